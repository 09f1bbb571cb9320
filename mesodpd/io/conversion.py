"""From any trajectory to the format that a file's name asks for."""

import tempfile
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from warnings import warn

import numpy as np

from mesodpd.io import atomic, formats
from mesodpd.io.lammps.data_writer import type_labels, write_data
from mesodpd.io.lammps.dump import write_dump
from mesodpd.io.masses import with_one_mass_a_type
from mesodpd.io.names import single_words
from mesodpd.io.psf import write_psf
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.io.trajectory import Trajectory
from mesodpd.io.universe import write_dcd
from mesodpd.io.whole import unwrapped, with_whole_molecules
from mesodpd.io.xyz import write_xyz
from mesodpd.model.errors import InputError, Notice, suggestion
from mesodpd.model.frame import Frame


class Written(NamedTuple):
    """The files that were written, and what could not go into them."""

    files: tuple[Path, ...]
    warnings: tuple[str, ...]


class _Writer(NamedTuple):
    write: Callable[[Path, Trajectory], None]
    lacks: Collection[str]
    spelling: Callable[[Sequence[str]], Sequence[str]] = tuple
    is_text: bool = False
    has_psf: bool = False


def _write_h5md(path: Path, source: Trajectory) -> None:
    from mesodpd.io.h5md import TrajectoryWriter

    first = source[0]
    # The writer moves an old file aside at once, and a failed conversion must leave it in place.
    with (
        atomic.exclusive(path),
        tempfile.TemporaryDirectory(prefix=".converting-", dir=path.parent) as folder,
    ):
        with TrajectoryWriter(
            Path(folder, "draft.h5md"),
            first.topology,
            velocities=first.velocities is not None,
            provenance={"converted_from": source.path.name, **source.provenance},
            scales=source.scales,
            masses=source.parameters.masses,
            most_bonds=max(len(f.topology.bonds) for f in source) + 1 if _rebonds(source) else None,
        ) as writer:
            for frame in source:
                writer.append(frame)
        with atomic.replacing(path) as draft:
            writer.path.replace(draft)


def _rebonds(source: Trajectory) -> bool:
    return not np.array_equal(source[0].topology.bonds, source[-1].topology.bonds)


def _write_gsd(path: Path, source: Trajectory) -> None:
    from mesodpd.io.hoomd import write_gsd

    stated = source.parameters
    write_gsd(path, source, stated.masses if stated.bead_masses is None else stated.bead_masses)


def _write_psf(path: Path, source: Trajectory) -> None:
    write_psf(path, source[0].topology, source.parameters.masses)


def _write_data(path: Path, source: Trajectory) -> None:
    write_data(path, source[-1], source.parameters)


_BARE = ("bonds and angles", "masses", "coefficients")
_STILL = ("coefficients", "velocities", "image flags", "walls", "changing types")
_WRITERS = {
    "H5MD": _Writer(_write_h5md, ["coefficients"], has_psf=True),
    "GSD": _Writer(_write_gsd, ["coefficients"]),
    "DCD": _Writer(write_dcd, _STILL, single_words, has_psf=True),
    "PSF": _Writer(_write_psf, ["coefficients"], single_words, is_text=True),
    "LAMMPS data": _Writer(_write_data, ["earlier frames", "walls"], type_labels, is_text=True),
    "LAMMPS dump": _Writer(write_dump, _BARE, single_words, is_text=True),
    "XYZ": _Writer(write_xyz, _BARE, single_words, is_text=True),
}


def target_format(path: Path, others: Collection[str] = ()) -> str:
    """The format that a name asks for. `others` are further endings to offer."""
    suffix = formats.suffix_of(path)
    if path.name.lower().startswith("data.") and suffix not in formats.SUFFIXES:
        suffix = ".data"
    if suffix not in formats.SUFFIXES:
        hint = suggestion(suffix, [*formats.SUFFIXES, *others])
        raise InputError(f"{path}: the ending {suffix!r} names no format that is written. {hint}")
    kind = formats.SUFFIXES[suffix]
    if path.suffix.lower() == ".gz" and not _WRITERS[kind].is_text:
        raise InputError(f"{path}: only text formats can be gzipped, and {kind} is binary.")
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file to write.")
    return kind


def write_frames(
    path: atomic.PathLike, source: FrameSource, *, whole: bool = False, unwrap: bool = False
) -> None:
    """Write a trajectory, frames or a system in the format that the name's ending asks for.

    What the format has no place for is named in a warning. An older file is moved aside.

    Args:
        whole: write each molecule in one piece, with its centre in the box.
        unwrap: write each bead's path, continued across the boundaries.
    """
    frames = as_frames(source)
    if not isinstance(frames, Trajectory):
        frames = Trajectory(
            Path("frames"), frames[0].topology, range(len(frames)), frames.__getitem__
        )
    for warning in write_trajectory(Path(path), frames, whole=whole, unwrap=unwrap).warnings:
        warn(warning, Notice, stacklevel=2)


@atomic.keeping_old_files()
def write_trajectory(
    path: Path,
    source: Trajectory,
    inputs: Collection[Path] = (),
    *,
    whole: bool = False,
    unwrap: bool = False,
) -> Written:
    """Write the frames, one at a time. None of the `inputs` is replaced."""
    kind = target_format(path)
    require_other_file(path, [source.path, *inputs])
    if not len(source):
        raise InputError(f"No frame of {source.path} is selected.")
    writer, known = _WRITERS[kind], len(source.warnings)
    if whole and unwrap:
        raise InputError("Unwrapped molecules are whole already; ask for one of the two.")
    if whole or unwrap:
        if kind == "H5MD":
            raise InputError(f"{path}: our H5MD keeps beads in the box; choose another format.")
        source = unwrapped(source) if unwrap else with_whole_molecules(source)
    if kind != "GSD" and "masses" not in writer.lacks:
        source = with_one_mass_a_type(source)
    warnings = list(source.warnings[known:])
    if kind == "H5MD":
        source = _with_rising_steps(source, warnings)
    writer.write(path, source)
    files = [path]
    if writer.has_psf:
        files.append(psf := path.with_suffix(".psf"))
        if _is_among(psf, inputs):
            files.pop()
        else:
            _write_psf(psf, source)
    if lost := [what for what in _contents(source) if what in writer.lacks]:
        warnings.append(f"{path}: {kind} has no place for the {', '.join(lost)}.")
    if kind != "H5MD" and _rebonds(source):
        warnings.append(
            f"{path}: the bonds change from frame to frame, and one set at most is kept."
        )
    names = source.topology.type_names
    warnings += [
        f"{path}: the type {name!r} is written as {word}."
        for name, word in zip(names, writer.spelling(names), strict=True)
        if name != word
    ]
    return Written(tuple(files), tuple(warnings))


def require_other_file(path: Path, inputs: Collection[Path]) -> None:
    """Refuse to write over a file that is being read."""
    if _is_among(path, inputs):
        raise InputError(f"{path} is an input of this conversion; write to another file.")


def _is_among(path: Path, files: Collection[Path]) -> bool:
    return path.exists() and any(file.is_file() and path.samefile(file) for file in files)


def _contents(source: Trajectory) -> Iterator[str]:
    first, last, parameters = source[0], source[-1], source.parameters
    present = {
        "earlier frames": len(source) > 1,
        "bonds and angles": len(last.topology.bonds) or len(last.topology.angles),
        "masses": any(mass != 1 for mass in parameters.masses.values()),
        "coefficients": parameters.repulsion or parameters.bonds or parameters.angles,
        "velocities": last.velocities is not None,
        "image flags": last.images is not None and last.images.any(),
        "walls": last.box.walls,
        "changing types": not np.array_equal(first.topology.types, last.topology.types),
    }
    return (what for what in present if present[what])


def _with_rising_steps(source: Trajectory, warnings: list[str]) -> Trajectory:
    """Steps repeat in a dump of several runs. Frames must be read in order."""
    steps: dict[int, int] = {}

    def read(place: int) -> Frame:
        frame = source[place]
        step = steps.setdefault(place, max(frame.step, steps.get(place - 1, -1) + 1))
        if step != frame.step and not warnings:
            warnings.append(f"{source.path}: steps do not rise, so some frames were renumbered.")
        return replace(frame, step=step)

    return replace(source, indices=range(len(source)), read=read)

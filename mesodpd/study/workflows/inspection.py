"""What a file holds, what would be dropped in reading it, and what would be assumed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mesodpd.io import formats
from mesodpd.io.notes import Dropped, listed
from mesodpd.io.potentials import read_potentials
from mesodpd.io.source import last_system, open_trajectory
from mesodpd.io.tables import read_table
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.bonded import Bond
from mesodpd.model.errors import InputError
from mesodpd.study.plan.gaps import Gaps

_TABLES = (".csv", ".tsv", ".txt", ".dat", ".tab")


@dataclass(frozen=True)
class Inspection:
    """`holds` has numbers and phrases by name. The notes are those that `run` would give."""

    file: Path
    format: str
    holds: Mapping[str, Any]
    dropped: tuple[str, ...]
    assumed: tuple[str, ...]


def inspect_file(path: Path, topology: Path | None = None) -> Inspection:
    """Read a trajectory, a configuration, a topology or a table, and say what was found."""
    file = formats.file_in(path)
    kind, suffix = formats.format_of(file), formats.suffix_of(file)
    notes: Sequence[str]
    if kind is None and suffix == ".toml":
        raise InputError(f"{file} is a study; 'mesodpd param {file}' shows what it comes to.")
    if kind == "pair table" or (kind is None and suffix in _TABLES):
        holds, notes = _table(file)
        kind = kind or "table"
    elif kind == "PSF":
        described = formats.read_topology(file)
        holds, notes = dict(_contents(described)), described.warnings
    else:
        trajectory = open_trajectory(file, topology)
        described = Described(trajectory.topology, trajectory.parameters, ())
        holds = dict(_frames(trajectory)) | dict(_contents(described))
        imported = last_system(trajectory)
        notes = (*imported.warnings, *Gaps.of(file, imported).in_any_study())
    unique = dict.fromkeys(notes)
    return Inspection(
        file,
        f"DL_MESO {kind}" if kind in formats.DL_MESO else kind or suffix[1:].upper(),
        holds,
        tuple(note for note in unique if isinstance(note, Dropped)),
        tuple(note for note in unique if not isinstance(note, Dropped)),
    )


def _table(file: Path) -> tuple[dict[str, Any], Sequence[str]]:
    try:
        potentials = read_potentials(file)
    except InputError:
        if formats.format_of(file):
            raise
        table = read_table(file)
        columns = {
            column.heading: f"in {column.unit}" if column.unit else "no unit"
            for column in table.columns
        }
        return {"rows": len(table), "columns": columns}, table.warnings
    holds = {
        name: f"{len(r):,} rows of r, U{', F' * len(forces)} from r = {r[0]:g} to {r[-1]:g}"
        for name, (r, _, *forces) in ((name, found.columns) for name, found in potentials.items())
    }
    return {"potentials": holds}, [note for found in potentials.values() for note in found.warnings]


def _frames(trajectory: Trajectory) -> Iterator[tuple[str, Any]]:
    first, last = trajectory[0], trajectory[-1]
    yield "frames", len(trajectory)
    yield "steps", list(dict.fromkeys([first.step, last.step]))
    if last.time:
        yield "times", list(dict.fromkeys([first.time, last.time]))
    yield "box", last.box.lengths.tolist()
    yield (
        "along z",
        "walls" if last.box.walls else "sheared" if last.box.shear_offset else "periodic",
    )
    yield "density", last.density
    yield "image flags", last.images is not None
    yield "velocities", last.velocities is not None


def _contents(described: Described) -> Iterator[tuple[str, Any]]:
    topology, stated = described.topology, described.parameters
    yield "beads", len(topology)
    yield "types", dict(zip(topology.type_names, topology.counts.tolist(), strict=True))
    yield "molecules", len(np.unique(topology.molecules))
    yield "bonds", len(topology.bonds)
    yield "angles", len(topology.angles)
    pairs = {"repulsion": stated.repulsion, "friction": stated.friction, "cutoffs": stated.cutoffs}
    values = {
        "masses": dict(stated.masses),
        **{name: {"-".join(pair): table[pair] for pair in table} for name, table in pairs.items()},
        "cutoff": None if stated.cutoffs else stated.cutoff,
        "bond potentials": {str(label): _law(law) for label, law in stated.bonds.items()},
        "angle potentials": {str(label): _law(law) for label, law in stated.angles.items()},
        "kT": stated.kT,
        "dt": stated.dt,
    }
    yield from ((name, value) for name, value in values.items() if value)


def _law(law: Any) -> str:
    keys = ("k", "length", "max_extension") if isinstance(law, Bond) else ("k", "degrees")
    values = [f"{key} = {value:g}" for key in keys if (value := getattr(law, key)) is not None]
    if isinstance(law, Bond) and law.core:
        values.append(f"core = {list(law.core)}")
    return listed([law.form, *values])

"""Which file is in which format, and what reads it. Contents count for more than names."""

import re
from pathlib import Path

import numpy as np

from mesodpd.io import universe
from mesodpd.io.dl_meso import simulation
from mesodpd.io.dl_meso.field import read_field
from mesodpd.io.dl_meso.records import companion, role_of
from mesodpd.io.geometry import Cell
from mesodpd.io.hoomd_xml import open_xml
from mesodpd.io.lammps.data_reader import open_data
from mesodpd.io.lammps.dump import open_dump
from mesodpd.io.text import existing_file, open_lines
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.io.xyz import open_xyz
from mesodpd.model.errors import InputError

DL_MESO = ("FIELD", "CONTROL", "CONFIG")
SUFFIXES = {
    ".h5md": "H5MD",
    ".h5": "H5MD",
    ".gsd": "GSD",
    ".dcd": "DCD",
    ".psf": "PSF",
    ".data": "LAMMPS data",
    ".lmp": "LAMMPS data",
    ".lammpstrj": "LAMMPS dump",
    ".dump": "LAMMPS dump",
    ".lammpsdump": "LAMMPS dump",
    ".xyz": "XYZ",
    ".extxyz": "XYZ",
}

_HEAD_BYTES = 2**14
_MAGIC = {b"\x89HDF\r\n\x1a\n": "H5MD", bytes.fromhex("df65df65df65df65"): "GSD"}
_SIGNS = {
    "LAMMPS dump": rb"\A\s*ITEM:",
    "XYZ": rb"\A\s*\d+[ \t\r]*\n.*\bLattice\s*=",
    "HOOMD XML": rb"\A\s*<(?s:.*)<configuration\b",
    "LAMMPS data": rb"\n[ \t]*\d+[ \t]+atom[ \t]+types\b",
    "FIELD": rb"\n[ \t]*species[ \t,]+\d",
    "pair table": rb"\A(?:[ \t\r]*(?:#.*)?\n)*+.+\n[ \t]*N[ \t]+\d+\s",
}


def suffix_of(path: Path) -> str:
    """The ending that names the format, in lower case and without any `.gz`."""
    return Path(path.name.lower().removesuffix(".gz") or "_").suffix


def format_of(path: Path) -> str | None:
    """The name of a file's format; None if that is left to MDAnalysis to tell."""
    with path.open("rb") as file:
        if magic := _MAGIC.get(file.read(8)):
            return magic
    by_name = SUFFIXES.get(suffix_of(path))
    try:
        with open_lines(path) as stream:
            head = stream.read(_HEAD_BYTES)
    except InputError:
        if path.suffix.lower() == ".gz" and by_name in ("H5MD", "GSD", "DCD"):
            raise InputError(f"{path} is a gzipped binary file; unpack it first.") from None
        head = b""
    signs = (name for name, sign in _SIGNS.items() if re.search(sign, head, re.IGNORECASE))
    return next(signs, by_name) or _dl_meso_role(path)


def open_file(path: Path, described: Described | None) -> Trajectory:
    """The frames of a file. What is `described` is used only where the format has a gap."""
    kind = format_of(path)
    if kind in DL_MESO:
        return simulation.open_inputs(simulation.read_inputs(path, kind))
    if kind == "H5MD":
        from mesodpd.io.h5md.foreign import open_foreign_h5md
        from mesodpd.io.h5md.reader import open_h5md

        own = open_h5md(path)
        return open_foreign_h5md(path, described) if own is None else own
    if kind == "GSD":
        from mesodpd.io.hoomd import open_gsd

        return open_gsd(path)
    if kind == "XYZ":
        return open_xyz(path, described.cell if described else None)
    if kind in ("PSF", "pair table"):
        raise InputError(f"{path} is a {kind}, which holds no positions.")
    readers = {"LAMMPS data": open_data, "LAMMPS dump": open_dump, "HOOMD XML": open_xml}
    return readers[kind](path) if kind in readers else _open_foreign(path, described)


def read_topology(path: Path) -> Described:
    """What a file says of the beads, whether or not it holds positions."""
    kind = format_of(path)
    if kind == "FIELD":
        return simulation.describe(read_field(path))
    if kind in (None, "PSF") and (described := universe.describe(path)):
        return described
    found = open_file(path, None)
    cell = found.cell
    if cell is None and len(found):
        cell = Cell((box := found[-1].box).edges, np.zeros(3), str(path), box.walls)
    return Described(found.topology, found.parameters, found.warnings, cell, found.ids)


def topology_beside(path: Path) -> Path | None:
    """The PSF of the same name, for another program's H5MD file."""
    beside = path.with_suffix(".psf")
    if not beside.is_file() or format_of(path) != "H5MD":
        return None
    from mesodpd.io.h5md.layout import OURS
    from mesodpd.io.h5md.reader import look_into

    return None if look_into(path, lambda file: OURS in file) else beside


def file_in(path: Path) -> Path:
    """The file itself; for a folder, its DL_MESO input or the trajectory of its one state point."""
    if not path.is_dir():
        return existing_file(path)
    found = [*path.glob("trajectory.h5md"), *sorted(path.glob("point-*/trajectory.h5md"))]
    if len(found) > 1:
        raise InputError(f"{path} has {len(found)} state points; name one, as {found[0].parent}.")
    return companion(path / "CONTROL", "FIELD") or existing_file(found[0] if found else path)


def _dl_meso_role(path: Path) -> str | None:
    """`CONFIG.old` and `lipid.CONFIG` are DL_MESO's, but `config.gro` is not."""
    role, ending = role_of(path), suffix_of(path)[1:].upper()
    is_other = role and ending not in ("", role) and universe.knows(ending)
    return None if is_other else role


def _open_foreign(path: Path, described: Described | None) -> Trajectory:
    if described is not None:
        return universe.open_universe(path, described)
    beside = path.with_suffix(".psf")
    described = universe.describe(path) or (universe.describe(beside) if beside.is_file() else None)
    if described is None:
        raise InputError(
            f"{path} holds no bead types; give a topology file as well (--topology), "
            f"or put {beside.name} beside it."
        )
    return universe.open_universe(path, described).described_by(described)

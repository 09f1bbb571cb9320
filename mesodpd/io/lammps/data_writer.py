"""Writing files for LAMMPS's `read_data`."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any, TextIO

import numpy as np

from mesodpd.io.atomic import PathLike
from mesodpd.io.frames import tilted
from mesodpd.io.lammps.laws import spelled
from mesodpd.io.names import ascii_labels
from mesodpd.io.parameters import Parameters
from mesodpd.io.provenance import creator
from mesodpd.io.terms import Terms, angles_of, bonds_of
from mesodpd.io.text import write_rows, writing_text
from mesodpd.model.bonded import TermKey
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology


def atom_style(topology: Topology) -> str:
    """The `atom_style` that the data file of this topology needs."""
    return "molecular" if len(topology.bonds) or len(topology.angles) else "atomic"


def type_labels(names: Sequence[str]) -> tuple[str, ...]:
    """The names as LAMMPS knows them: its own numbers if they are those, and otherwise labels."""
    numbered = all(name == str(number) for number, name in enumerate(names, 1))
    return tuple(names) if numbered else ascii_labels(names)


def write_data(
    path: PathLike,
    frame: Frame,
    parameters: Parameters,
    dihedrals: Terms | None = None,
    by: str = "",
) -> None:
    """Write a frame in full precision. Coefficients are written where they cover every type."""
    topology, leaning = frame.topology, tilted(frame)
    terms = {"bond": bonds_of(topology), "angle": angles_of(topology)}
    terms |= {} if dihedrals is None else {"dihedral": dihedrals}
    terms = {kind: found for kind, found in terms.items() if len(found.members)}
    ids = np.arange(1, len(topology) + 1)
    with writing_text(path) as file:
        file.write(f"LAMMPS data file from {by or creator()}, step {frame.step}\n\n")
        file.write(f"{len(topology)} atoms\n{len(topology.type_names)} atom types\n")
        for kind, found in terms.items():
            file.write(f"{len(found.members)} {kind}s\n{len(found.names)} {kind} types\n")
        file.write("\n")
        for axis, length in zip("xyz", frame.box.lengths.tolist(), strict=True):
            file.write(f"0.0 {length!r} {axis}lo {axis}hi\n")
        if leaning.tilt:
            file.write(f"0.0 {leaning.tilt!r} 0.0 xy xz yz\n")
        _write_labels(file, "Atom", topology.type_names)
        for kind, found in terms.items():  # LAMMPS wants all labels before any other section
            _write_labels(file, kind.title(), found.names)
        _write_pairs(file, topology.type_names, parameters)
        for kind, found in terms.items():
            _write_laws(file, kind.title(), found.names, getattr(parameters, f"{kind}s", {}))
        masses = [repr(float(parameters.masses.get(name, 1))) for name in topology.type_names]
        _write_numbered(file, "Masses", masses)
        file.write(f"\nAtoms # {atom_style(topology)}\n\n")
        columns = [ids, *[topology.molecules + 1] * bool(terms), topology.types + 1]
        images = [] if leaning.images is None else [leaning.images]
        row = "%d " * len(columns) + "%r %r %r" + " %d %d %d" * len(images)
        write_rows(file, row, *columns, leaning.positions, *images)
        if frame.velocities is not None:
            file.write("\nVelocities\n\n")
            write_rows(file, "%d %r %r %r", ids, frame.velocities)
        for kind, (members, types, _) in terms.items():
            file.write(f"\n{kind.title()}s\n\n")
            row = "%d %d" + " %d" * members.shape[1]
            write_rows(file, row, np.arange(1, len(members) + 1), types + 1, members + 1)


def _write_numbered(file: TextIO, title: str, rows: Sequence[str]) -> None:
    file.write(f"\n{title}\n\n")
    file.writelines(f"{number} {row}\n" for number, row in enumerate(rows, 1))


def _write_labels(file: TextIO, kind: str, names: Sequence[str]) -> None:
    if (labels := type_labels(names))[0] != "1":
        _write_numbered(file, f"{kind} Type Labels", labels)


def _write_laws(file: TextIO, kind: str, names: Sequence[str], laws: Mapping[TermKey, Any]) -> None:
    if all(name in laws for name in names):
        style, rows = spelled([laws[name] for name in names])
        _write_numbered(file, f"{kind} Coeffs # {style.split()[0]}", rows)


def _write_pairs(file: TextIO, names: Sequence[str], parameters: Parameters) -> None:
    def row(first: str, second: str) -> str:
        pair = (first, second) if (first, second) in parameters.repulsion else (second, first)
        if pair not in parameters.repulsion:
            return ""
        cutoff = parameters.cutoffs.get(pair) if parameters.cutoffs else parameters.cutoff
        values = (parameters.repulsion[pair], parameters.friction[pair], cutoff)
        return " ".join(repr(float(value)) for value in values if value is not None)

    pairs = combinations_with_replacement(enumerate(names, 1), 2)
    rows = {f"{i} {j}": row(first, second) for (i, first), (j, second) in pairs}
    if all(rows.values()):
        file.write("\nPairIJ Coeffs # dpd\n\n")
        file.writelines(f"{types} {values}\n" for types, values in rows.items())
    elif all(like := [row(name, name) for name in names]):
        _write_numbered(file, "Pair Coeffs # dpd", like)

"""Reading the files of LAMMPS's `read_data` and `write_data`."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from mesodpd.io.frames import molecule_numbers
from mesodpd.io.geometry import single_frame
from mesodpd.io.lammps import coefficients
from mesodpd.io.lammps.atom_styles import Atoms, Expected, read_atoms
from mesodpd.io.lammps.header import KINDS, read_header, units_warnings
from mesodpd.io.lammps.laws import ANGLE_STYLES, BOND_STYLES
from mesodpd.io.lines import Block, Lines, reading
from mesodpd.io.masses import with_masses
from mesodpd.io.notes import not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.terms import Terms
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.topology import Topology

_BEADS_IN = {"bond": 2, "angle": 3, "dihedral": 4, "improper": 4}
# The kind of type that each section has a row for.
_TYPE_SECTIONS = (
    dict.fromkeys(("Masses", "Pair Coeffs", "PairIJ Coeffs"), "atom")
    | {f"{kind.title()} Type Labels": kind for kind in KINDS}
    | {f"{kind.title()} Coeffs": kind for kind in KINDS[1:]}
    | {f"{term} Coeffs": "angle" for term in ("BondBond", "BondAngle")}
    | {f"{term}Torsion Coeffs": "dihedral" for term in ("MiddleBond", "EndBond", "Angle")}
    | {f"{term} Coeffs": "dihedral" for term in ("AngleAngleTorsion", "BondBond13")}
    | {"AngleAngle Coeffs": "improper"}
)
_TITLES = {
    title.lower(): title
    for title in (*_TYPE_SECTIONS, "Velocities", *(f"{kind.title()}s" for kind in KINDS))
}
SPECIAL_BONDS_RULE = (
    "bonded beads keep their pair forces, as with 'special_bonds lj 1 1 1'; "
    "LAMMPS drops those of 1-2, 1-3 and 1-4 neighbours unless its input says so. "
    "To drop them, set bonded_weights = [0, 0, 0]"
)


def open_data(path: Path) -> Trajectory:
    """The configuration in a data file, with the masses and coefficients that it states."""
    return read_data_file(path).trajectory()


def read_data_file(path: Path, style: str = "") -> "DataFile":
    """All sections. An atom `style` overrules the one that the file names."""
    with reading(path) as lines:
        file = DataFile(lines, style)
        while words := lines.words():
            file.read_section(" ".join(words))
        return file


class DataFile:
    """A data file in its own numbers."""

    def __init__(self, lines: Lines, style: str) -> None:
        self.lines, self._style = lines, style
        self.header = read_header(lines)
        self.warnings = list(units_warnings(lines, self.header.units, line=1))
        self.sections: dict[str, coefficients.Section] = {}
        self.blocks: dict[str, Block] = {}
        self.atoms: Atoms | None = None
        self.names = {
            kind: tuple(str(n + 1) for n in range(self.header.counts[f"{kind} types"]))
            for kind in KINDS
        }

    def read_section(self, written: str) -> None:
        lines, counts, title = self.lines, self.header.counts, _TITLES.get(written.lower())
        if title is None:
            raise lines.error(
                f"expected a section such as Atoms or Bonds, but found {written[:60]!r}; "
                "it is not supported, or a count in the header is wrong"
            )
        if title in self.sections or title in self.blocks:
            raise lines.error(f"there is a second section {title}")
        if kind := _TYPE_SECTIONS.get(title):
            width = 2 if title == "PairIJ Coeffs" else 1
            self.sections[title] = coefficients.read_section(lines, title, self.names[kind], width)
            if title.endswith("Labels"):
                self.names[kind] = coefficients.labels_in(lines, self.sections[title])
        elif title == "Velocities":
            # Some styles go on with a spin or the like.
            more = "f" * max(len(lines.peek()) - 4, 0)
            self.blocks[title] = lines.block(counts["atoms"], f"ifff{more}", title)
        elif title == "Atoms":
            labelled, bonded = "Atom Type Labels" in self.sections, counts["bonds"] > 0
            expected = Expected(counts["atoms"], counts["atom types"], labelled, bonded)
            self.atoms = read_atoms(lines, self._style or coefficients.style_hint(lines), expected)
            self.blocks[title] = self.atoms.block
        else:
            kind = title[:-1].lower()
            typed = "w" if f"{kind.title()} Type Labels" in self.sections else "i"
            kinds = f"i{typed}" + "i" * _BEADS_IN[kind]
            self.blocks[title] = lines.block(counts[title.lower()], kinds, title)

    def ordered_atoms(self) -> tuple[Atoms, IntArray, IntArray, IntArray]:
        """The rows of Atoms, their order by id, and in that order the ids and the types from 0."""
        atoms = self._complete_atoms()
        block = atoms.block
        # Ids may all be 0 where nothing refers to them.
        order = block.order_by(0, "id") if block.columns[0].any() else np.arange(len(block.lines))
        types = self._types("atom", block, atoms.leading.index("type"))
        return atoms, order, block.columns[0][order], types[order]

    def trajectory(self) -> Trajectory:
        where, (atoms, order, ids, types) = str(self.lines.path), self.ordered_atoms()
        block, optional = atoms.block, (atoms.column("mol"), atoms.images, atoms.masses)
        owners, images, masses = (None if c is None else cast(Array, c[order]) for c in optional)
        topology, cell = self._topology(types, ids, owners), self.header.cell
        vectors = (atoms.positions[order], images, self.velocities(ids))
        frame, placing = single_frame(cell, topology, *vectors, where, block.lines[order])
        parameters, doubts = with_masses(self._parameters(), topology, masses, where)
        return Trajectory.of_one(
            self.lines.path,
            frame,
            parameters=parameters,
            warnings=(*placing, *self.warnings, *doubts, *self.lines.warnings()),
            ids=ids if ids.any() else None,
            cell=cell,
        )

    def _complete_atoms(self) -> Atoms:
        for kind in KINDS:
            count = self.header.counts[f"{kind}s"]
            if count and f"{kind.title()}s" not in self.blocks:
                raise self.lines.error(
                    f"the header's {count:,} {kind}s are missing; the file may be cut short"
                )
            if count and kind in ("dihedral", "improper"):
                self.warnings.append(not_read(str(self.lines.path), f"the {count:,} {kind}s"))
        assert self.atoms is not None
        self.warnings += self.atoms.warnings
        return self.atoms

    def _parameters(self) -> Parameters:
        lines, names = self.lines, self.names
        pairs = Parameters()
        found: dict[str, Any] = {}
        for title, section in self.sections.items():
            kind = _TYPE_SECTIONS[title]
            if title == "Masses":
                found["masses"] = coefficients.masses_in(lines, section, names[kind])
            elif title.startswith("Pair"):
                pairs = coefficients.pairs_in(lines, section, names[kind], self.warnings) or pairs
            elif title in ("Bond Coeffs", "Angle Coeffs"):
                styles = BOND_STYLES if kind == "bond" else ANGLE_STYLES
                laws = coefficients.laws_in(lines, section, names[kind], styles, self.warnings)
                found[f"{kind}s"] = laws
            elif title.endswith("Coeffs"):
                self.warnings.append(not_read(f"{lines.path}, line {section.line}", title))
        return replace(pairs, natural_time=self.header.natural_time, **found)

    def _types(self, kind: str, block: Block, column: int) -> IntArray:
        names, words = self.names[kind], block.columns[column]
        if words.dtype == object:
            known = {word: n for n, name in enumerate(names) for word in (name, str(n + 1))}
            types = np.array([known.get(word, -1) for word in words])
        else:
            types = words - 1
        problem = f"the type is none of the {len(names):,} {kind} types of the header"
        block.require((types >= 0) & (types < len(names)), problem)
        return types

    def terms(self, kind: str, ids: IntArray) -> Terms:
        if not self.header.counts[f"{kind}s"]:
            return Terms(np.empty(0, int), np.empty(0, int), ())
        block = self.blocks[f"{kind.title()}s"]
        members = _places(block, block.stacked(2, 2 + _BEADS_IN[kind]), ids)
        block.require(members != np.roll(members, 1, axis=1), f"the {kind} names one atom twice")
        return Terms(members, self._types(kind, block, 1), self.names[kind])

    def _topology(self, types: IntArray, ids: IntArray, owners: IntArray | None) -> Topology:
        bonds, angles = self.terms("bond", ids), self.terms("angle", ids)
        topology = Topology(
            self.names["atom"],
            types,
            None,
            bonds.members,
            angles.members,
            bonds.labels,
            angles.labels,
        )
        if len(bonds.members):
            self.warnings.append(f"{self.lines.path}: {SPECIAL_BONDS_RULE}.")
        stated = None if owners is None else molecule_numbers(owners)
        if stated is not None and not np.array_equal(stated, topology.molecules):
            self.warnings.append(
                f"{self.lines.path}: molecules are taken to be what the bonds join, "
                "which is not what the molecule ids say."
            )
        return topology

    def velocities(self, ids: IntArray) -> FloatArray | None:
        if (block := self.blocks.get("Velocities")) is None:
            return None
        _places(block, block.columns[0], ids)
        if any(column.any() for column in block.columns[4:]):
            self.warnings.append(not_read(str(self.lines.path), "angular velocities"))
        return block.stacked(1, 4)[block.order_by(0, "id")]


def _places(block: Block, wanted: IntArray, ids: IntArray) -> IntArray:
    """Where each wanted id stands among the sorted ids of the atoms."""
    places = np.searchsorted(ids, wanted).clip(max=len(ids) - 1)
    block.require(ids[places] == wanted, "there is no atom with this id")
    return places

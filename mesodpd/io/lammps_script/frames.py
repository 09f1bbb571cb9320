"""Our frames as a script's dumps and data files: in its units, axes, ids and types."""

from collections.abc import Callable
from functools import cached_property
from typing import TextIO

import numpy as np

from mesodpd.io.frames import tilted, tilts_of
from mesodpd.io.lammps.atom_styles import LEADING
from mesodpd.io.lammps_script.output import Dump, Output, Spans
from mesodpd.io.lammps_script.regions import bounds_of
from mesodpd.io.provenance import creator
from mesodpd.io.terms import Terms, angles_of, bonds_of
from mesodpd.io.text import write_rows
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.frame import Frame

_VECTORS = {
    form.format(axis): (form, index)
    for form in ("{}", "{}s", "{}u", "{}su", "i{}", "v{}", "f{}")
    for index, axis in enumerate("xyz")
}
COLUMNS = ("id", "mol", "type", "typelabel", "element", "mass", "q", *_VECTORS)


def spans_of(numbers: IntArray) -> Spans:
    """Rising numbers as runs."""
    runs = np.flatnonzero(np.diff(numbers, prepend=-2, append=-2) != 1)
    return list(zip(numbers[runs[:-1]].tolist(), (numbers[runs[1:] - 1] + 1).tolist(), strict=True))


def numbers_in(spans: Spans) -> IntArray:
    """The reverse of `spans_of`."""
    return np.concatenate([np.empty(0, int), *(np.arange(*span) for span in spans)])


class ScriptFrame:
    """`masses` are by our type, and `forces` by bead; both are reduced."""

    def __init__(
        self, output: Output, frame: Frame, masses: FloatArray, forces: FloatArray | None = None
    ) -> None:
        self._output, self._frame, self._masses, self._forces = output, frame, masses, forces
        self._back, self._leaning = np.argsort(output.axes), tilted(frame)
        edges = np.diag(frame.box.lengths)
        edges[2, 0] = self._leaning.tilt
        self.edges = edges[np.ix_(self._back, self._back)] * output.scales.length
        self.origin = np.array(output.middle) - self.edges.diagonal() / 2

    def column(self, name: str, elements: tuple[str, ...] = ()) -> Array:
        """One of `COLUMNS`, for all atoms."""
        if name in _VECTORS:
            return self._vectors(_VECTORS[name][0])[:, _VECTORS[name][1]]
        output, topology = self._output, self._frame.topology
        columns: dict[str, Callable[[], Array]] = {
            "id": lambda: numbers_in(output.ids),
            "mol": lambda: np.array(output.molecules or [0] * len(topology)),
            "type": lambda: self._numbers("atom", topology.type_names)[topology.types],
            "typelabel": lambda: np.array(topology.type_names)[topology.types],
            "element": lambda: np.array(elements)[self.column("type") - 1],
            "mass": lambda: self._masses[topology.types] * output.scales.mass,
            "q": lambda: np.array(output.charges or [0.0] * len(topology)),
        }
        return columns[name]()

    def write_dump(self, file: TextIO, dump: Dump, step: int) -> None:
        """One frame of `dump atom`, `custom` or `xyz`, in the order of the ids."""
        chosen = numbers_in(self._output.groups[dump.group])
        if dump.is_xyz:
            file.write(f"{len(chosen)}\n Atoms. Timestep: {step}\n")
        else:
            if dump.run:
                file.write(f"ITEM: TIME\n{time_at(dump.run, step):.16g}\n")
            file.write(f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(chosen)}\n")
            tilts = self._tilts
            flags = " ".join("ff" if n == self._output.closed_axis else "pp" for n in range(3))
            file.write(f"ITEM: BOX BOUNDS {'xy xz yz ' * bool(tilts)}{flags}\n")
            for axis, ends in enumerate(bounds_of(self.origin, self.edges).T):
                file.write(" ".join(f"{x:.16e}" for x in (*ends, *tilts[axis : axis + 1])) + "\n")
            file.write(f"ITEM: ATOMS {' '.join(dump.columns)}\n")
        _write_columns(
            file, [self.column(n, dump.elements)[chosen] for n in dump.columns], dump.real
        )

    def write_data(self, file: TextIO, sections: str, step: int) -> None:
        """What `write_data` gives."""
        output, topology, ids = self._output, self._frame.topology, self.column("id")
        terms = {"bond": bonds_of(topology), "angle": angles_of(topology)}
        if len(listed := np.array(output.dihedrals)):
            terms["dihedral"] = Terms(
                listed[:, 1:], listed[:, 0] - 1, tuple(output.names["dihedral"])
            )
        counts = {"atom": len(ids)} | {kind: len(found.members) for kind, found in terms.items()}
        file.write(f"LAMMPS data file from {creator()}, timestep = {step}, ")
        file.write(f"units = {output.scales.units}\n\n")
        for kind, count in counts.items():
            if output.names[kind]:
                file.write(f"{count} {kind}s\n{len(output.names[kind])} {kind} types\n")
        file.write("\n")
        for axis, low, length in zip("xyz", self.origin, self.edges.diagonal(), strict=True):
            file.write(f"{low:.16g} {low + length:.16g} {axis}lo {axis}hi\n")
        if self._tilts:
            file.write(" ".join(f"{tilt:.16g}" for tilt in self._tilts) + " xy xz yz\n")
        file.write(f"{sections}\nAtoms # {output.atom_style}\n\n")
        names = f"{LEADING[output.atom_style]} x y z ix iy iz".split()
        _write_columns(file, list(map(self.column, names)), "%r")
        file.write("\nVelocities\n\n")
        _write_columns(file, list(map(self.column, ("id", "vx", "vy", "vz"))), "%r")
        for kind, (members, types, labels) in terms.items():
            if len(members):
                file.write(f"\n{kind.title()}s\n\n")
                numbers = [np.arange(1, len(members) + 1), self._numbers(kind, labels)[types]]
                _write_columns(file, [*numbers, *ids[members].T], "")

    @cached_property
    def _tilts(self) -> list[float]:
        is_triclinic = self._output.is_triclinic or tilts_of(self.edges).any()
        return self.edges[[1, 2, 2], [0, 0, 1]].tolist() if is_triclinic else []

    def _numbers(self, kind: str, names: tuple[str, ...]) -> IntArray:
        numbers = {name: number for number, name in enumerate(self._output.names[kind], 1)}
        return np.array([numbers[name] for name in names])

    def _vectors(self, form: str) -> Array:
        scales, back = self._output.scales, self._back
        if form == "v{}":
            return np.take(np.asarray(self._frame.velocities, float) * scales.speed, back, 1)
        if form == "f{}":
            return np.take(np.asarray(self._forces) * scales.force, back, 1)
        images = np.asarray(self._leaning.images)[:, back]
        if form == "i{}":
            return images
        places = np.asarray(self._leaning.positions, float)[:, back] * scales.length
        if "u" in form:
            places += images @ self.edges
        return np.asarray(
            places @ np.linalg.inv(self.edges) if "s" in form else places + self.origin
        )


def time_at(run: tuple[int, float, float], step: int) -> float:
    """The script's time, from a run's first step, its time then and its time step."""
    return run[1] + (step - run[0]) * run[2]


def _write_columns(file: TextIO, columns: list[Array], real: str) -> None:
    forms = {"f": real, "i": "%d", "U": "%s"}
    write_rows(file, " ".join(forms[column.dtype.kind] for column in columns), *columns)

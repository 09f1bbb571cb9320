"""Other programs' H5MD files, read as version 1.1 of the specification has them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mesodpd.io.frames import require_room
from mesodpd.io.geometry import NOT_PERIODIC, TWO_DIMENSIONAL, Cell, Placement
from mesodpd.io.h5md.reader import look_into
from mesodpd.io.masses import with_masses
from mesodpd.io.notes import Dropped, listed, not_read
from mesodpd.io.parameters import Parameters
from mesodpd.io.trajectory import Described, Trajectory
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology
from mesodpd.model.units import convert

# As for the formats that go through MDAnalysis, so that one system has one size in all of them.
_UNITS = {
    "position": "angstrom",
    "box/edges": "angstrom",
    "velocity": "angstrom/ps",
    "time": "ps",
}
# Where these have no row at a step, their last one still holds.
_LASTING = ("box/edges", "species", "mass", "charge")
_READ = ("box", "position", "image", "velocity", "species", "mass", "id", "force", "charge")


def open_foreign_h5md(path: Path, described: Described | None) -> Trajectory:
    """The frames of the largest group of particles. `described` may supply a missing box."""
    absolute, spare = path.absolute(), described.cell if described else None

    def index(file: h5py.File) -> Trajectory:
        name, notes = _largest_group(file, path)
        particles = _Particles(file[name], path, spare)
        count, ids = particles.frames, particles.ids(0)
        ends = sorted({0, count // 2, count - 1})
        placement = Placement.of([particles.cell(row) for row in ends], str(path)).holding(
            ((particles.cell(row), particles.positions(row)) for row in ends), str(path)
        )
        species = np.unique(np.concatenate([particles.species(row) for row in ends]))
        topology = particles.topology(file, species, notes)
        masses = particles.sorted("mass", 0)
        parameters, doubts = with_masses(Parameters(), topology, masses, str(path))
        notes += [*particles.warnings(described is not None), *placement.warnings, *doubts]

        def frame(file: h5py.File, row: int) -> Frame:
            return _Particles(file[name], path, spare).frame(row, placement, topology, species, ids)

        return Trajectory(
            path,
            topology,
            range(count),
            lambda row: look_into(absolute, lambda file: frame(file, row)),
            parameters=parameters,
            warnings=tuple(notes),
            # Ids count from 0 in some programs, and those of a topology from 1.
            ids=None if ids is None or ids[0] < 1 else ids,
        )

    return look_into(path, index)


def _largest_group(file: h5py.File, path: Path) -> tuple[str, list[str]]:
    groups = file.get("particles", {})
    sizes = {
        name: _values(group["position"]).shape[-2]
        for name, group in groups.items()
        if isinstance(group, h5py.Group) and "position" in group
    }
    if not sizes:
        raise InputError(
            f"{path} is an HDF5 file, but no H5MD one: it has no particles' positions."
        )
    largest = max(sizes, key=sizes.__getitem__)
    require_room(sizes[largest], str(path))
    others = listed([name for name in sizes if name != largest])
    note = Dropped(f"{path}: the particles {largest!r} are read, and not those of {others}.")
    return f"particles/{largest}", [note] * bool(others)


def _values(element: Any) -> Any:
    return element["value"] if isinstance(element, h5py.Group) else element


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _clock(element: Any, name: str, row: int | slice) -> Any:
    """Steps or times: a series, or one interval with an offset."""
    if not isinstance(element, h5py.Group) or name not in element:
        return None
    if (clock := element[name]).ndim:
        return clock[row]
    return clock.attrs.get("offset", 0) + clock[()] * np.arange(len(element["value"]))[row]


class _Particles:
    """One group of particles. Each element is fixed, or has rows at steps of its own."""

    def __init__(self, group: h5py.Group, path: Path, spare: Cell | None) -> None:
        self.group, self.path, self.spare = group, path, spare
        position = group["position"]
        if _values(position).shape[-1] != 3:
            raise InputError(f"{path}: {TWO_DIMENSIONAL}.")
        self.frames = len(position["value"]) if isinstance(position, h5py.Group) else 1
        if not self.frames:
            raise InputError(f"{path} holds no frame.")
        flags = group["box"].attrs.get("boundary", ()) if "box" in group else ()
        self.is_open = [_text(flag).strip() == "none" for flag in np.ravel(flags)] or [False] * 3

    def row_of(self, name: str, row: int, or_earlier: bool = False) -> int | None:
        """An element's row at the step of the positions' `row`; None if it has none."""
        step, own = _clock(self.group["position"], "step", row), self.group[name]
        if step is None or (row < len(own["value"]) and _clock(own, "step", row) in (step, None)):
            return row
        steps = _clock(own, "step", slice(None))
        earlier = int(np.searchsorted(steps, step, side="right")) - 1
        return max(earlier, 0) if or_earlier or (earlier >= 0 and steps[earlier] == step) else None

    def value(self, name: str, row: int) -> Array | None:
        """An element at the step of the positions' `row`, in our units and the file's order."""
        if name not in self.group:
            return None
        element = self.group[name]
        if not isinstance(element, h5py.Group):
            values = element[()]
        elif (own := self.row_of(name, row, name in _LASTING)) is not None:
            values = element["value"][own]
        else:
            return None
        return np.asarray(values * self.factor(name) if name in _UNITS else values)

    def unit(self, name: str) -> str | None:
        """The unit that the file states for an element, or for time."""
        place = "position/time" if name == "time" else name
        if not isinstance(self.group["position"], h5py.Group) and name == "time":
            return None
        unit = _values(self.group[place]).attrs.get("unit") if place in self.group else None
        if unit is None and name == "box/edges":
            return self.unit("position")
        return None if unit is None else _text(unit).strip() or None

    def factor(self, name: str) -> float:
        """What takes an element to our unit; 1 if it has none that we know."""
        if (unit := self.unit(name)) is None or unit in ("Angstrom", "Angstrom ps-1"):
            return 1.0
        try:
            return float(f"{convert(1.0, unit, _UNITS[name], name):.12g}")
        except InputError:
            return 1.0

    def sorted(self, name: str, row: int) -> Array | None:
        """An element in the order of the ids. One that is fixed has the first frame's order."""
        if (values := self.value(name, row)) is None:
            return None
        is_fixed = not isinstance(self.group[name], h5py.Group)
        ids = self.value("id", 0 if is_fixed else row)
        return values if ids is None else values[np.argsort(ids, kind="stable")]

    def ids(self, row: int) -> Array | None:
        """The ids, rising."""
        if (ids := self.sorted("id", row)) is not None and not np.diff(ids).all():
            raise InputError(
                f"{self.path}, frame {row}: ids repeat, as when beads are added or removed."
            )
        return ids

    def positions(self, row: int) -> Array:
        """Shape (beads, 3)."""
        return np.asarray(self.sorted("position", row), float)

    def species(self, row: int) -> Array:
        """Each bead's species, as the file numbers them."""
        given = self.sorted("species", row)
        return np.ones(_values(self.group["position"]).shape[-2], int) if given is None else given

    def cell(self, row: int) -> Cell:
        """The box of a frame."""
        edges, where = self.value("box/edges", row), f"{self.path}, frame {row}"
        if edges is not None:
            edges = np.diag(edges) if edges.ndim == 1 else edges
            return Cell(edges.astype(float), np.zeros(3), where, self.is_open[2])
        if self.spare is None:
            raise InputError(f"{where}: there is no box; give a topology file that has one.")
        return self.spare

    def topology(self, file: h5py.File, species: Array, notes: list[str]) -> Topology:
        """The first frame's types, and the lists of pairs and triples under `connectivity`."""
        dtype = _values(self.group["species"]).dtype if "species" in self.group else np.dtype(int)
        named = {
            number: _text(name) for name, number in (h5py.check_enum_dtype(dtype) or {}).items()
        }
        names = [named.get(value, _text(value).removesuffix(".0")) for value in species.tolist()]
        lists: dict[int, dict[str, Array]] = {2: {}, 3: {}}
        for name, element in file.get("connectivity", {}).items():
            owner = element.attrs.get("particles_group")
            if isinstance(owner, h5py.Reference) and file[owner] != self.group:
                continue
            if (
                isinstance(element, h5py.Dataset)
                and element.ndim == 2
                and element.shape[1] in lists
            ):
                lists[element.shape[1]][name] = self._places(element[()])
            else:
                notes.append(not_read(str(self.path), f"the tuples of connectivity/{name}"))
        terms: dict[str, Any] = {}
        for kind, found in zip(("bond", "angle"), lists.values(), strict=True):
            if found:
                terms[f"{kind}s"] = np.concatenate(list(found.values()))
                terms[f"{kind}_labels"] = np.repeat(list(found), list(map(len, found.values())))
        try:
            return Topology(names, np.searchsorted(species, self.species(0)), None, **terms)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def _places(self, members: Array) -> Array:
        """Tuples name beads by their ids if there are any. Rows of −1 are placeholders."""
        members = members[(members >= 0).all(axis=1)]
        if (ids := self.ids(0)) is None:
            return members
        return np.where(np.isin(members, ids), np.searchsorted(ids, members), -1)

    def frame(
        self, row: int, placement: Placement, topology: Topology, species: Array, ids: Array | None
    ) -> Frame:
        """A frame with the beads and `species` that the file was opened with."""
        where, now = f"{self.path}, frame {row}", self.species(row)
        if ids is not None and not np.array_equal(np.asarray(self.ids(row)), ids):
            raise InputError(f"{where}: its ids are not the first frame's, which is not supported.")
        if not np.isin(now, species).all():
            raise InputError(f"{where}: a bead has a species that appears only for a while.")
        images = self.sorted("image", row)
        frame = placement.frame(
            self.cell(row),
            topology.retyped(np.searchsorted(species, now)),
            self.positions(row),
            None if images is None else np.rint(images) * np.logical_not(self.is_open),
            self.sorted("velocity", row) if self._has_all("velocity") else None,
            where,
        )
        step, time = (_clock(self.group["position"], name, row) for name in ("step", "time"))
        return replace(
            frame,
            step=row if step is None else int(step),
            time=float(time or 0) * self.factor("time"),
        )

    def _has_all(self, name: str) -> bool:
        element = self.group.get(name)
        return not isinstance(element, h5py.Group) or len(element["value"]) >= self.frames

    def warnings(self, has_topology: bool) -> Iterator[str]:
        """What is assumed, and what is left out."""
        path = str(self.path)
        units = {name: unit for name in _UNITS if (unit := self.unit(name)) and name != "box/edges"}
        if told := [f"{name} in {units[name]}" for name in units if self.factor(name) != 1]:
            yield f"{path} gives {' and '.join(told)}; all is read in Å and ps."
        if any(self.is_open[:2]):
            yield f"{path}: {NOT_PERIODIC}."
        if "box/edges" not in self.group and self.spare:
            yield f"{path} has no box, so that of the topology is used."
        if "species" not in self.group and not has_topology:
            yield f"{path}: it gives no species, so all beads have the type 1."
        if np.any(self.value("charge", 0)):
            yield not_read(path, "charges")
        if not self._has_all("velocity"):
            yield Dropped(f"{path}: only some frames have velocities, so none are read.")
        if others := [name for name in self.group if name not in _READ]:
            yield Dropped(f"{path}: the elements {listed(others)} are not read.")

"""Checkpoints: a run and its beads' integers, in id order so that any ranks can read them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, is_dataclass
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mesodpd.engine import assembly, snapshots
from mesodpd.engine.kernels.layout import FORCE, IMAGES, POSITION, TYPE, VELOCITY
from mesodpd.engine.parts import ActsOnBeads, Part, Writer, column_key, name_of
from mesodpd.engine.state import Run, RunState
from mesodpd.io.archive import read_archive, write_archive
from mesodpd.model.arrays import Array
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.dihedrals import Dihedral
from mesodpd.model.dynamics import Barostat, BodyForce, Dynamics, Hold, Stretching, Swaps, Walls
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Derived, Model, Scales
from mesodpd.model.pairs import PairTable
from mesodpd.model.reactions import Bonding, Breaking, Retyping
from mesodpd.model.selection import Selection
from mesodpd.model.topology import ARRAYS, Topology
from mesodpd.model.wall_potential import WallPotential

Kind = TypeVar("Kind", bound=Part)

FORMAT = 1
_KIND = "checkpoint"
_VECTORS = {"positions": POSITION, "images": IMAGES, "velocities": VELOCITY, "forces": FORCE}
_PARTS = {"barostat": Barostat, "walls": Walls, "swaps": Swaps, "stretch": Stretching}
_REACTIONS = {kind.__name__: kind for kind in (Bonding, Breaking, Retyping)}


class Checkpoint(NamedTuple):
    """What was stored, and those of the parts given to `read` that it did not know."""

    run: Run
    snapshot: Array
    attachments: dict[str, Any]
    new_parts: list[ActsOnBeads]


def write(
    path: str | Path,
    run: Run,
    snapshot: Array,
    writers: Sequence[Writer],
    attachments: Mapping[str, Any],
) -> None:
    """Store a run with a snapshot of all its beads in id order."""
    arrays = {name: snapshots.vectors(snapshot, first) for name, first in _VECTORS.items()}
    arrays |= run.topology.arrays() | {"types": snapshot[:, TYPE].astype(np.int16)}
    parts = assembly.given_parts(run)
    for number, part in enumerate([*parts, *assembly.held_parts(run)]):
        arrays |= {f"parts/{number}/{name}": rows for name, rows in run.columns_of(part).items()}
    metadata = {
        "parts": list(map(_described_part, parts)),
        "writers": list(map(_described_part, writers)),
        "state": asdict(run.state),
        "type_names": run.topology.type_names,
        "model": _described(run.model),
        "dynamics": asdict(run.dynamics),
        "reactions": [type(rule).__name__ for rule in run.dynamics.reactions],
        "attachments": attachments,
    }
    if run.model.table:
        arrays["table"] = run.model.table.forces
    write_archive(path, _KIND, FORMAT, metadata, arrays)


def read(path: str | Path, given: Sequence[ActsOnBeads], writers: Sequence[Writer]) -> Checkpoint:
    """The stored run. The parts that are `given`, and the `writers`, get their state back."""
    metadata, arrays = read_archive(path, _KIND, FORMAT)
    terms: dict[str, Any] = {name: arrays[name] for name in ARRAYS if name in arrays}
    topology = Topology(metadata["type_names"], **terms)
    snapshot = snapshots.blank(topology)
    for name, first in _VECTORS.items():
        snapshots.vectors(snapshot, first)[:] = arrays.pop(name)
    state = RunState(**{name: _tuples(value) for name, value in metadata["state"].items()})
    model = _model(metadata["model"], arrays.get("table"))
    unknown, stored = list(given), metadata.get("parts", [])
    parts = [_restored(entry, unknown) or _built_in(entry, path) for entry in stored]
    waiting = list(writers)
    for entry in metadata.get("writers", []):
        _restored(entry, waiting)
    run = assembly.assemble(topology, model, _dynamics(metadata), state, parts)
    parts += assembly.held_parts(run)
    for key, rows in arrays.items():
        if key.startswith("parts/"):
            _, number, name = key.split("/", 2)
            run.columns.setdefault(column_key(parts[int(number)]), {})[name] = rows
    return Checkpoint(run, snapshot, metadata["attachments"], unknown)


def _public(name: str) -> Any:
    return getattr(import_module("mesodpd"), name, None)


def _described_part(part: Any) -> dict[str, Any]:
    """A built-in part is a data class that the package exports, and its fields make it again."""
    is_built_in = is_dataclass(type(part)) and _public(name_of(part)) is type(part)
    settings = asdict(part) if is_built_in else None
    try:
        state = json.loads(json.dumps(part.get_state(), default=lambda array: array.tolist()))
    except (TypeError, AttributeError) as error:
        raise InputError(
            f"The state of {name_of(part)} must be what JSON holds: {error}"
        ) from error
    return {"name": name_of(part), "settings": settings, "state": state}


def _restored(entry: Mapping[str, Any], candidates: list[Kind]) -> Kind | None:
    """Take out the first candidate of the entry's name, and give it the entry's state."""
    for place, part in enumerate(candidates):
        if name_of(part) == entry["name"]:
            if entry["state"] is not None:
                part.set_state(entry["state"])
            return candidates.pop(place)
    return None


def _built_in(entry: Mapping[str, Any], path: str | Path) -> ActsOnBeads:
    kind, settings = _public(entry["name"]), entry["settings"]
    if settings is None or not (isinstance(kind, type) and issubclass(kind, ActsOnBeads)):
        raise InputError(
            f"{path} was saved with {entry['name']}, whose code a checkpoint cannot hold. Give it "
            "again, in the `forces` or `updaters` of Simulation.load."
        )
    if settings.get("selection"):
        settings["selection"] = Selection(**settings["selection"])
    return kind(**settings)


def _tuples(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _described(model: Model) -> dict[str, Any]:
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    return values | {
        "table": None,
        "bond": model.bond and asdict(model.bond),
        "angle": model.angle and asdict(model.angle),
        "bonds": [[key, asdict(law)] for key, law in model.bonds.items()],
        "angles": [[key, asdict(law)] for key, law in model.angles.items()],
        "dihedral": model.dihedral and asdict(model.dihedral),
        "dihedrals": [[key, asdict(law)] for key, law in model.dihedrals.items()],
        "scales": asdict(model.scales),
        "derivation": [asdict(step) for step in model.derivation],
    }


def _model(values: dict[str, Any], table: Array | None) -> Model:
    if table is not None:
        values["table"] = PairTable(tuple(values["types"]), values["cutoff"], table)
    for name, law in (("bond", Bond), ("angle", Angle), ("dihedral", Dihedral)):
        values[name] = values.get(name) and law(**values[name])
        keyed = values.get(name + "s", ())
        values[name + "s"] = {_tuples(key): law(**part) for key, part in keyed}
    values["scales"] = Scales(**values["scales"])
    values["derivation"] = [Derived(**step) for step in values["derivation"]]
    return Model(**values)


def _dynamics(metadata: dict[str, Any]) -> Dynamics:
    values = metadata["dynamics"]
    rules = zip(metadata.get("reactions", ()), values.get("reactions", ()), strict=True)
    values["reactions"] = [_REACTIONS[kind](**rule) for kind, rule in rules]
    for name in ("potential", "upper_potential"):
        if (values["walls"] or {}).get(name):
            values["walls"][name] = WallPotential(**values["walls"][name])
    groups = values.get("forces_on", {})
    values["forces_on"] = {name: Selection(**group) for name, group in groups.items()}
    for name, part in _PARTS.items():
        values[name] = values.get(name) and part(**values[name])
    values["body_forces"] = [BodyForce(**push) for push in values["body_forces"]]
    values["holds"] = [
        Hold(Selection(**hold["selection"]), hold["k"], hold["axes"])
        for hold in values.get("holds", ())
    ]
    return Dynamics(**values)

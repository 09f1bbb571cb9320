"""Applying an updater that its user wrote in Python."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mesodpd.engine import snapshots
from mesodpd.engine.kernels.layout import VELOCITY
from mesodpd.engine.parallel import routing
from mesodpd.engine.parts import Beads, Updater, name_of
from mesodpd.engine.state import SPEED_RANGE
from mesodpd.engine.store import BeadStore
from mesodpd.engine.user_code import checked
from mesodpd.model.arrays import Array
from mesodpd.model.errors import SimulationError

_WRITABLE = ("positions", "velocities", "types")


class Changes(NamedTuple):
    """New values for some beads, with the positions unwrapped."""

    ids: Array
    positions: Array
    velocities: Array
    types: Array


def apply(updater: Updater, store: BeadStore) -> Changes | None:
    """Let an updater act. New velocities alone are written in place, and keep the forces.

    Anything more is returned, from all ranks, for the simulation to start anew from.
    """
    run, group, rows = store.run, store.team.group, routing.joined(store.pieces())
    chosen, old = snapshots.to_beads(rows, run, run.columns_of(updater), store.lockstep, VELOCITY)
    new = store.lockstep.call(updater, old.step, lambda: _updated(updater, old))
    speeds = np.rint(new.velocities / run.state.speed_unit)
    is_more = (new.positions != old.unwrapped).any() or (new.types != old.types).any()
    if group.any(bool(is_more or np.abs(speeds).max(initial=0) > SPEED_RANGE / 4)):
        return Changes(*map(np.concatenate, zip(*group.gather(new), strict=True)))
    changes = np.zeros((len(rows), 3), np.int32)
    changes[chosen] = speeds - snapshots.vectors(rows, VELOCITY)[chosen]
    if len(frozen := run.frozen):
        changes[chosen[frozen[old.ids]]] = 0
    store.add_velocities(changes)
    return None


def _updated(updater: Updater, old: Beads) -> Changes:
    beads = replace(old, **{name: getattr(old, name).copy() for name in _WRITABLE})
    if updater.update(beads) is not None:  # type: ignore[func-returns-value]
        raise SimulationError(
            f"{name_of(updater)}.update returned something, which would be lost. Set "
            "beads.positions, beads.velocities or beads.types instead."
        )
    positions = checked(updater, "positions", beads.positions, old.ids, 3)
    velocities = checked(updater, "velocities", beads.velocities, old.ids, 3)
    types = checked(updater, "types", beads.types, old.ids)
    if not np.isin(types, range(len(old.type_names))).all():
        raise SimulationError(
            f"The types of {name_of(updater)} must be indices into {old.type_names}."
        )
    return Changes(old.ids, old.box.unwrap(positions, old.images), velocities, types)

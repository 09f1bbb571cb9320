"""Body forces."""

from collections.abc import Mapping, Sequence

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.fields import Pushes, add_body_forces
from mesodpd.engine.kernels.layout import TURN
from mesodpd.engine.kernels.tally import Tally
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.dynamics import BodyForce
from mesodpd.model.selection import among


class BodyForces(CompiledForce):
    """Constant forces by type and region. They do no part of the pressure or the energy."""

    def __init__(self, pushes: Sequence[BodyForce]) -> None:
        self._given = pushes
        self.largest_force = max(abs(part) for push in pushes for part in push.force)
        cut = (axis for axis in "xy" if any(getattr(push, axis) != (0, 1) for push in pushes))
        self.flow_axes = "".join(cut) + "z"

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        pushes, names, unit = self._given, store.run.topology.type_names, store.run.state.force_unit
        ranges = np.rint(np.array([[push.x, push.y, push.z] for push in pushes]) * TURN)
        forces = [
            np.outer([push.types is None or name in push.types for name in names], push.force)
            for push in pushes
        ]
        beads = len(store.run.topology) * any(push.ids is not None for push in pushes)
        chosen = np.ones((len(pushes), beads), bool)
        for row, push in zip(chosen, pushes, strict=True):
            if push.ids is not None:
                row[:] = among("bead", push.ids, np.arange(beads))
        self._pushes = Pushes(ranges.astype(np.int64), np.array(forces) / unit, chosen)

    def add(self, domain: Domain, tally: Tally) -> None:
        add_body_forces(domain.storage, domain.owned, self._pushes)

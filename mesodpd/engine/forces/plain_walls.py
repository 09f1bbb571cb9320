"""Flat walls with a plain potential, and no friction."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import (
    TURN,
    TYPE,
    Storage,
    add_force,
    beads_in,
    counted,
    vector_of,
)
from mesodpd.engine.kernels.tally import ENERGY, VIRIAL, Tally, add_virial
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.state import Run
from mesodpd.engine.store import BeadStore
from mesodpd.model.arrays import Array
from mesodpd.model.wall_potential import WallPotential
from mesodpd.vectors.target import inlined, kernel

_SOFT, _LJ93, _LJ126 = range(3)
_FORMS = {"soft": _SOFT, "lj93": _LJ93, "lj126": _LJ126}
# In σ. Nearer than this, where U passes 100 ε, the force stays as it is there.
_CORES = {"soft": 0.0, "lj93": 0.45, "lj126": 0.75}
_STRONGEST = {"lj93": 3500.0, "lj126": 2000.0}  # that force, in ε/σ


class _Law(NamedTuple):
    """Lengths are in units of the longest range, and ε (types,) in the integers' units."""

    form: int
    strengths: Array
    cutoff: float
    sigma: float
    core: float


class PlainWalls(CompiledForce):
    """The two walls' potentials. The force that presses each outwards becomes a series."""

    def __init__(self, lower: WallPotential, upper: WallPotential) -> None:
        self._potentials = (lower, upper)

    def bound(self, run: Run) -> float:
        return 8 * math.fsum(
            max(map(abs, wall.strengths(run.topology.type_names)))
            * (_STRONGEST[wall.form] / wall.sigma if wall.sigma else 1.0)
            for wall in self._potentials
        )

    def prepare(self, store: BeadStore, columns: Mapping[str, Array]) -> None:
        self._laws = [_law(wall, store.run) for wall in self._potentials]
        self._loads: dict[int, Array] = {}

    def add(self, domain: Domain, tally: Tally) -> None:
        loads = [
            _add_wall(domain.storage, domain.owned, law, side, tally)
            for side, law in enumerate(self._laws)
        ]
        self._loads[domain.cells.number] = np.array(loads, np.int64)

    def measured(self, domain: Domain) -> dict[str, Array]:
        return {"wall_loads": self._loads[domain.cells.number]}


def _law(wall: WallPotential, run: Run) -> _Law:
    strengths = np.array(wall.strengths(run.topology.type_names), float) / run.state.force_unit
    sigma = (wall.sigma or 0.0) / run.reach
    scaled = strengths if wall.form == "soft" else strengths / run.reach
    return _Law(
        _FORMS[wall.form], scaled, wall.cutoff / run.reach, sigma, _CORES[wall.form] * sigma
    )


@inlined
def _force_and_energy(law: _Law, h: float) -> tuple[float, float]:
    """For ε = 1, before the shift."""
    if law.form == _SOFT:
        overlap = 1 - h / law.cutoff
        return overlap, law.cutoff * overlap * overlap / 2
    cube = (law.sigma / h) * (law.sigma / h) * (law.sigma / h)
    sixth = cube * cube
    if law.form == _LJ93:
        return cube * (1.2 * sixth - 3) / h, cube * (2 / 15 * sixth - 1)
    return 24 * sixth * (2 * sixth - 1) / h, 4 * sixth * (sixth - 1)


@kernel
def _add_wall(storage: Storage, owned: Array, law: _Law, side: int, tally: Tally) -> int:
    """Apply the lower wall, whose `side` is 0, or the upper one. Returns the load on it."""
    beads, load, inwards = storage.beads, 0, 1 - 2 * side
    shift = _force_and_energy(law, law.cutoff)[1]
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            z = beads[bead, 2] & (TURN - 1)
            h = (TURN - z if side else z) / TURN * tally.height
            if h >= law.cutoff:
                continue
            strength = law.strengths[beads[bead, TYPE]]
            force, energy = _force_and_energy(law, max(h, law.core))
            push = inwards * strength * force
            add_force(storage.forces, bead, counted(vector_of(0.0, 0.0, push)))
            load += round(strength * force)
            if len(tally.sums):
                energy += force * max(law.core - h, 0.0) - shift
                tally.sums[ENERGY, 0] += round(strength * energy)
                add_virial(tally, VIRIAL, 0, z, (0.0, 0.0, inwards * h), (0.0, 0.0, push))
    return load

"""The pass that adds friction and noise across the line between two beads."""

from typing import NamedTuple

from mesodpd.engine.kernels.layout import BOUND_SHIFT, FORCE_RANGE
from mesodpd.engine.kernels.noise import pair_noise
from mesodpd.engine.kernels.pair_laws import InMemory, InRegisters, WeightFunction, root_weight
from mesodpd.engine.kernels.pairs import REACH, Metric, measure, scatter, spread
from mesodpd.engine.kernels.search import Search
from mesodpd.engine.kernels.tally import THERMOSTAT_VIRIAL, Tally, add_lanes
from mesodpd.vectors.lanes import Vector, absolute, load, minimum, rounded, where
from mesodpd.vectors.shuffles import ROW_OF_LANE, store_columns
from mesodpd.vectors.target import LANES, inlined

# Added to a pair's key for each further random number.
_KEY_STEP = 0x27D4EB2F


@inlined
def _add_virials(tally: Tally, counted: Vector, force: Vector, arm: Vector) -> None:
    """F r, in the order xx, yy, zz, xy, xz, yz."""
    (fx, fy, fz), (x, y, z) = force, arm
    for row, virial in enumerate((fx * x, fy * y, fz * z, fx * y, fx * z, fy * z)):
        add_lanes(tally.sums, THERMOSTAT_VIRIAL + row, where(counted, virial, 0))


class TransversePass(NamedTuple):
    """`constants` are γ and σ. The image above moves at `jump`."""

    constants: InMemory | InRegisters
    weight: WeightFunction
    metric: Metric
    jump: int
    tally: Tally

    def visit(self, search: Search, count: int) -> None:
        beads, batch = search.storage.beads, search.batch
        image = (search.offset, self.jump * search.stencil.crosses)
        for first in range(0, count, LANES):
            (x, y, z), r, toward, (u, v, w), kind, _, keys = measure(
                beads, batch, first, self.metric, image
            )
            ex, ey, ez = x * toward, y * toward, z * toward
            friction, noise, _, _ = self.constants.of(kind)
            weight = where(r < REACH, root_weight(self.weight, kind, r), 0)
            drag, kick, along = friction * weight * weight, noise * weight, ex * u + ey * v + ez * w
            key = absolute(keys) + _KEY_STEP
            a, b, c = pair_noise(key), pair_noise(key + _KEY_STEP), pair_noise(key + 2 * _KEY_STEP)
            fx = drag * (u - along * ex) + kick * (b * ez - c * ey)
            fy = drag * (v - along * ey) + kick * (c * ex - a * ez)
            fz = drag * (w - along * ez) + kick * (a * ey - b * ex)
            size = minimum(absolute(fx) + absolute(fy) + absolute(fz), FORCE_RANGE)
            bound = where(r < REACH, (rounded(size) >> BOUND_SHIFT) + 1, 0)
            store_columns(batch.forces, first, (rounded(fx), rounded(fy), rounded(fz), bound))
            if len(self.tally.sums) > THERMOSTAT_VIRIAL:
                counted = load(ROW_OF_LANE, 0, LANES) < count - first
                _add_virials(self.tally, counted, (fx, fy, fz), (0 - x, 0 - y, 0 - z))
        if len(self.tally.layers):
            spread(beads, batch, count, self.metric, image[0], self.tally)
        scatter(search.storage.forces, batch, count)

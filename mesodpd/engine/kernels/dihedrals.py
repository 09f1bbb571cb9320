"""Dihedrals. They find their members as bonds do, in the directory that bonds have filled."""

import math
from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.bonded import ABSENT, BondMetric, arm_between, entry_of, is_served, pull
from mesodpd.engine.kernels.bonded_laws import combined, dot, triple
from mesodpd.engine.kernels.layout import ID, Storage, beads_in, vector_of, word
from mesodpd.engine.kernels.tally import ENERGY, Tally, Triple
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import load
from mesodpd.vectors.target import inlined, kernel

# In the longest range. φ has no meaning where three beads line up, and its force no bound, so
# that force fades once an end comes this near to the middle bond's axis, or that bond is so short.
NEAREST = 0.02
_TINY = 1e-30


class Torsions(NamedTuple):
    """All dihedrals.

    Attributes:
        starts, listed: the dihedrals of the bead with id i are `listed[starts[i]:starts[i + 1]]`.
        members: (dihedrals, 5) int32: four ids and the law.
        laws: (laws, orders, 2) float64: the coefficients of cos nφ and sin nφ, from n = 0.
        images: (laws, 12) int32, a quad for the image in which each of the three arms ends.
    """

    starts: Array
    listed: Array
    members: Array
    laws: Array
    images: Array


@inlined
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _series(laws: Array, law: int, cosine: float, sine: float) -> tuple[float, float]:
    """U and dU/dφ."""
    energy, slope, c, s = laws[law, 0, 0], 0.0, 1.0, 0.0
    for n in range(1, laws.shape[1]):
        c, s = c * cosine - s * sine, s * cosine + c * sine
        energy += laws[law, n, 0] * c + laws[law, n, 1] * s
        slope += n * (laws[law, n, 1] * c - laws[law, n, 0] * s)
    return energy, slope


@kernel
def _apply(
    storage: Storage,
    torsions: Torsions,
    law: int,
    slots: tuple[int, int, int, int],
    only: int,
    metric: BondMetric,
    tally: Tally,
) -> None:
    """As three pulls along the bonds, which cancel exactly. F, G and H lead j→i, k→j and k→l."""
    (first, second, third, last), beads, images = slots, storage.beads, torsions.images
    arm_f = arm_between(beads, metric, second, first, load(images, 12 * law, 4))
    arm_g = arm_between(beads, metric, third, second, load(images, 12 * law + 4, 4))
    arm_h = arm_between(beads, metric, third, last, load(images, 12 * law + 8, 4))
    f, g, h = triple(arm_f), triple(arm_g), triple(arm_h)
    a, b, gg = _cross(f, g), _cross(h, g), max(dot(g, g), _TINY)
    length, inverse = math.sqrt(gg), 1 / math.sqrt(max(dot(a, a) * dot(b, b), _TINY))
    cosine, sine = dot(a, b) * inverse, dot(_cross(b, a), g) * inverse / length
    energy, slope = _series(torsions.laws, law, cosine, sine)
    torque, least = slope * length * min(gg / (NEAREST * NEAREST), 1.0), NEAREST * NEAREST * gg
    on_first = combined(torque / max(dot(a, a), least), a, 0.0, a)
    on_last = combined(-torque / max(dot(b, b), least), b, 0.0, b)
    across = combined(-dot(f, g) / gg, on_first, -dot(h, g) / gg, on_last)
    pull(storage, second, first, arm_f, vector_of(*on_first), only, tally)
    pull(storage, third, second, arm_g, vector_of(*across), only, tally)
    pull(storage, third, last, arm_h, vector_of(*on_last), only, tally)
    if len(tally.sums) and is_served(first, only):
        tally.sums[ENERGY, 0] += round(energy)


@inlined
def _slots(directory: Array, beads: Array, members: Array, row: int) -> tuple[int, int, int, int]:
    return (
        entry_of(directory, beads, int(members[row, 0]))[1],
        entry_of(directory, beads, int(members[row, 1]))[1],
        entry_of(directory, beads, int(members[row, 2]))[1],
        entry_of(directory, beads, int(members[row, 3]))[1],
    )


@kernel
def add_inner_dihedrals(
    storage: Storage,
    owned: Array,
    torsions: Torsions,
    metric: BondMetric,
    tally: Tally,
    directory: Array,
    guests: Array,
) -> int:
    """As `add_inner_terms`."""
    beads, count = storage.beads, 0
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            own, complete = word(beads, bead, ID), True
            for entry in range(torsions.starts[own], torsions.starts[own + 1]):
                row = torsions.listed[entry]
                leads = torsions.members[row, 0] == own
                if leads or len(guests):
                    slots = _slots(directory, beads, torsions.members, row)
                    if min(slots) == ABSENT:
                        complete = False
                    elif leads:
                        _apply(
                            storage,
                            torsions,
                            torsions.members[row, 4],
                            slots,
                            ABSENT,
                            metric,
                            tally,
                        )
            if not complete:
                guests[count] = bead
                count += 1
    return count


@kernel
def add_outer_dihedrals(
    storage: Storage,
    guests: Array,
    first_visitor: int,
    torsions: Torsions,
    metric: BondMetric,
    tally: Tally,
    directory: Array,
) -> bool:
    """As `add_outer_terms`, after that has filed the visitors."""
    beads, complete = storage.beads, True
    for guest in range(len(guests)):
        bead = int(np.int64(guests[guest]))
        own = word(beads, bead, ID)
        for entry in range(torsions.starts[own], torsions.starts[own + 1]):
            row = torsions.listed[entry]
            slots = _slots(directory, beads, torsions.members, row)
            if min(slots) == ABSENT:
                complete = False
            elif max(slots) >= first_visitor:
                _apply(storage, torsions, torsions.members[row, 4], slots, bead, metric, tally)
    return complete

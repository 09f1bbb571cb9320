"""Bonds and angles, found by bead id wherever the beads are stored.

A bead's role lists the terms that it belongs to, with the members' ids relative to its own, so
all chains of one kind share a few roles. A term inside one domain is worked out by its first
member. Otherwise the members travel as guests, and each works out its own share.
"""

from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.bonded_laws import angle_forces, bond_energy, bond_force, triple
from mesodpd.engine.kernels.layout import (
    AHEAD,
    ID,
    IMAGES,
    POSITION,
    ROLE,
    TURN,
    WORDS,
    Storage,
    add_force,
    beads_in,
    counted,
    floats,
    opposite,
    quad,
    vector_of,
    word,
)
from mesodpd.engine.kernels.tally import ENERGY, VIRIAL, Tally, Triple, add_virial
from mesodpd.model.arrays import Array
from mesodpd.vectors.lanes import Vector, astype, item, lane, load, prefetch, splat, with_lane
from mesodpd.vectors.target import inlined, kernel

LAW, MEMBERS, _COLUMNS = 3, 4, 5
ABSENT = -1


class BondedTerms(NamedTuple):
    """All bonds and angles.

    Attributes:
        roles: (roles, 3) uint32: a role's first term, the end of those it leads, and the end.
        terms: (terms, 5) int32: three relative ids, the law and the number of members.
            A bond repeats its second member.
        laws: (laws, 4) float64.
        images: (laws, 8) int32, a quad for each arm from the second member: the image in which
            the arm ends. Terms that close round the box have laws of their own. None if
            there are no such terms, which compiles to a faster kernel.
    """

    roles: Array
    terms: Array
    laws: Array
    images: Array | None


class BondMetric(NamedTuple):
    """One unit of position along each axis, and the offset of the image above."""

    steps: Triple
    offset: int


@inlined
def entry_of(directory: Array, beads: Array, bead_id: int) -> tuple[int, int]:
    """Where a hash table holds an id's slot, or would, and that slot."""
    entry = bead_id
    while True:
        entry &= len(directory) - 1
        slot = item(directory, entry)
        if slot == ABSENT or word(beads, slot, ID) == bead_id:
            return entry, slot
        entry += 40503


@inlined
def _file(directory: Array, beads: Array, bead: int) -> None:
    directory[np.uint64(entry_of(directory, beads, word(beads, bead, ID))[0])] = bead


@inlined
def _members(
    directory: Array, beads: Array, terms: Array, term: int, bead: int
) -> tuple[int, int, int]:
    own, row, first = word(beads, bead, ID), term * _COLUMNS, bead
    if item(terms, row) != 0:
        first = entry_of(directory, beads, own + item(terms, row))[1]
    second = third = entry_of(directory, beads, own + item(terms, row + 1))[1]
    if item(terms, row + MEMBERS) == 3:
        third = entry_of(directory, beads, own + item(terms, row + 2))[1]
    return first, second, third


@inlined
def _image(images: Array | None, arm: int) -> Vector:
    if images is None:
        return splat(np.int32(0), 4)
    return load(images, 4 * arm, 4)


@inlined
def arm_between(beads: Array, metric: BondMetric, start: int, end: int, image: Vector) -> Vector:
    """From unwrapped positions: a soft bond can be longer than half of a small box."""
    here, there = quad(beads, start, POSITION), quad(beads, end, POSITION)
    turns = quad(beads, end, IMAGES) - quad(beads, start, IMAGES) + image
    if metric.offset != 0:
        x = np.int64(np.uint32(lane(there, 0))) + lane(turns, 2) * metric.offset
        there, turns = with_lane(there, 0, x), with_lane(turns, 0, lane(turns, 0) + (x >> 32))
    nearest = there - here
    borrow = astype(astype(there, np.uint32) < astype(here, np.uint32), np.int32)
    extra = turns - borrow - (nearest >> 31)
    return (floats(nearest) + floats(extra) * TURN) * vector_of(
        metric.steps[0], metric.steps[1], metric.steps[2]
    )


@inlined
def is_served(bead: int, only: int) -> bool:
    return only < 0 or only == bead


@inlined
def pull(
    storage: Storage, centre: int, end: int, arm: Vector, force: Vector, only: int, tally: Tally
) -> None:
    """Apply a force to `end` and its opposite to `centre`; to `only` one of them, if given."""
    integers, beads = counted(force), storage.beads
    if is_served(centre, only):
        add_force(storage.forces, centre, opposite(integers))
    if is_served(end, only):
        add_force(storage.forces, end, integers)
        if len(tally.sums):
            heights = word(beads, centre, 2), word(beads, end, 2)
            add_virial(tally, VIRIAL, heights[0], heights[1], triple(arm), triple(force))


@inlined
def _apply(
    storage: Storage,
    terms: BondedTerms,
    term: int,
    members: tuple[int, int, int],
    only: int,
    metric: BondMetric,
    tally: Tally,
) -> None:
    first, centre, last = members
    law = terms.terms[term, LAW]
    arm = arm_between(storage.beads, metric, centre, first, _image(terms.images, 2 * law))
    if item(terms.terms, term * _COLUMNS + MEMBERS) == 2:
        force = bond_force(terms.laws, law, arm)
        energy = bond_energy(terms.laws, law, triple(arm)) if len(tally.sums) else 0.0
    else:
        other = arm_between(storage.beads, metric, centre, last, _image(terms.images, 2 * law + 1))
        on_first, on_last, energy = angle_forces(terms.laws, law, triple(arm), triple(other))
        force = vector_of(*on_first)
        pull(storage, centre, last, other, vector_of(*on_last), only, tally)
    pull(storage, centre, first, arm, force, only, tally)
    if len(tally.sums) and is_served(first, only):
        tally.sums[ENERGY, 0] += round(energy)


@kernel
def file_beads(storage: Storage, owned: Array, directory: Array) -> None:
    """Fill the hash table `directory`, whose size is a power of two above the number of beads."""
    beads = storage.beads
    for entry in range(len(directory)):
        directory[entry] = ABSENT
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            prefetch(beads, (bead + AHEAD) * WORDS)
            _file(directory, beads, bead)


@kernel
def add_inner_terms(
    storage: Storage,
    owned: Array,
    terms: BondedTerms,
    metric: BondMetric,
    tally: Tally,
    directory: Array,
    guests: Array,
) -> int:
    """Apply the terms whose members are all `owned`, and list the beads with other terms in
    `guests`. Returns their number. A lone domain passes no room for guests.
    """
    beads, count, is_shared = storage.beads, 0, len(guests) > 0
    for span in range(len(owned)):
        for bead in beads_in(storage.starts, owned, span):
            prefetch(beads, (bead + AHEAD) * WORDS)
            role, complete = 3 * word(beads, bead, ROLE), True
            led = item(terms.roles, role + 1)
            for term in range(item(terms.roles, role), item(terms.roles, role + 1 + is_shared)):
                members = _members(directory, beads, terms.terms, term, bead)
                if min(members) == ABSENT:
                    complete = False
                elif term < led:
                    _apply(storage, terms, term, members, ABSENT, metric, tally)
            if not complete:
                guests[count] = bead
                count += 1
    return count


@kernel
def add_outer_terms(
    storage: Storage,
    guests: Array,
    visitors: tuple[int, int],
    terms: BondedTerms,
    metric: BondMetric,
    tally: Tally,
    directory: Array,
) -> bool:
    """Give our `guests` their shares of the terms with other domains' guests, which are stored
    in the range `visitors`. Returns whether every member was there.
    """
    beads, complete = storage.beads, True
    for bead in range(visitors[0], visitors[1]):
        _file(directory, beads, bead)
    for guest in range(len(guests)):
        bead = item(guests, guest)
        role = beads[bead, ROLE]
        for term in range(terms.roles[role, 0], terms.roles[role, 2]):
            members = _members(directory, beads, terms.terms, term, bead)
            if min(members) == ABSENT:
                complete = False
            elif max(members) >= visitors[0]:
                _apply(storage, terms, term, members, bead, metric, tally)
    return complete

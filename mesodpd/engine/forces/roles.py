"""A topology's bonds and angles as the roles that beads carry with them."""

import math

import numpy as np

from mesodpd.engine.kernels.bonded import BondedTerms
from mesodpd.engine.kernels.bonded_laws import COSINE, COSINE_SQUARED
from mesodpd.engine.state import Run
from mesodpd.model.arrays import Array
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import InputError
from mesodpd.model.topology import Topology


def assign_roles(run: Run) -> tuple[BondedTerms, Array] | None:
    """The terms of each role and the role of each bead, or None if nothing is bonded."""
    topology, unit = run.topology, run.state.force_unit
    bonds, bond_choices = run.model.bond_laws(topology)
    angles, angle_choices = run.model.angle_laws(topology)
    bent = angle_choices >= 0
    laws = np.array(
        [_bond_row(law, run.reach, unit) for law in bonds]
        + [_angle_row(law, run.reach, unit) for law in angles]
    )
    choices, images = np.append(bond_choices, angle_choices[bent] + len(bonds)), None
    if topology.bond_images is not None:
        kinds = np.column_stack([choices, _arm_images(topology, topology.angles[bent])])
        distinct, choices = np.unique(kinds, axis=0, return_inverse=True)
        laws, images = laws[distinct[:, 0]], np.ascontiguousarray(distinct[:, 1:], np.int32)
    of_bonds, of_angles = np.split(choices.ravel(), [len(topology.bonds)])
    entries = _entries(topology.bonds, of_bonds) + _entries(topology.angles[bent], of_angles)
    beads, terms = map(np.concatenate, zip(*entries, strict=True))
    if len(beads) == 0:
        return None

    # Beads whose terms' hashes add up alike have one role; 64 bits make a mix-up negligible.
    signatures = np.zeros(len(topology), np.uint64)
    np.add.at(signatures, beads, _hashes(terms))
    _, models, role_of = np.unique(signatures, return_index=True, return_inverse=True)
    is_model = np.zeros(len(topology), bool)
    is_model[models] = True
    owners, terms = role_of[beads[is_model[beads]]], terms[is_model[beads]]
    is_led = terms[:, 0] == 0
    counts, led = (np.bincount(who, minlength=len(models)) for who in (owners, owners[is_led]))
    firsts = np.cumsum(counts) - counts
    roles = np.column_stack([firsts, firsts + led, firsts + counts]).astype(np.uint32)
    order = np.lexsort((~is_led, owners))
    return BondedTerms(roles, terms[order], laws, images), role_of.astype(np.int32)


def images_along(topology: Topology, starts: Array, ends: Array) -> tuple[Array, Array]:
    """(arms, 4) the image in which each arm between two beads ends, and whether it is a bond."""
    assert topology.bond_images is not None
    bonds, count = topology.bonds.astype(np.int64), len(topology)
    keys, wanted = (
        np.append(bonds @ [count, 1], bonds @ [1, count]),
        starts * np.int64(count) + ends,
    )
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys, wanted, sorter=order), len(keys) - 1)]
    is_bond = keys[found] == wanted
    along = np.concatenate([topology.bond_images, -topology.bond_images])
    return np.pad(along[found] * is_bond[:, None], ((0, 0), (0, 1))), is_bond


def _arm_images(topology: Topology, angles: Array) -> Array:
    """(bonds + angles, 8) the image in which each arm ends, seen from the term's second member."""
    assert topology.bond_images is not None
    bonds, is_endless = len(topology.bonds), topology.endless_beads[angles].any(axis=1)
    images = np.zeros((bonds + len(angles), 2, 4), np.int32)
    images[:bonds, 0, :3] = -topology.bond_images
    for arm, end in enumerate((0, 2)):
        images[bonds:, arm], is_bond = images_along(topology, angles[:, 1], angles[:, end])
        for angle in angles[is_endless & ~is_bond][:1]:
            raise InputError(
                f"The angle {angle.tolist()} does not lie along bonds, and its molecule closes "
                "round the box, so there is no telling which images it joins. Bond its beads."
            )
    return images.reshape(-1, 8)


def _entries(members: Array, laws: Array) -> list[tuple[Array, Array]]:
    """For each place in a term: the beads there, and the term as they see it."""
    width, entries = members.shape[1], []
    for place in range(width):
        terms = np.full((len(members), 5), width, np.int32)
        terms[:, :3] = members[:, [0, 1, width - 1]] - members[:, place, None]
        terms[:, 3] = laws
        entries.append((members[:, place], terms))
    return entries


def _hashes(rows: Array) -> Array:
    bits = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        bits += column.view(np.uint32) + np.uint64(0x9E3779B97F4A7C15)
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            bits *= np.uint64(multiplier)
            bits ^= bits >> np.uint64(31)
    return bits


def _bond_row(law: Bond, reach: float, unit: float) -> tuple[float, ...]:
    inverse = reach / law.max_extension if law.max_extension else 0.0
    epsilon, sigma = law.core or (0.0, 0.0)
    core = epsilon / reach / unit, (sigma / reach) * (sigma / reach)
    return law.k * reach / unit, law.length / reach, inverse * inverse, *core


def _angle_row(law: Angle, reach: float, unit: float) -> tuple[float, ...]:
    rest = math.radians(law.degrees)
    # Rounding hides the last bit, on which maths libraries differ.
    cosine, sine = round(math.cos(rest), 12), round(math.sin(rest), 12)
    form = {"harmonic": rest, "cosine": COSINE, "cosine-squared": COSINE_SQUARED}[law.form]
    return law.k / reach / unit, cosine, sine, form, 0.0

"""Bonds that form and break, and beads that change their type.

The root works on a frame of all beads, which has the same bits on any ranks, and every choice is
settled by distance, id or a hash of those. Each rank then goes on with the new topology.
"""

from collections.abc import Sequence

import numpy as np

from mesodpd.engine.parts import Updater
from mesodpd.model.arrays import Array
from mesodpd.model.frame import Frame
from mesodpd.model.networks import bond_vectors
from mesodpd.model.reactions import (
    Bonding,
    Breaking,
    Reaction,
    Retyping,
    bonds_of_each,
    joining,
    of_types,
)
from mesodpd.model.rebonding import bond_keys, bond_rows, rebonded
from mesodpd.model.topology import Topology

# Keeps these random numbers apart from those of the starting velocities.
_STREAM = 2


class Reactions(Updater):
    """Applies the rules that are due, in their order."""

    def __init__(self, rules: Sequence[Reaction]) -> None:
        self._rules = rules

    def next_step(self, step: int) -> int:
        return min(step + rule.every - step % rule.every for rule in self._rules)

    def react(self, frame: Frame, seed: int) -> Topology | None:
        """The topology after this step, or None if nothing has changed."""
        topology = frame.topology
        for number, rule in enumerate(self._rules):
            if frame.step % rule.every == 0:
                generator = np.random.default_rng([seed, _STREAM, frame.step, number])
                if isinstance(rule, Bonding):
                    topology = _bond(rule, frame, topology, generator)
                elif isinstance(rule, Breaking):
                    topology = _break(rule, frame, topology, generator)
                else:
                    topology = _retype(rule, frame, topology, generator)
        return None if topology is frame.topology else topology


def _bond(rule: Bonding, frame: Frame, old: Topology, generator: np.random.Generator) -> Topology:
    pairs = _mutually_nearest(*_candidates(rule, frame, old))
    pairs = pairs[generator.random(len(pairs)) < rule.probability]
    if not len(pairs):
        return old
    apart = np.diff(frame.unwrapped[pairs], axis=1)[:, 0]
    images = np.rint((frame.box.minimum_image(apart) - apart) / frame.box.lengths)
    new = rebonded(old, np.vstack([bond_rows(old), np.hstack([pairs, images]).astype(np.int32)]))
    types, counts, ends = new.types.copy(), bonds_of_each(new), pairs.ravel()
    for name, valence, last in rule.sides:
        is_spent = of_types(old, [name])[ends] & (counts[ends] == valence)
        types[ends[is_spent]] = new.type_index(last)
    return new.retyped(types)


def _candidates(rule: Bonding, frame: Frame, topology: Topology) -> tuple[Array, Array]:
    """The pairs that could bond, with the lower id first, and their squared distances."""
    from scipy.spatial import KDTree

    box, counts, beads = frame.box, bonds_of_each(topology), len(topology)
    ids = [np.flatnonzero(of_types(topology, [n]) & (counts < most)) for n, most, _ in rule.sides]
    periods = box.lengths * [1, 1, 1 + box.walls]
    first, second = (KDTree(frame.positions[own] % periods, boxsize=periods) for own in ids)
    # The tree only proposes, since its last bits are not ours.
    near = first.sparse_distance_matrix(second, 1.001 * rule.distance, output_type="ndarray")
    keys = bond_keys(np.column_stack([ids[0][near["i"]], ids[1][near["j"]]]), beads)
    pairs = np.column_stack(np.divmod(np.setdiff1d(keys, bond_keys(topology.bonds, beads)), beads))
    squared = _squared(box.minimum_image(np.diff(frame.positions[pairs], axis=1)[:, 0]))
    is_near = (squared < rule.distance * rule.distance) & (pairs[:, 0] != pairs[:, 1])
    return pairs[is_near], squared[is_near]


def _mutually_nearest(pairs: Array, squared: Array) -> Array:
    ranked = pairs[np.argsort(squared, kind="stable")]
    best = np.unique(ranked.ravel(), return_index=True)[1] // 2
    return np.asarray(ranked[np.bincount(best, minlength=len(ranked)) == 2])


def _break(rule: Breaking, frame: Frame, old: Topology, generator: np.random.Generator) -> Topology:
    breaks = _squared(bond_vectors(frame.box, old, frame.unwrapped)) > rule.length * rule.length
    if rule.types:
        breaks &= joining(old, rule.types[:1], rule.types[1:])
    breaks &= generator.random(len(breaks)) < rule.probability
    return rebonded(old, bond_rows(old)[~breaks]) if breaks.any() else old


def _retype(
    rule: Retyping, frame: Frame, old: Topology, generator: np.random.Generator
) -> Topology:
    low, high = np.transpose([rule.x, rule.y, rule.z]) * frame.box.lengths
    chosen = of_types(old, rule.types) & ((low <= frame.positions) & (frame.positions < high)).all(
        1
    )
    chosen &= generator.random(len(chosen)) < rule.probability
    return old.retyped(np.where(chosen, old.type_index(rule.becomes), old.types))


def _squared(vectors: Array) -> Array:
    x, y, z = vectors.T
    return np.asarray(x * x + y * y + z * z)

"""Lennard-Jones and Morse potentials beside the soft repulsion."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import Pair, PairTable, require_known_types, types_in

_POINTS = 4097
# The narrowest feature, σ or 1/α, must span this many of them.
_FINEST = 100
_LEAST_CAP = 1000.0


@dataclass(frozen=True)
class LennardJones:
    """U = 4ε ((σ/r)¹² − (σ/r)⁶), shifted to zero at the `cutoff`."""

    epsilon: float
    sigma: float
    cutoff: float

    def __post_init__(self) -> None:
        require_positive("epsilon", self.epsilon, or_zero=True)
        require_positive("sigma", self.sigma)
        require_positive("cutoff", self.cutoff)

    @property
    def width(self) -> float:
        """The length over which it changes."""
        return self.sigma

    def force(self, r: FloatArray) -> FloatArray:
        """−dU/dr, up to 1,000 or 1,000 ε/σ, whichever is more."""
        inverse = self.sigma / np.maximum(r, self.sigma / 100)
        sixth = np.square(inverse * inverse * inverse)
        scale = self.epsilon / self.sigma
        force = 24 * scale * inverse * sixth * (2 * sixth - 1)
        return np.asarray(np.minimum(force, _LEAST_CAP * max(scale, 1)))


@dataclass(frozen=True)
class Morse:
    """U = D (e^(−2α(r − r₀)) − 2 e^(−α(r − r₀))), shifted to zero at the `cutoff`.

    D is the `depth`, and r₀ the `length`.
    """

    depth: float
    alpha: float
    length: float
    cutoff: float

    def __post_init__(self) -> None:
        require_positive("depth", self.depth, or_zero=True)
        require_positive("alpha", self.alpha)
        require_positive("length", self.length, or_zero=True)
        require_positive("cutoff", self.cutoff)

    @property
    def width(self) -> float:
        """The length over which it changes."""
        return 1 / self.alpha

    def force(self, r: FloatArray) -> FloatArray:
        """−dU/dr, up to 1,000 or 200 D α, whichever is more."""
        decay = np.exp(np.minimum(self.alpha * (self.length - r), 100))
        scale = self.depth * self.alpha
        return np.asarray(np.minimum(2 * scale * decay * (decay - 1), max(_LEAST_CAP, 200 * scale)))


PairTerm: TypeAlias = LennardJones | Morse


def with_pair_terms(model: Model, terms: Mapping[Pair, PairTerm | Sequence[PairTerm]]) -> Model:
    """A model whose table is the sum of this one's repulsion and some terms for each pair.

    The thermostat keeps its range.
    """
    if model.repulsion is None or model.cutoffs is not None:
        raise InputError(
            "Lennard-Jones and Morse terms go beside a soft repulsion with one cutoff for all."
        )
    require_known_types("A pair term", types_in(terms), model.types)
    listed = [
        (pair, term)
        for pair, given in terms.items()
        for term in (given if isinstance(given, Sequence) else [given])
    ]
    for (a, b), term in listed:
        if not isinstance(term, PairTerm):
            raise InputError(f"The term of {a}-{b} is a LennardJones or a Morse, not {term!r}.")
        if a != b and (b, a) in terms:
            raise InputError(f"The terms of {a}-{b} are given as {b}-{a} too; give them once.")
    cutoff = max([model.cutoff, *(term.cutoff for _, term in listed)])
    limits.require_memory("The pair table", 32 * len(model.types) ** 2 * _POINTS)
    r = np.linspace(0, cutoff, _POINTS)
    forces = model.repulsion[..., None] * np.maximum(1 - r / model.cutoff, 0)
    for (a, b), term in listed:
        if term.width < _FINEST * r[1]:
            raise InputError(
                f"The term of {a}-{b} changes over {term.width:g}, which is too narrow for a table "
                f"up to {cutoff:g}. Use a shorter cutoff."
            )
        i, j = model.type_indices((a, b))
        forces[i, j] += np.where(r <= term.cutoff, term.force(r), 0)
        forces[j, i] = forces[i, j]
    return model.replace(repulsion=None, table=PairTable(model.types, cutoff, forces))

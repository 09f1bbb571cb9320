"""Torsion potentials, which act along every path of three bonds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mesodpd.model import limits
from mesodpd.model.arrays import FloatArray, IntArray
from mesodpd.model.errors import InputError, require_count, require_finite
from mesodpd.model.topology import Topology

HIGHEST_MULTIPLICITY = 6
_MOST_TERMS = 12
_BYTES_PER_PATH = 400


@dataclass(frozen=True, init=False)
class Dihedral:
    """U = Σ k (1 + cos(n φ − δ)), with n the `multiplicity` and δ in `degrees`.

    φ is IUPAC's angle, which is 0 for cis and 180° for trans. Each argument is one number, or a
    list with one for each term of the sum.
    """

    k: tuple[float, ...]
    multiplicity: tuple[int, ...]
    degrees: tuple[float, ...]

    def __init__(
        self,
        k: float | Sequence[float],
        multiplicity: int | Sequence[int] = 1,
        degrees: float | Sequence[float] = 0.0,
    ) -> None:
        given = [np.ravel(values).tolist() for values in (k, multiplicity, degrees)]
        terms = max(map(len, given))
        if not 1 <= terms <= _MOST_TERMS or any(len(each) not in (1, terms) for each in given):
            raise InputError(
                "A dihedral's k, multiplicity and degrees are numbers, or lists of one length up "
                f"to {_MOST_TERMS}."
            )
        ks, orders, phases = (each * (terms // len(each)) for each in given)
        orders = [require_count("A dihedral's multiplicity", n) for n in orders]
        if max(orders) > HIGHEST_MULTIPLICITY:
            raise InputError(f"A dihedral's multiplicity is at most {HIGHEST_MULTIPLICITY}.")
        object.__setattr__(self, "k", tuple(require_finite("A dihedral's k", v) for v in ks))
        object.__setattr__(self, "multiplicity", tuple(orders))
        object.__setattr__(self, "degrees", tuple(require_finite("degrees", v) for v in phases))

    @property
    def terms(self) -> list[tuple[float, int, float]]:
        """k, n and δ of each."""
        return list(zip(self.k, self.multiplicity, self.degrees, strict=True))

    def energy(self, radians: FloatArray) -> FloatArray:
        """U(φ)."""
        parts = [k * (1 + np.cos(n * radians - np.radians(phase))) for k, n, phase in self.terms]
        return np.asarray(np.sum(parts, axis=0))


def paths_of_three_bonds(topology: Topology) -> IntArray:
    """(paths, 4) bead ids. Each path comes once, and a triangle is none."""
    middles = np.unique(np.sort(topology.bonds, axis=1), axis=0)
    arms = np.vstack([middles, middles[:, ::-1]])
    arms = arms[np.argsort(arms[:, 0], kind="stable")]
    counts = np.bincount(arms[:, 0], minlength=len(topology))
    firsts, each = np.cumsum(counts) - counts, counts[middles].prod(axis=1)
    limits.require_memory("The list of dihedrals", float(each.sum()) * _BYTES_PER_PATH)
    second, third = np.repeat(middles, each, axis=0).T
    place = np.arange(len(second)) - np.repeat(np.cumsum(each) - each, each)
    first = arms[firsts[second] + place // counts[third], 1]
    last = arms[firsts[third] + place % counts[third], 1]
    is_path = (first != third) & (last != second) & (first != last)
    return np.asarray(np.column_stack([first, second, third, last])[is_path])

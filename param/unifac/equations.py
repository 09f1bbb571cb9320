"""UNIFAC's equations, for many compositions at once, with the tables that thermo holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple, Self

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.param.compounds import Compound
from mesodpd.param.unifac.groups import Family, subgroups

_HALF_COORDINATION = 5


class Table(NamedTuple):
    """A set of interaction parameters, with its name in `thermo.unifac`."""

    title: str
    family: Family
    parameters: str


TABLES = {
    "dortmund": Table("modified UNIFAC (Dortmund, 2016)", "dortmund", "DOUFIP2016"),
    "dortmund-2.0": Table("modified UNIFAC 2.0", "dortmund", "DOUF2IP"),
    "original": Table("original UNIFAC", "original", "UFIP"),
    "original-2.0": Table("UNIFAC 2.0", "original", "UF2IP"),
}


@dataclass(frozen=True, eq=False)
class GroupSolution:
    """Molecules, or repeat units, as a solution of their subgroups."""

    table: str
    names: tuple[str, ...]  # (subgroups,)
    counts: FloatArray  # (components, subgroups)
    volumes: FloatArray  # (subgroups,): R
    areas: FloatArray  # (subgroups,): Q
    energies: FloatArray  # (3, subgroups, subgroups): a, b, c in Ψ = exp(−a/T − b − c T)

    @classmethod
    def of(cls, compounds: Sequence[Compound], table: str) -> Self:
        """Refuses by name a group, or a pair of groups, that the table lacks."""
        title, family, attribute = TABLES[table]
        cut = [subgroups(one, family) for one in compounds]
        from thermo import unifac

        known = unifac.DOUFSG if family == "dortmund" else unifac.UFSG
        parameters, numbers = getattr(unifac, attribute), sorted(set().union(*cut))
        groups = [known[number] for number in numbers]
        energies = np.zeros((3, len(groups), len(groups)))
        for (i, one), (j, other) in permutations(enumerate(groups), 2):
            if one.main_group_id == other.main_group_id:
                continue
            terms = parameters.get(one.main_group_id, {}).get(other.main_group_id)
            if terms is None:
                raise InputError(
                    f"{title} has no parameters between the groups {one.main_group} and "
                    f"{other.main_group}, which {' with '.join(map(str, compounds))} needs."
                )
            energies[: np.size(terms), i, j] = terms
        counts = np.array([[found.get(number, 0) for number in numbers] for found in cut], float)
        volumes, areas = np.array([(group.R, group.Q) for group in groups], float).T
        return cls(table, tuple(group.group for group in groups), counts, volumes, areas, energies)

    def residual(self, amounts: FloatArray, kelvin: float) -> FloatArray:
        """ln γ_i = Σ_k ν_ik (ln Γ_k − ln Γ_k in pure i). The last axis runs over components."""
        a, b, c = self.energies
        psi, surfaces = np.exp(-a / kelvin - b - c * kelvin), self.counts * self.areas

        def ln_group_gamma(surface: FloatArray) -> FloatArray:
            theta = surface / surface.sum(axis=-1, keepdims=True)
            seen = theta @ psi
            return np.asarray(self.areas * (1 - np.log(seen) - (theta / seen) @ psi.T))

        pure = (self.counts * ln_group_gamma(surfaces)).sum(axis=1)
        return np.asarray(ln_group_gamma(amounts @ surfaces) @ self.counts.T - pure)

    def combinatorial(self, mole_fractions: FloatArray) -> FloatArray:
        """Staverman and Guggenheim's term, in which Dortmund's tables take r^¾ for r."""
        r, q = self.counts @ self.volumes, self.counts @ self.areas
        power = 0.75 if TABLES[self.table].family == "dortmund" else 1.0
        shape = size_ratio(r, mole_fractions) / size_ratio(q, mole_fractions)
        bulk = flory_term(r**power, mole_fractions)
        return np.asarray(bulk - _HALF_COORDINATION * q * (1 - shape + np.log(shape)))


def size_ratio(sizes: FloatArray, mole_fractions: FloatArray) -> FloatArray:
    """Each molecule's size over the mean size."""
    return np.asarray(sizes / (mole_fractions @ sizes)[..., None])


def flory_term(sizes: FloatArray, mole_fractions: FloatArray) -> FloatArray:
    """ln γ of an athermal mixture: ln(φ/x) + 1 − φ/x."""
    ratio = size_ratio(sizes, mole_fractions)
    return np.asarray(1 - ratio + np.log(ratio))

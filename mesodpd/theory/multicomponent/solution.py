"""A liquid of several components, known by its activities, and the phases that it splits into."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from math import comb
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_finite, require_positive
from mesodpd.model.pairs import Pair, pair_matrix, require_known_types

MOST_COMPONENTS = 6
_TRIAL_COMPOSITIONS = 10_000
_TRACE = 1e-200  # stands for none at all, so that logarithms stay finite
_SAME_PHASE = 1e-4


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Coexisting phases, in rising order of the first component's volume fraction."""

    fractions: FloatArray
    """(phases, components), by volume."""
    shares: FloatArray
    """Each phase's share of the volume."""
    log_partition: FloatArray = field(repr=False)
    """(phases, components): ln of the concentration over that in the first phase. It is known
    even for a component that is absent, or too dilute for a float."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Any free energy of mixing at one temperature.

    Attributes:
        sizes: the volume of each molecule, in any one unit.
        ln_activities: from volume fractions [..., components] to ln a of the same shape, with each
            pure liquid as its standard state.
    """

    names: tuple[str, ...]
    sizes: tuple[float, ...]
    ln_activities: Callable[[FloatArray], FloatArray] = field(repr=False)
    theory: str = "theory"

    def __post_init__(self) -> None:
        count = len(self.names)
        if not 2 <= count <= MOST_COMPONENTS:
            raise InputError(f"A solution has 2 to {MOST_COMPONENTS} components, not {count}.")
        if len(set(self.names)) != count or len(self.sizes) != count:
            raise InputError("Each component of a solution needs a name of its own and one size.")
        for name, size in zip(self.names, self.sizes, strict=True):
            require_positive(f"The size of {name}", size)

    @classmethod
    def flory_huggins(cls, sizes: Mapping[str, float], chi: Mapping[Pair, float]) -> Self:
        """f = Σ (φ_i/N_i) ln φ_i + Σ χ_ij φ_i φ_j over the unlike pairs, each of which needs a χ.

        The `sizes` N are in units of the volume that χ refers to.
        """
        names = tuple(sizes)
        require_known_types("chi", [name for pair in chi for name in pair], names)
        for (a, b), value in chi.items():
            if require_finite(f"chi of {a}-{b}", value) and a == b:
                raise InputError(f"χ of {a} with itself is 0 by definition, not {value:g}.")
        matrix = pair_matrix("chi", {(name, name): 0.0 for name in names} | dict(chi), names)
        lengths = np.array([require_positive(f"The size of {n}", sizes[n]) for n in names])

        def ln_activities(phi: FloatArray) -> FloatArray:
            felt = phi @ matrix
            shared = (phi / lengths + phi * felt / 2).sum(axis=-1, keepdims=True)
            return np.asarray(np.log(phi) + 1 + lengths * (felt - shared))

        return cls(names, tuple(lengths.tolist()), ln_activities, "Flory-Huggins")

    def free_energy(self, fractions: ArrayLike) -> FloatArray:
        """The free energy of mixing in kT per volume of the smallest molecule."""
        phi = np.asarray(fractions, dtype=float)
        return np.asarray((phi * self._potentials(phi)).sum(axis=-1))

    def phases(self, overall: Mapping[str, float] | Sequence[float]) -> Equilibrium:
        """What a mixture of these volume fractions separates into; one phase if it does not.

        The lowest free energy of any blend of trial compositions is found by linear programming,
        which no metastable state can trap. Equal activities then make it exact.
        """
        from scipy.optimize import linprog

        mean = self._composition(overall)
        # Trials close by resolve the narrow gap near a critical point.
        trials = np.vstack([mean, self._trials, 0.85 * mean + 0.15 * self._trials[::7]])
        trials = trials[(trials[:, mean == 0] == 0).all(axis=1)]
        heights = self.free_energy(trials)
        if not np.isfinite(heights).all():
            raise InputError(
                f"The activities of {', '.join(self.names)} are not finite throughout."
            )
        lowest = linprog(1e3 * heights, A_eq=trials.T, b_eq=mean, options={"presolve": False})
        shares = np.asarray(lowest.x)
        guesses, shares = self._merged(trials[shares > 1e-9], shares[shares > 1e-9])
        while len(guesses) > 1:
            found = self.equilibrium_near(mean, guesses)
            if found and found.shares.min() > 0:
                return _in_order(found)
            spare = (found.shares if found else shares).argmin()
            guesses, shares = np.delete(guesses, spare, axis=0), np.delete(shares, spare)
        return Equilibrium(mean[None], np.ones(1), np.zeros((1, len(mean))))

    def equilibrium_near(self, overall: FloatArray, guesses: FloatArray) -> Equilibrium | None:
        """Distinct phases of equal activities near the guesses, in their order; None if there are
        none. They may be metastable, and a share is negative if `overall` lies outside them."""
        from scipy.optimize import root

        others = len(guesses) - 1

        def unpacked(unknown: FloatArray) -> Equilibrium:
            shares = np.append(1 - unknown[:others].sum(), unknown[:others])
            logs = np.vstack([np.zeros(len(overall)), unknown[others:].reshape(others, -1)])
            relative = np.exp(logs - logs.max(axis=0))
            spread = np.maximum(shares @ relative, 1e-12)
            return Equilibrium(overall * relative / spread, shares, logs)

        def imbalance(unknown: FloatArray) -> FloatArray:
            state = unpacked(unknown)
            totals = state.fractions.sum(axis=1)
            excess = self.ln_coefficients(state.fractions / np.maximum(totals, _TRACE)[:, None])
            unequal = (state.log_partition + excess - excess[0])[1:] / self._relative_sizes
            return np.append(totals[1:] - totals[0], unequal)

        excess, logs = self.ln_coefficients(guesses), np.log(np.maximum(guesses, _TRACE))
        # A guess says little about a trace, whose partition follows from the rest.
        is_trace = np.minimum(guesses, guesses[0]) < 1e-3
        partition = np.where(is_trace, excess[0] - excess, logs - logs[0])
        shares = np.linalg.lstsq(guesses.T, overall)[0]
        start = np.append(shares[1:], partition[1:])
        for method in ("hybr", "lm"):
            solved = root(imbalance, start, method=method, tol=1e-13)
            found = unpacked(solved.x)
            apart = min(distance(*pair) for pair in combinations(found.fractions, 2))
            is_whole = np.abs(found.fractions.sum(axis=1) - 1).max() < 1e-8
            if is_whole and apart > _SAME_PHASE and np.abs(solved.fun).max() < 1e-8 * apart**2:
                return found
        return None

    def more_stable(self, fractions: FloatArray) -> FloatArray | None:
        """A composition whose free energy lies below the plane that these phases share, if any."""
        richest = fractions.argmax(axis=0)
        plane = self._potentials(fractions)[richest, np.arange(len(self.names))]
        above = self._trial_energies - self._trials @ plane
        return np.asarray(self._trials[above.argmin()]) if above.min() < -1e-9 else None

    def ln_coefficients(self, fractions: FloatArray) -> FloatArray:
        """ln(a/φ), which stays finite as a component vanishes."""
        phi = np.maximum(fractions, _TRACE)
        return np.asarray(self.ln_activities(phi) - np.log(phi))

    def _potentials(self, fractions: FloatArray) -> FloatArray:
        return np.asarray(self.ln_activities(np.maximum(fractions, _TRACE)) / self._relative_sizes)

    @cached_property
    def _relative_sizes(self) -> FloatArray:
        return np.asarray(np.divide(self.sizes, min(self.sizes)))

    @cached_property
    def _trials(self) -> FloatArray:
        """Compositions all over the simplex, closer together where a component is dilute."""
        count, steps = len(self.names), 1
        while comb(steps + count, count - 1) <= _TRIAL_COMPOSITIONS:
            steps += 1
        bars = np.array(list(combinations(range(steps + count - 1), count - 1)))
        parts = (np.diff(bars, prepend=-1, append=steps + count - 1) - 1.0) ** 1.5
        return np.asarray(parts / parts.sum(axis=1, keepdims=True))

    @cached_property
    def _trial_energies(self) -> FloatArray:
        return self.free_energy(self._trials)

    def _merged(self, points: FloatArray, shares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Two trials with no hump of free energy between them stand for one phase."""
        along = np.linspace(0, 1, 9)[:, None]
        for i, j in combinations(range(len(points)), 2):
            heights = self.free_energy(points[i] + along * (points[j] - points[i]))
            if (heights[1:-1] <= np.linspace(heights[0], heights[-1], 9)[1:-1] + 1e-12).all():
                joint = shares[i] + shares[j]
                mean = (shares[i] * points[i] + shares[j] * points[j]) / joint
                rest = np.delete(points, [i, j], axis=0), np.delete(shares, [i, j])
                return self._merged(np.vstack([rest[0], mean]), np.append(rest[1], joint))
        return points, shares

    def _composition(self, overall: Mapping[str, float] | Sequence[float]) -> FloatArray:
        if isinstance(overall, Mapping):
            require_known_types("The composition", list(overall), self.names)
            overall = [overall.get(name, 0.0) for name in self.names]
        phi = np.array(overall, dtype=float)
        if phi.shape != (len(self.names),) or not (phi >= 0).all() or abs(phi.sum() - 1) > 1e-3:
            raise InputError(
                f"A composition is {len(self.names)} volume fractions, none negative, that add up "
                f"to 1; got {phi.tolist()}."
            )
        return np.asarray(phi / phi.sum())


def distance(first: FloatArray, second: FloatArray) -> float:
    """How unlike two compositions are, in √φ, which gives a dilute polymer its due."""
    return float(np.linalg.norm(np.sqrt(first) - np.sqrt(second)))


def _in_order(found: Equilibrium) -> Equilibrium:
    order = np.lexsort(found.fractions.round(9).T[::-1])
    logs = found.log_partition[order]
    return Equilibrium(found.fractions[order], found.shares[order], logs - logs[0])

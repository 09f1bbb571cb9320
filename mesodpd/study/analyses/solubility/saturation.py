"""The mole fraction at which a solute has a solid's activity, from exchange potentials.

With e(x) the excess part of (μ_solute − μ_solvent)/kT, the Gibbs-Duhem relation gives
ln γ = (1 − x) e(x) + ∫ e dx from either pure liquid. From the solvent's side, the difference
between the two pure liquids is subtracted.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate

_MOST_COMPOSITIONS = 7
_BEYOND = 0.008  # how far in x the simulated compositions are extrapolated
_WIDEST_STRETCH = 0.12  # between neighbouring compositions
_SMALLEST = 1e-300


class Liquids(Protocol):
    """What is needed of the simulations."""

    def exchange(self, fraction: float) -> tuple[float, Estimate]: ...
    def pure_difference(self) -> Estimate: ...


def saturate(liquids: Liquids, log_activity: float, gap: tuple[float, float] | None) -> Estimate:
    """`gap` holds the solute's mole fractions in two coexisting liquids, if there are two."""
    lean_end, rich_end = gap or (0.5, 0.5)
    # Where liquids separate γ exceeds 1, and so their common activity exceeds either fraction.
    if gap and log_activity < math.log(rich_end):
        lean_end = (lean_end + rich_end) / 2
    lean = _Branch(liquids, 0.0, lean_end, liquids.pure_difference())
    if found := lean.solve(log_activity):
        return found
    if found := _Branch(liquids, 1.0, rich_end, Estimate(0.0, 0.0)).solve(log_activity):
        return found
    if gap:
        raise InputError("the solid and both liquids coexist here, within the errors.")
    return Estimate(0.5, lean.error_at(0.5))


@dataclass
class _Branch:
    """The solutions from a pure liquid, x = `pure`, up to x = `end`."""

    liquids: Liquids
    pure: float
    end: float
    offset: Estimate
    known: dict[float, Estimate] = field(default_factory=dict)

    def solve(self, log_activity: float) -> Estimate | None:
        """Simulate where the answer seems to be, until it lies among the simulated points."""
        wanted = self.pure
        for _ in range(_MOST_COMPOSITIONS):
            self.known.update([self.liquids.exchange(wanted)])
            root = self._root(log_activity)
            target = self.end if root is None else root
            reached = max(self.known, key=lambda x: abs(x - self.pure))
            ahead = abs(target - self.pure) - abs(reached - self.pure)
            if ahead <= _BEYOND:
                return None if root is None else Estimate(root, self.error_at(root))
            wanted = reached + math.copysign(min(ahead, _WIDEST_STRETCH), self.end - self.pure)
        raise InputError("the search for the saturated liquid did not settle.")

    def error_at(self, x: float) -> float:
        """That of a root at x, from each simulation's."""
        shifts = [
            self._log_activity(shifted)(x) - self._log_activity()(x)
            for shifted in (*self.known, math.nan)
        ]
        slope = (self._log_activity()(x * 1.001) - self._log_activity()(x)) / (0.001 * x)
        return math.hypot(*shifts) / abs(slope)

    def _root(self, log_activity: float) -> float | None:
        curve = self._log_activity()
        logs = np.log(np.linspace(self.pure, self.end, 200).clip(_SMALLEST))
        above = np.array([curve(math.exp(log_x)) >= log_activity for log_x in logs])
        for k in np.flatnonzero(np.diff(above))[:1]:
            return math.exp(brentq(lambda u: curve(math.exp(u)) - log_activity, *logs[k : k + 2]))
        return None

    def _log_activity(self, shifted: float | None = None) -> Callable[[float], float]:
        """ln(x γ); `shifted` moves one composition's value by its error, or with NaN the offset."""
        values = [e.value + e.error * (x == shifted) for x, e in self.known.items()]
        offset = self.offset.value + self.offset.error * math.isnan(shifted or 0)
        if len(values) > 1:
            exchange = Polynomial.fit([*self.known], values, min(len(values) - 1, 3))
        else:  # A regular solution's slope, which only has to point to the next composition.
            slope = 0.0 if self.pure else -2 * (values[0] - offset)
            exchange = Polynomial([values[0], slope])
        integral = exchange.integ()
        start = integral(self.pure) + offset
        return lambda x: float(math.log(x) + (1 - x) * exchange(x) + integral(x) - start)

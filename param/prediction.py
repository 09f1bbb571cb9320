"""What the hypernetted-chain (HNC) equation expects of a fluid of soft beads, before any run."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.interactions import Model
from mesodpd.model.plotting import axes, plain
from mesodpd.theory.hnc import NoSolutionError, dpd_potential, solve_hnc
from mesodpd.theory.hnc_solution import HNCSolution
from mesodpd.theory.radial import RadialGrid

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID = RadialGrid(512, 0.02)
# Below the last level, HNC bends away from zero for equal amounts and is lost for unequal ones.
_STABILITY_LEVELS = (0.65, 0.4, 0.25)
_STRONGEST_EXCESS = 100.0  # kT; a spinodal beyond it is no longer one of a soft fluid


@dataclass(frozen=True, eq=False)
class Prediction:
    """HNC's view of a mixture of unbonded beads. Its solutions hold energies in kT.

    Attributes:
        fluids: the mixture if it is `mixed`; otherwise each pure type, with the others
            infinitely dilute in it.
        spinodal_factor: the factor on every excess repulsion a_AB − (a_AA + a_BB)/2 at which the
            mixture's stability extrapolates to zero, or None if it never does.
    """

    fluids: tuple[HNCSolution, ...]
    mixed: bool
    spinodal_factor: float | None
    warnings: tuple[str, ...] = ()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """g(r) of every pair; if not `mixed`, around each type in its own fluid."""
        if self.mixed:
            return self.fluids[0].plot(ax)
        ax = axes(ax)
        drawn: list[tuple[FloatArray, list[str]]] = []  # Equal curves share a line.
        for fluid in self.fluids:
            host = int(fluid.densities.argmax())
            for name, g in zip(fluid.types, fluid.g[host], strict=True):
                same = next((row for row in drawn if np.allclose(row[0], g, atol=1e-4)), None)
                if same is None:
                    drawn.append(same := (g, []))
                same[1].append(f"{name} in pure {fluid.types[host]}")
        for g, labels in drawn:
            ax.plot(_GRID.r, g, label=plain(", ".join(labels)))
        ax.set(xlabel="r", ylabel="g(r)", xlim=(0, 3))
        ax.legend(title="HNC", frameon=False)
        return ax

    def __repr__(self) -> str:
        state = "mixed" if self.mixed else "pure fluids"
        factor = self.spinodal_factor
        spinodal = "none" if factor is None else f"at {factor:.3g} × the excess repulsion"
        return f"Prediction({state}; extrapolated spinodal: {spinodal}; {list(self.fluids)})"


def predict(
    model: Model, fractions: Mapping[str, float], *, density: float | None = None, kT: float = 1.0
) -> Prediction:
    """Solve HNC for the model's repulsions, at these bead `fractions`. Bonds are left out.

    A type that has no fraction is infinitely dilute. The `density` defaults to the model's.
    """
    if model.repulsion is None or model.cutoff != 1 or model.cutoffs is not None:
        raise InputError("A prediction needs repulsions with a cutoff of 1; see theory.solve_hnc.")
    shares = np.zeros(len(model.types))
    for row, (name, share) in zip(
        model.type_indices(list(fractions)), fractions.items(), strict=True
    ):
        shares[row] = require_positive(f"The fraction of {name}", share, or_zero=True)
    total = require_positive("density", model.density if density is None else density)
    densities = total * shares / require_positive("The sum of the fractions", shares.sum())
    repulsion = model.repulsion / require_positive("kT", kT)
    factor = extrapolated_spinodal(repulsion, densities)
    if factor is None or factor > 1:
        with suppress(NoSolutionError):
            fluid = solve_fluid(repulsion, densities, types=model.types)
            return Prediction((fluid,), True, factor, fluid.warnings)
    pure = total * np.eye(len(shares))[shares > 0]
    fluids = tuple(solve_fluid(repulsion, row, types=model.types) for row in pure)
    reason = (
        "HNC has no solution for the mixture"
        if factor is None or factor > 1
        else "The mixture is beyond HNC's extrapolated spinodal"
    )
    warning = f"{reason}, so each pure fluid is given, with the other types infinitely dilute."
    return Prediction(fluids, False, factor, (warning,))


def solve_fluid(
    repulsion: ArrayLike,
    densities: ArrayLike,
    start: HNCSolution | None = None,
    types: Sequence[str] | None = None,
) -> HNCSolution:
    """HNC for repulsions in kT, on a grid and to a tolerance that give four digits."""
    potential = dpd_potential(repulsion)
    return solve_hnc(potential, densities, grid=_GRID, start=start, types=types, tolerance=1e-6)


def extrapolated_spinodal(repulsion: FloatArray, densities: FloatArray) -> float | None:
    """The factor on the excess repulsions at which the mixture would turn unstable.

    The stability is the lowest eigenvalue of 1 − √ρ c(0) √ρ. HNC loses its solution before that
    reaches zero, so a straight line is drawn through two states that are safely mixed.
    """
    neutral = (repulsion.diagonal()[:, None] + repulsion.diagonal()) / 2
    excess = repulsion - neutral
    if not _random_mixing_rate(excess, densities):
        return None
    equal = np.where(densities > 0, densities.sum() / np.count_nonzero(densities), 0.0)
    try:
        *_, weak, strong = _safe_factors(neutral, excess, equal)
        first = solve_fluid(neutral + weak * excess, densities)
        second = solve_fluid(neutral + strong * excess, densities, first)
    except NoSolutionError:
        return None
    rate = (first.stability - second.stability) / (strong - weak)
    return strong + second.stability / rate if rate > 0 else None


def _safe_factors(neutral: FloatArray, excess: FloatArray, densities: FloatArray) -> list[float]:
    """The factors that bring the stability to about each of the levels, by the secant method."""
    factors, stability, solution = [0.0], 1.0, None
    rate = _random_mixing_rate(excess, densities)
    for level in _STABILITY_LEVELS:
        if not rate * _STRONGEST_EXCESS > np.abs(excess).max():
            raise NoSolutionError("The excess repulsions do not drive this mixture apart.")
        step = (stability - level) / rate
        factors.append(factors[-1] + step)
        solution = solve_fluid(neutral + factors[-1] * excess, densities, solution)
        rate, stability = (stability - solution.stability) / step, solution.stability
    return factors


def _random_mixing_rate(excess: FloatArray, densities: FloatArray) -> float:
    """How fast the excess lowers the stability of an incompressible fluid with c = −v."""
    roots = np.sqrt(densities)
    at_fixed_density = np.eye(len(roots)) - np.outer(roots, roots) / densities.sum()
    coupling = np.pi / 15 * excess * np.outer(roots, roots)
    rate = -float(np.linalg.eigvalsh(at_fixed_density @ coupling @ at_fixed_density)[0])
    return rate if rate > 1e-9 else 0.0

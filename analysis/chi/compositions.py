"""χ from the compositions of two coexisting phases."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from mesodpd.analysis.chi.measured import MeasuredChi
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.theory.mixtures import FloryHuggins

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROUTE = "coexisting compositions"
_LARGEST_RELATIVE_ERROR = 0.5


def chi_from_coexistence(
    fractions: Sequence[Estimate | float], chain_lengths: tuple[float, float] = (1, 1)
) -> MeasuredChi:
    """The χ at which Flory-Huggins theory has these two phases in equilibrium.

    `fractions` are the first type's bead fraction φ in each phase, and `chain_lengths` the beads
    in each kind of molecule. Equal lengths N give the phases one exchange potential, which for a
    symmetric blend is χN = ln((1 − φ)/φ)/(1 − 2φ). Of unequal lengths the shorter molecule, here
    the first, is given one chemical potential, as the longer is often too scarce to count:

        χ [(1 − φ′)² − (1 − φ″)²] = ln(φ″/φ′)/N₁ − (1/N₁ − 1/N₂)(φ″ − φ′)
    """
    mixture = FloryHuggins(chain_lengths)
    lean, rich = ordered_phases(fractions)
    n1, n2 = mixture.sizes
    dissolved = [(lean.value, lean.error)] * (n1 <= n2) + [(1 - rich.value, rich.error)] * (
        n2 <= n1
    )

    def draw(ax: "Axes") -> None:
        from mesodpd.theory.diagram_plot import MeasuredPoint, plot_phase_diagram
        from mesodpd.theory.phase_diagram import chi_diagram

        diagram = chi_diagram(mixture, 1.2 * max(mixture.critical_chi, chi.value))
        plot_phase_diagram([diagram], [MeasuredPoint(chi.value, (lean, rich))], ax)

    warnings: tuple[str, ...] = ()
    if any(value <= 0 or error > _LARGEST_RELATIVE_ERROR * value for value, error in dissolved):
        warnings = (
            "Too few molecules dissolve in the other phase to be counted. Measure χ by insertion "
            "at infinite dilution, which gives the same value for so small a solubility.",
        )
    chi = Estimate(math.nan, math.nan)
    if all(value > 0 for value, _ in dissolved):
        chi = _propagated(lambda low, high: _chi(mixture, low, high), lean, rich)
    return MeasuredChi(chi, _ROUTE, draw, warnings)


def ordered_phases(fractions: Sequence[Estimate | float]) -> tuple[Estimate, Estimate]:
    """Two different compositions, the leaner first."""
    given = [x if isinstance(x, Estimate) else Estimate(x, 0.0) for x in fractions]
    values = [x.value for x in given]
    if len(set(values)) != 2 or len(values) != 2 or not all(0 <= x <= 1 for x in values):
        raise InputError(f"Coexistence takes two different fractions from 0 to 1, not {values}.")
    lean, rich = sorted(given, key=float)
    return lean, rich


def combined_error(lean: Estimate, rich: Estimate, by_lean: float, by_rich: float) -> float:
    """The error of a function of two compositions, from its derivative by each.

    Compositions that add up to exactly 1 are one measurement and its mirror image.
    """
    if math.isclose(lean.value + rich.value, 1, abs_tol=1e-12):
        return abs(by_rich * rich.error - by_lean * lean.error)
    return math.hypot(by_lean * lean.error, by_rich * rich.error)


def _chi(mixture: FloryHuggins, lean: float, rich: float) -> float:
    n1, n2 = mixture.sizes
    if n1 == n2:
        return mixture.chi_from_coexistence(lean, rich)
    if n1 > n2:
        n1, n2, lean, rich = n2, n1, 1 - rich, 1 - lean
    entropy = math.log(rich / lean) / n1 - (1 / n1 - 1 / n2) * (rich - lean)
    return entropy / ((1 - lean) ** 2 - (1 - rich) ** 2)


def _propagated(chi: Callable[[float, float], float], lean: Estimate, rich: Estimate) -> Estimate:
    low, high = lean.value, rich.value
    value = chi(low, high)
    up, down = 1e-6 * low or 1e-9, 1e-6 * (1 - high) or 1e-9
    by_lean, by_rich = (chi(low + up, high) - value) / up, (value - chi(low, high - down)) / down
    return Estimate(
        value, combined_error(lean, rich, by_lean, by_rich), lean.reliable and rich.reliable
    )

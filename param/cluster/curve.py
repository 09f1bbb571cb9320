"""χ(T) from one sample: its table, its fit, and the Flory-Huggins critical point."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.units import Quantity
from mesodpd.param.cluster.chi_point import ChiPoint, with_warnings
from mesodpd.theory.chi_law import ChiLaw
from mesodpd.theory.mixtures import FloryHuggins
from mesodpd.theory.phase_diagram import PhaseDiagram, temperature_diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SEARCHED = (0.5, 3.0)  # for a critical point, in multiples of the result's temperature
_SEARCH_STEPS = 40
_ROWS = 9
_COLDER = (0.8, 0.85, 0.9, 0.95)
_WARMER = 1.25


@dataclass(frozen=True)
class CriticalTemperature:
    """Where χ(T) crosses the critical χ. An "upper" one has two phases below it."""

    temperature: Estimate
    kind: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class ChiCurve:
    """χ at several temperatures, whose errors are correlated because they share one sample."""

    points: tuple[ChiPoint, ...]
    law: ChiLaw
    mixture: FloryHuggins
    critical_temperatures: tuple[CriticalTemperature, ...]
    searched: tuple[float, float]  # the range of temperatures that they are from

    def __repr__(self) -> str:
        low, high = self.points[0].temperature, self.points[-1].temperature
        lines = [f"{self.law} from {low:.5g} to {high:.5g} K, to within {self.misfit:.1g}"]
        lines += [
            f"{point.kind} critical temperature {point.temperature} K"
            for point in self.critical_temperatures
        ]
        return with_warnings("\n".join(lines), self.warnings)

    @property
    def misfit(self) -> float:
        """The law's largest departure from the sampled χ."""
        return max(abs(self.law(point.temperature) - point.chi.value) for point in self.points)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warmest point that is not converged speaks for the others."""
        doubtful = [point for point in self.points if not point.converged]
        rows = doubtful[-1].convergence_warnings if doubtful else ()
        if len(doubtful) > 1:
            rows = (f"{len(doubtful)} points of χ(T) are doubtful, and so is its fit. {rows[0]}",)
        return (*rows, *(text for point in self.critical_temperatures for text in point.warnings))

    def diagram(self) -> PhaseDiagram:
        """Flory-Huggins's binodal and spinodal for the fitted law."""
        critical = [point.temperature.value for point in self.critical_temperatures]
        low = min([self.points[0].temperature, *(0.85 * kelvin for kelvin in critical)])
        return temperature_diagram(self.mixture, self.law, (low, self.points[-1].temperature))

    def plot(self, ax: Axes | None = None) -> Axes:
        """χ(T) with its two parts, its fit and the critical χ."""
        from mesodpd.param.cluster.plots import plot_curve

        return plot_curve(self.points, self.law, self.mixture.critical_chi, ax)


def chi_curve(
    result: ChiPoint,
    temperatures: Sequence[float | Quantity] | None = None,
    sizes: tuple[float, float] = (1.0, 1.0),
) -> ChiCurve:
    """χ(T) of the result's pair, fitted by A + B/T + C/T².

    `sizes` are the molecules' volumes in units of the result's reference volume. By default the
    temperatures surround the result's, as far down as it is converged, and any critical point.
    """
    mixture = FloryHuggins(sizes)
    searched = (_SEARCHED[0] * result.temperature, _SEARCHED[1] * result.temperature)
    critical = _critical_temperatures(result, mixture.critical_chi, searched)
    if temperatures is None:
        temperatures = _default_temperatures(result, critical)
    points = sorted(map(result.at, temperatures), key=lambda point: point.temperature)
    kelvins = [point.temperature for point in points]
    if len(set(kelvins)) < 2:
        raise InputError("χ(T) needs at least two different temperatures.")
    chis, errors = np.transpose([(point.chi.value, point.chi.error) for point in points])
    law = ChiLaw.fit(kelvins, chis, errors, terms=min(3, len(set(kelvins))))
    return ChiCurve(tuple(points), law, mixture, critical, searched)


def _default_temperatures(result: ChiPoint, critical: Sequence[CriticalTemperature]) -> list[float]:
    colder = (share * result.temperature for share in _COLDER)
    low = next((kelvin for kelvin in colder if result.at(kelvin).converged), result.temperature)
    crossings = [point.temperature.value for point in critical]
    high = max([_WARMER * result.temperature, *(1.1 * kelvin for kelvin in crossings)])
    kelvins = np.linspace(min([low, *crossings]), high, _ROWS)
    return [float(kelvin) for kelvin in np.ceil(kelvins)]


def _critical_temperatures(
    result: ChiPoint, critical: float, searched: tuple[float, float]
) -> tuple[CriticalTemperature, ...]:
    """From the sample itself, not the fit. Errors follow from dχ/dT = −χ_energy/T."""

    def depth(kelvin: float) -> float:
        return result.at(kelvin).chi.value - critical

    kelvins = np.geomspace(*searched, _SEARCH_STEPS)
    separated = np.array([depth(kelvin) > 0 for kelvin in kelvins.tolist()])
    found = []
    for index in np.flatnonzero(separated[1:] != separated[:-1]):
        there = result.at(float(brentq(depth, kelvins[index], kelvins[index + 1], xtol=1e-6)))
        error = there.chi.error * there.temperature / abs(there.chi_energy.value)
        found.append(
            CriticalTemperature(
                Estimate(there.temperature, error),
                "upper" if separated[index] else "lower",
                tuple(
                    f"The critical temperature is doubtful. {w}" for w in there.convergence_warnings
                ),
            )
        )
    return tuple(found)

"""Robust least squares for a `GapLaw`: the distance of each measurement, and the best law."""

import math
from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np
from numpy.polynomial.polynomial import polyder, polyfit, polyval
from scipy.optimize import least_squares
from scipy.special import expit

from mesodpd.model.arrays import Array, FloatArray
from mesodpd.param.gap.law import MOST_TERMS, GapLaw, half_width, immiscibility_at

IMMISCIBILITIES = np.linspace(-4.0, 4.0, 81)
"""Where `Observations.saturation` is tabulated."""

# What counts as one standard deviation. Only their ratios weigh the points against each other.
_KELVIN_ERROR, _SOLUBILITY_ERROR, _CRITICAL_CENTRE_ERROR = 0.3, 0.08, 0.02
_CAUCHY_SCALE = 2.0
_GOOD_ENOUGH = 0.02  # mean square distance below which more terms are not worth having


@dataclass(frozen=True)
class Observations:
    """Points of the binodal, then solubilities, and perhaps a critical point."""

    temperatures: FloatArray
    log_odds: FloatArray
    """Of the points of the binodal."""
    saturation: FloatArray
    """For each solubility, its relative error at each of `IMMISCIBILITIES`."""
    critical: tuple[float, float] | None = None
    """Kelvin and log odds; the second may be NaN."""

    def __len__(self) -> int:
        return len(self.temperatures)

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest temperature."""
        kelvin = [*self.temperatures.tolist(), *(self.critical or ())[:1]]
        return min(kelvin), max(kelvin)

    @property
    def critical_centre(self) -> float | None:
        """The critical composition in log odds, if it was measured."""
        return self.critical[1] if self.critical and math.isfinite(self.critical[1]) else None

    @property
    def count(self) -> int:
        """How many numbers were measured."""
        return len(self) + (self.critical is not None) + (self.critical_centre is not None)

    def only(self, kept: Array) -> Self:
        """Some of the points, by a mask. The critical point stays."""
        binodal = len(self.log_odds)
        return replace(
            self,
            temperatures=self.temperatures[kept],
            log_odds=self.log_odds[kept[:binodal]],
            saturation=self.saturation[kept[binodal:]],
        )

    def supersaturations(self, immiscibilities: FloatArray) -> FloatArray:
        """The relative error of each solubility, given the immiscibility at its temperature."""
        place = (immiscibilities - IMMISCIBILITIES[0]) / (IMMISCIBILITIES[1] - IMMISCIBILITIES[0])
        left, rows = np.clip(place.astype(int), 0, len(IMMISCIBILITIES) - 2), np.arange(len(place))
        below, above = self.saturation[rows, left], self.saturation[rows, left + 1]
        return np.asarray(below + (above - below) * (place - left))

    def distances(self, law: GapLaw) -> FloatArray:
        """Each point's distance from the law in standard deviations, the critical point's last.

        The binodal is flat at its top and steep far from it. So a point's distance is that from
        the chord which joins the curve at its temperature to the curve at its composition.
        """
        kelvin = np.append(self.temperatures, (self.critical or ())[:1])
        tau, binodal = law.reference / kelvin - 1, len(self.log_odds)
        t = polyval(tau, law.immiscibility)
        slope = polyval(tau, polyder(law.immiscibility)) * law.reference / kelvin**2
        t_error = np.hypot(_KELVIN_ERROR * slope, 1e-4)
        centre = polyval(tau, law.centre or (0.0,))

        width, x = np.abs(self.log_odds - centre[:binodal]), expit(self.log_odds)
        law_width = np.sign(t[:binodal]) * half_width(np.abs(t[:binodal]))
        sideways = (width - law_width) / (0.03 + 0.002 / (x * (1 - x) + 0.01))
        upwards = (immiscibility_at(width) - t[:binodal]) / t_error[:binodal]
        parts = [
            sideways * np.abs(upwards) / (np.hypot(sideways, upwards) + 1e-30),
            self.supersaturations(t[binodal : len(self)]) / _SOLUBILITY_ERROR,
            t[len(self) :] / t_error[len(self) :],
        ]
        if self.critical_centre is not None:
            parts.append((centre[-1:] - self.critical_centre) / _CRITICAL_CENTRE_ERROR)
        return np.concatenate(parts)


def refined(seen: Observations, start: GapLaw) -> tuple[GapLaw, float]:
    """The nearest best law with the same terms, and its mean loss.

    The loss is Cauchy's, so that a stray point hardly pulls. The critical point always does.
    """
    split = len(start.immiscibility)

    def law_of(terms: FloatArray) -> GapLaw:
        values = tuple(terms.tolist())
        return replace(start, immiscibility=values[:split], centre=values[split:])

    def residuals(terms: FloatArray) -> FloatArray:
        distances = seen.distances(law_of(terms))
        points = distances[: len(seen)] / _CAUCHY_SCALE
        distances[: len(seen)] = _CAUCHY_SCALE * np.sign(points) * np.sqrt(np.log1p(points**2))
        return distances

    guess = np.array([*start.immiscibility, *start.centre])
    found = least_squares(residuals, guess, x_scale="jac", max_nfev=100)
    return law_of(found.x), 2 * float(found.cost) / seen.count


def simplest_law(seen: Observations) -> GapLaw:
    """The best law with a constant centre, from starts all across the compositions."""
    terms = 3 if seen.count > 6 and len(np.unique(seen.temperatures)) > 2 else 2
    fits = [refined(seen, _first_guess(seen, centre, terms)) for centre in _centres(seen)]
    return min(fits, key=lambda fit: fit[1])[0]


def best_law(seen: Observations, simplest: GapLaw, most_centre_terms: int) -> GapLaw:
    """The law whose terms the points can pay for, by Schwarz's criterion for small samples."""
    temperatures = len(np.unique(seen.temperatures)) + (seen.critical is not None)
    centre_terms = range(1, most_centre_terms + 1) if simplest.centre else [0]
    count = seen.count
    fits: dict[tuple[int, int], tuple[GapLaw, float]] = {}
    for terms in product(range(2, MOST_TERMS + 1), centre_terms):
        spare = count - sum(terms)
        if fits and (spare < 2 or max(terms) > temperatures or (max(terms) > 3 and spare < 12)):
            continue
        smaller = [(terms[0] - 1, terms[1]), (terms[0], terms[1] - 1)]
        starts = [_resized(fits[key][0], *terms) for key in smaller if key in fits]
        if terms[1] <= 1:
            starts.append(_resized(simplest, *terms))
        if not fits:
            starts += [_first_guess(seen, centre, 2) for centre in _centres(seen)]
        law, loss = min((refined(seen, start) for start in starts), key=lambda fit: fit[1])
        penalty = sum(terms) * math.log(count) * count / max(spare, 1)
        fits[terms] = law, count * math.log(loss + _GOOD_ENOUGH) + penalty
    return min(fits.values(), key=lambda fit: fit[1])[0]


def _centres(seen: Observations) -> list[float | None]:
    if seen.critical_centre is not None or not len(seen.log_odds):
        return [seen.critical_centre]
    low, high = np.quantile(seen.log_odds, [0.05, 0.95])
    return [float(low + share * (high - low)) for share in (-0.5, 0.3, 0.5, 0.7, 1.5)]


def _first_guess(seen: Observations, centre: float | None, terms: int) -> GapLaw:
    """A polynomial through the immiscibility that each point asks for."""
    law = GapLaw(seen.span, (0.0,), () if centre is None else (centre,))
    asked = [
        *immiscibility_at(np.abs(seen.log_odds - (centre or 0.0))),
        *IMMISCIBILITIES[np.abs(seen.saturation).argmin(axis=1)],
        *([0.0] if seen.critical else []),
    ]
    tau = law.reference / np.append(seen.temperatures, (seen.critical or ())[:1]) - 1
    return replace(law, immiscibility=tuple(polyfit(tau, asked, terms - 1).tolist()))


def _resized(law: GapLaw, terms: int, centre_terms: int) -> GapLaw:
    zeros = (0.0,) * MOST_TERMS
    return replace(
        law,
        immiscibility=(*law.immiscibility, *zeros)[:terms],
        centre=(*law.centre, *zeros)[:centre_terms],
    )

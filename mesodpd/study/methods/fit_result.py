"""What a fit tells the user: its law in results.json and in words, and its figure."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.plotting import colour, panels, plain
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.theory.diagram_plot import CriticalPoint, PhaseDiagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.model.measurements import Solid
    from mesodpd.param.gap.binary import Binary
    from mesodpd.param.gap.fitting import FittedLaw
    from mesodpd.param.gap.law import GapLaw

_LEVELS = 100
_NEAR_CRITICAL = 0.04 * np.linspace(-1, 1, 21) ** 3  # as shares of the range
_BARELY_OUTSIDE = 2.0  # K; the last cloud point lies a little short of the critical point


@dataclass(frozen=True)
class FitDetails:
    """A law, its substances and, unless it was given, the fit behind it."""

    law: GapLaw
    pair: Binary
    single_beads: bool
    fitted: FittedLaw | None = None
    solid: Solid | None = None

    def gap(self, kelvin: float) -> tuple[float, float]:
        """The first substance's two fractions, which are equal where there is no gap."""
        from scipy.special import expit

        from mesodpd.param.gap.search import closest_fluid

        target, basis = self.law.at(kelvin), self.law.basis
        log_odds = target.log_odds
        if target.centre is None:
            beads = (1, 1) if self.single_beads else None
            match = closest_fluid(self.pair.volume_ratio(kelvin), target, basis, beads)
            log_odds = match.log_odds(basis)
        lean, rich = expit(log_odds).tolist()
        return lean, rich

    @property
    def critical_points(self) -> list[CriticalPoint]:
        """Those within the law's range or, failing that, the nearest outside it."""
        law, found = self.law, self.law.critical_temperatures
        inside = [kelvin for kelvin in found if not _is_extrapolated(law, kelvin)]
        nearest = sorted(found, key=lambda kelvin: abs(kelvin - law.reference))[:1]
        return [
            CriticalPoint(
                kelvin,
                sum(self.gap(kelvin)) / 2,
                np.nan,
                "upper" if law.immiscibilities(kelvin - 0.01) > 0 else "lower",
            )
            for kelvin in inside or nearest
        ]


@dataclass(frozen=True, kw_only=True)
class CriticalEntry(Entry):
    """A critical point of the law. The temperature is in kelvin."""

    kind: str
    temperature: float
    fraction: float
    extrapolated: bool


@dataclass(frozen=True, kw_only=True)
class FitEntry(Entry):
    """The law and how well it holds; the errors are those of `FittedLaw`."""

    law: str
    of: str
    basis: str
    temperatures: Sequence[float]
    fitted_to: str | None = None
    error: float | None = None
    left_out_error: float | None = None
    solubility_error: float | None = None
    left_out_solubility_error: float | None = None
    critical_points: Sequence[CriticalEntry]
    reuse: str
    """The line that gives another study this law."""


@dataclass(frozen=True, kw_only=True)
class FitResult(AnalysisResult):
    """The law behind a study's interactions."""

    fit: FitEntry

    def describe(self, units: Units) -> Iterator[str]:
        """The law, its range, its errors and its critical points."""
        fit = self.fit
        origin = f"fitted to {fit.fitted_to}" if fit.fitted_to else "that was given"
        fraction = f"{fit.basis} fraction of {fit.of}"
        text = f"The interactions follow the law {origin}, for the {fraction}: {fit.law}."
        for what, seen, unseen, spec in (
            ("the binodal's points", fit.error, fit.left_out_error, ".4f"),
            ("the solubilities", fit.solubility_error, fit.left_out_solubility_error, ".1%"),
        ):
            if seen is not None:
                text += f" It misses {what} by {seen:{spec}} on average"
                text += (
                    "." if unseen is None else f", and by {unseen:{spec}} when they are left out."
                )
        for point in fit.critical_points:
            text += (
                f" {'Extrapolated, it' if point.extrapolated else 'It'} puts the {point.kind} "
                f"critical point at {point.temperature:.1f} K and {point.fraction:.3f}."
            )
        yield text
        if fit.fitted_to:
            yield f"To reuse the law, write under [interactions] of another study: {fit.reuse}"


def fit_result(details: FitDetails) -> FitResult:
    """The entry of results.json, the fit's warnings and its figure."""
    law, fitted = details.law, details.fitted
    name = details.pair.at(law.reference)[0].name
    told = ("fitted_to", "error", "left_out_error", "solubility_error", "left_out_solubility_error")
    entry = FitEntry(
        law=str(law),
        of=name,
        basis=law.basis,
        temperatures=law.temperatures,
        critical_points=[
            CriticalEntry(
                kind=point.kind,
                temperature=point.level,
                fraction=point.fraction,
                extrapolated=_is_extrapolated(law, point.level),
            )
            for point in details.critical_points
        ],
        reuse=_as_keys(details, name),
        **{key: getattr(fitted, key) for key in told if fitted},
    )
    caption = "The fitted law and the binodal's points. Crosses are stray points, left out."
    figures = [Plot("fit", caption, partial(_plot, details, name))]
    return FitResult(
        fit=entry,
        warnings=fitted.warnings if fitted else (),
        figures=figures if fitted and fitted.binodal else (),
    )


def law_diagram(details: FitDetails, low: float, high: float) -> PhaseDiagram:
    """The law's binodal between two temperatures in kelvin. It has no spinodal."""
    points = tuple(point for point in details.critical_points if low <= point.level <= high)
    close = [point.level + (high - low) * _NEAR_CRITICAL for point in points]
    levels = np.unique(np.concatenate([np.linspace(low, high, _LEVELS), *close]).clip(low, high))
    binodal = np.full((len(levels), 2), np.nan)
    for row in np.flatnonzero(details.law.immiscibilities(levels) > -1e-9):
        binodal[row] = details.gap(float(levels[row]))
    spinodal = np.full_like(binodal, np.nan)
    law, solid, saturated = details.law, details.solid, None
    if solid and details.single_beads:
        from mesodpd.param.gap.saturation import saturated_fraction

        saturated = np.array(
            [saturated_fraction(law, details.pair, solid, t) for t in levels.tolist()]
        )
    curves = levels, binodal, spinodal, saturated
    return PhaseDiagram("fitted law", "temperature", law.basis, points, *curves)


def _is_extrapolated(law: GapLaw, kelvin: float) -> bool:
    low, high = law.temperatures
    return not low - _BARELY_OUTSIDE <= kelvin <= high + _BARELY_OUTSIDE


def _as_keys(details: FitDetails, name: str) -> str:
    law = details.law
    keys = {
        "of": name,
        "basis": law.basis,
        "temperatures": [f"{kelvin!r} K" for kelvin in law.temperatures],
        "immiscibility": law.immiscibility,
        "centre": law.centre,
        "single_beads": details.single_beads,
    }
    pairs = (f"{key} = {json.dumps(v, ensure_ascii=False)}" for key, v in keys.items() if v)
    return f"law = {{ {', '.join(pairs)} }}"


def _plot(details: FitDetails, name: str) -> Axes:
    assert details.fitted is not None and details.fitted.binodal is not None
    ax, points = panels()[1][0], details.fitted.binodal
    low, high = details.law.temperatures
    diagram = law_diagram(details, low - _BARELY_OUTSIDE, high + _BARELY_OUTSIDE)
    stray = np.isin(np.arange(len(points)), details.fitted.strays)
    ax.plot(points.fractions[~stray], points.temperatures[~stray], ".", color="0.3", label="points")
    if stray.any():
        ax.plot(
            points.fractions[stray], points.temperatures[stray], "x", color=colour(1), label="stray"
        )
    ax.plot(diagram.binodal, diagram.levels, color=colour(0), label=["fitted law", None])
    ax.set(
        xlabel=plain(f"{points.basis} fraction of {name}"), ylabel="temperature (K)", xlim=(0, 1)
    )
    ax.legend(frameon=False)
    return ax

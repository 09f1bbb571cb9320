"""A sweep's χ against what was meant: the binodal, the slope and the critical point."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, get_args

import numpy as np

from mesodpd.analysis.chi.critical import CriticalFit
from mesodpd.model.errors import InputError
from mesodpd.model.plotting import colour, panels
from mesodpd.study.analyses.chi import Route
from mesodpd.study.analyses.chi.result import BlendEntry, ChiValidationResult, CriticalEntry
from mesodpd.study.analyses.chi.series import Series, series_of
from mesodpd.study.core.analysis_result import Plot
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.diagram_plot import MeasuredPoint, plot_phase_diagram
from mesodpd.theory.phase_diagram import chi_diagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

ROUTES = get_args(Route)


def summarize(sweep: Sweep) -> ChiValidationResult:
    """One entry of `chi_validation`, and one figure, for each blend in the sweep."""
    entries, warnings, figures = [], list[str](), []
    for number, series in enumerate(series_of(sweep), 1):
        critical = None
        if sum(point.settled for point in series.measurements) > 1:
            try:
                critical = series.critical()
                warnings += critical.warnings
            except InputError as error:
                warnings.append(f"No critical point was fitted: {error}")
        entries.append(_entry(series, critical))
        lengths = " and ".join(map(str, series.blend.lengths))
        caption = f"Measured against intended χ, for molecules of {lengths} beads."
        name = "chi-validation" + (f"-{number}" if number > 1 else "")
        figures.append(Plot(name, caption, partial(_figure, series, critical)))
    return ChiValidationResult(chi_validation=entries, warnings=warnings, figures=figures)


def _entry(series: Series, critical: CriticalFit | None) -> BlendEntry:
    points = [
        {
            "excess_repulsion": point.excess,
            "intended_chi": point.intended,
            "fractions": point.fractions,
            "state": entry.state if (entry := point.routes.get("coexistence")) else None,
            "chi": {route: chi for route in ROUTES if (chi := point.chi(route))},
        }
        for point in series.measurements
    ]
    return BlendEntry(
        {"types": series.blend.types, "points": points},
        lengths=series.blend.lengths,
        slope={route: slope for route in ROUTES if (slope := series.slope(route))},
        critical_point=_critical_entry(series, critical) if critical else None,
    )


def _critical_entry(series: Series, critical: CriticalFit) -> CriticalEntry:
    excess, theory = critical.level, series.theory
    intended = excess.scaled(series.intended_slope(excess.value))
    return CriticalEntry(
        {
            "fraction": critical.fraction,
            "flory_huggins_fraction": theory.critical_fraction,
            "shift": intended.scaled(1 / theory.critical_chi),
            "slope": excess.scaled(theory.critical_chi / excess.value**2),
        },
        excess_repulsion=excess,
        intended_chi=intended,
        flory_huggins_chi=theory.critical_chi,
        sound=not critical.warnings,
    )


def _figure(series: Series, critical: CriticalFit | None) -> "Figure":
    has_binodal = any(point.fractions for point in series.measurements)
    figure, axes = panels(1, 1 + has_binodal)
    if has_binodal:
        _draw_binodal(axes[0], series, critical)
    _draw_chi(axes[-1], series)
    return figure


def _draw_binodal(ax: "Axes", series: Series, critical: CriticalFit | None) -> None:
    if critical is not None and not critical.warnings:
        slope = series.intended_slope(critical.level.value)
        curve = critical.curve * [slope, 1, 1]
        replace(critical, level=critical.level.scaled(slope), curve=curve).plot(ax)
    points = [
        MeasuredPoint(point.intended, point.fractions, point.settled)
        for point in series.measurements
        if point.fractions
    ]
    diagram = chi_diagram(series.theory, 1.05 * max(point.level for point in points))
    plot_phase_diagram([diagram], points, ax, component=series.blend.types[0])
    ax.set_ylabel("intended χ")


def _draw_chi(ax: "Axes", series: Series) -> None:
    intended = np.array([(point.excess, point.intended) for point in series.measurements])
    ax.plot(*intended.T, "_-", color="0.5", linewidth=1, label="intended")
    for index, (route, marker) in enumerate(zip(ROUTES, "os^", strict=True)):
        found = [(point.excess, point.chi(route)) for point in series.measurements]
        if rows := [(excess, chi.value, chi.error) for excess, chi in found if chi]:
            slope = series.slope(route)
            label = f"by {route}" + (f", slope {slope}" if slope else "")
            excess, chi, error = np.array(rows).T
            ax.errorbar(excess, chi, error, fmt=marker, color=colour(index), ms=5, label=label)
    ax.set(xlabel="Δa / kT", ylabel="χ per bead")
    ax.legend(fontsize="small", frameon=False)

"""The phase diagram of a sweep: its measured phases, on the curves of the method's theories."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.model.plotting import panels, plain
from mesodpd.model.units import ZERO_CELSIUS
from mesodpd.study.analyses.coexistence_result import (
    CoexistenceResult,
    CriticalPointEntry,
    PhaseDiagramResult,
    TheoryEntry,
)
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.diagram_plot import MeasuredPoint, plot_phase_diagram
from mesodpd.theory.mean_field import MeanField
from mesodpd.theory.phase_diagram import PhaseDiagram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.study.plan.state_point import StatePoint

_CHI = "χ"
_MOST_SERIES_WITH_THEORY = 4
_REACH = (0.7, 1.35)  # how far from the sweep a critical point is still drawn, as factors of T


@dataclass(frozen=True)
class _Axis:
    """What the points are plotted against, and each point's level."""

    name: str
    levels: tuple[float, ...]


def plotted_component(point: StatePoint | None, types: Sequence[str]) -> str:
    """The bead type whose fraction stands in tables and on the horizontal axis."""
    theory = None if point is None else point.parametrization.mean_field
    return theory.component if theory and theory.component in types else types[0]


def summarize_binodal(sweep: Sweep) -> AnalysisResult:
    """The figure, and the theories' critical points."""
    measured = [
        (point, found) for point, found in sweep.found(CoexistenceResult) if found.coexistence
    ]
    points = [point for point, _ in measured]
    if not points or (axis := _vertical_axis(points)) is None:
        return AnalysisResult()
    component = plotted_component(points[0], tuple(measured[0][1].phases[0].fractions))
    labels = _series_labels(points, axis)
    doubtful = {point.index for point, result in sweep.finished() if result.is_doubtful}
    markers = [
        _marker(found, component, level, label, point.index in doubtful)
        for (point, found), level, label in zip(measured, axis.levels, labels, strict=True)
        if component in found.phases[0].fractions
    ]
    marks = points[0].parametrization.marks if axis.name == "temperature" else ()
    diagrams = _diagrams(dict(zip(labels, points, strict=True)), axis, [mark[0] for mark in marks])
    celsius = axis.name == "temperature" and "C" in str(points[0].source.data.get("temperature"))

    def draw() -> Axes:
        ax = panels(size=(7.6, 4.8))[1][0]
        for kelvin, text in marks:
            level = kelvin - ZERO_CELSIUS * celsius
            ax.axhline(level, color="0.3", linestyle="--", linewidth=1, label=plain(text))
        plot_phase_diagram(diagrams, markers, ax, component=component, celsius=celsius)
        if not diagrams:
            unit = (" (°C)" if celsius else " (K)") if axis.name == "temperature" else ""
            ax.set_ylabel(plain(axis.name) + unit)
        return ax

    caption = "The phase diagram. Bars are standard errors; hollow points are not sound."
    caption += " Stars are the theories' critical points." * bool(diagrams)
    return PhaseDiagramResult(
        theories=[_theory(one, component) for one in diagrams] or None,
        figures=[Plot("phase_diagram", caption, draw)],
    )


def _vertical_axis(points: Sequence[StatePoint]) -> _Axis | None:
    """Temperature if it changes, else χ if the method has one, else the most varied swept key."""
    temperatures = tuple(point.temperature or 0.0 for point in points)
    if len(set(temperatures)) > 1:
        return _Axis("temperature", temperatures)
    theories = [theory for point in points if (theory := point.parametrization.mean_field)]
    if len(theories) == len(points):
        chis = tuple(theory.chi_at(points[0].temperature) for theory in theories)
        if callable(theories[0].chi) and len(set(chis)) == 1:
            return _Axis("temperature", temperatures)
        return _Axis(_CHI, chis)
    columns = {key: [point.parameters[key] for point in points] for key in points[0].parameters}
    axes = [
        _Axis(key, tuple(values))
        for key, values in columns.items()
        if all(isinstance(value, int | float) for value in values)
    ]
    return max(axes, key=lambda axis: len(set(axis.levels)), default=None)


def _series_labels(points: Sequence[StatePoint], axis: _Axis) -> list[str]:
    """Swept keys that do not move with the axis divide the points into series."""
    levels = len(set(axis.levels))
    keys = [
        key
        for key in points[0].values
        if len({(y, str(p.values[key])) for y, p in zip(axis.levels, points, strict=True)}) > levels
    ]
    return [
        ", ".join(["DPD", *(f"{key.rpartition('.')[2]} = {point.values[key]}" for key in keys)])
        for point in points
    ]


def _marker(
    found: CoexistenceResult, component: str, level: float, label: str, is_doubtful: bool
) -> MeasuredPoint:
    """A point that failed any check, as for a drift in its energy, is not drawn as sound."""
    fractions = tuple(phase.fractions[component] for phase in found.phases)
    sound = len(fractions) == 1 or bool(found.coexistence and found.coexistence.sound)
    return MeasuredPoint(level, fractions, sound and not is_doubtful, label)


def _diagrams(
    series: dict[str, StatePoint], axis: _Axis, marks: Sequence[float]
) -> list[PhaseDiagram]:
    """Each distinct theory once; where series differ in theirs, each is named."""
    if len(series) > _MOST_SERIES_WITH_THEORY:
        return []
    distinct: dict[bytes, tuple[str, list[PhaseDiagram]]] = {}
    for label, point in series.items():
        theory, found = point.parametrization.mean_field, []
        if theory and axis.name == _CHI:
            found = theory.chi_diagrams(1.05 * max(axis.levels), point.temperature)
        elif theory and axis.name == "temperature" and callable(theory.chi):
            found = theory.temperature_diagrams(*_span(theory, [*axis.levels, *marks]))
        if found:
            distinct.setdefault(np.round(found[0].binodal, 6).tobytes(), (label, found))
    return [
        replace(one, theory=one.theory + label.removeprefix("DPD") * (len(distinct) > 1))
        for label, found in distinct.values()
        for one in found
    ]


def _span(theory: MeanField, temperatures: Sequence[float]) -> tuple[float, float]:
    wide = theory.temperature_diagrams(_REACH[0] * min(temperatures), _REACH[1] * max(temperatures))
    shown = [*temperatures, *(point.level for one in wide for point in one.critical_points)]
    margin = min(max(0.05 * (max(shown) - min(shown)), 5.0), min(shown) / 2)
    return min(shown) - margin, max(shown) + margin


def _theory(diagram: PhaseDiagram, component: str) -> TheoryEntry:
    by_temperature = diagram.axis == "temperature"
    points = [
        CriticalPointEntry(
            temperature=point.level if by_temperature else None,
            chi=point.chi,
            fractions={component: point.fraction},
            kind=point.kind if by_temperature else None,
        )
        for point in diagram.critical_points
    ]
    return TheoryEntry(name=diagram.theory, basis=diagram.basis, critical_points=points)

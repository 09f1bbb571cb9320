"""The phase diagram of a sweep: its measured phases, on the curves of the method's theories."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesodpd.model.measurements import Compositions
from mesodpd.study.analyses.by_molecule import FractionsEntry
from mesodpd.study.analyses.coexistence_result import (
    CoexistenceResult,
    CriticalPointEntry,
    PhaseDiagramResult,
    TheoryEntry,
)
from mesodpd.study.analyses.diagram_figures import DiagramFigures
from mesodpd.study.analyses.distances import simulated_distance, theory_distances
from mesodpd.study.analyses.solubility_result import SolubilityResult
from mesodpd.study.analyses.theory_curves import Abscissa, curves_over_temperature
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import SERIES
from mesodpd.theory.diagram_plot import MeasuredPoint, PhaseDiagram

_CHI = "χ"
_MOST_SERIES_WITH_THEORY = 4
_Curve = tuple[PhaseDiagram, str, StatePoint]
"""A diagram, the bead type whose substance it counts, and the state point that gave it."""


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
    """The figure, the theories' critical points, and the distances to experiment."""
    coexisting = [(p, found) for p, found in sweep.found(CoexistenceResult) if found.coexistence]
    saturated = sweep.found(SolubilityResult)
    points = [*dict.fromkeys(point for point, _ in (*coexisting, *saturated))]
    if not points or (axis := _vertical_axis(points)) is None:
        return AnalysisResult()
    first, levels = points[0], dict(zip(points, axis.levels, strict=True))
    labels = dict(zip(points, _series_labels(points, axis), strict=True))
    by_temperature = axis.name == "temperature"
    data = first.measurements.points if by_temperature else {}
    marks = first.parametrization.marks if by_temperature else ()
    shown = [*axis.levels, *(kelvin for kelvin, _ in marks)]
    shown += [kelvin for found in data.values() for kelvin in found.temperatures.tolist()]
    shown += [solid.melting_point] if by_temperature and (solid := first.measurements.solid) else []
    curves = _curves({labels[point]: point for point in points}, axis, shown)
    entry = coexisting[0][1].phases[0] if coexisting else saturated[0][1].solubility
    abscissa = _abscissa(first, tuple(entry.fractions), data, curves)
    diagrams = [abscissa.of_curves(*curve) for curve in curves]
    data = {kind: abscissa.of_measured(found, first) for kind, found in data.items()}
    # A point that failed any check, as for a drift in its energy, is not drawn as sound.
    doubtful = {point.index for point, result in sweep.finished() if result.is_doubtful}

    def marker(point: StatePoint, phases: Sequence[FractionsEntry], sound: bool) -> MeasuredPoint:
        fractions = tuple(abscissa.of(phase, point) for phase in phases)
        return MeasuredPoint(levels[point], fractions, sound, labels[point])

    markers = {
        "binodal": [
            marker(point, found.phases, _is_sound(found) and point.index not in doubtful)
            for point, found in coexisting
            if abscissa.bead in found.phases[0].fractions
        ],
        "solubility": [marker(p, [f.solubility], f.solubility.sound) for p, f in saturated],
    }
    distances = [
        simulated_distance([one for one in series if one.label == label], data[kind], kind)
        for kind, series in markers.items()
        for label in dict.fromkeys(one.label for one in series if kind in data)
    ]
    distances += [entry for one in diagrams for entry in theory_distances(one, data)]
    undrawn = bool(first.measurements.points and not data)
    return PhaseDiagramResult(
        theories=[_theory(one, abscissa.bead) for one in diagrams] or None,
        measured_distances=distances or None,
        figures=DiagramFigures(first, axis.name, abscissa, diagrams, markers, data).plots(),
        warnings=["The measured points are not drawn, as the study has no temperature."] * undrawn,
    )


def _abscissa(
    point: StatePoint, types: Sequence[str], data: dict[str, Compositions], curves: list[_Curve]
) -> Abscissa:
    """The fraction that was measured, or else that of the first theory."""
    if known := [found for found in data.values() if np.isfinite(found.fractions).any()]:
        own = next(one for one in point.constituents if one.name == known[0].component)
        if bead := next((name for name in types if name in own.other_names), None):
            return Abscissa(bead, known[0].basis)
    if curves:
        return Abscissa(curves[0][1], curves[0][0].basis)
    return Abscissa(plotted_component(point, types))


def _vertical_axis(points: Sequence[StatePoint]) -> _Axis | None:
    """Temperature if it changes, else χ if the method has one, else the most varied swept key."""
    temperatures = tuple(point.temperature or 0.0 for point in points)
    has_curves = points[0].study.measured or points[0].parametrization.curves
    if len(set(temperatures)) > 1 or (has_curves and all(temperatures)):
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
    keys = [*dict.fromkeys([SERIES] * (SERIES in points[0].values) + keys)]
    names = {key: "" if key == SERIES else f"{key.rpartition('.')[2]} = " for key in keys}
    return [", ".join(["DPD", *(f"{names[k]}{p.values[k]}" for k in keys)]) for p in points]


def _is_sound(found: CoexistenceResult) -> bool:
    return len(found.phases) == 1 or bool(found.coexistence and found.coexistence.sound)


def _curves(series: dict[str, StatePoint], axis: _Axis, shown: Sequence[float]) -> list[_Curve]:
    """Each distinct theory once; where series differ in theories of one name, each is named."""
    if len(series) > _MOST_SERIES_WITH_THEORY:
        return []
    distinct: dict[tuple[str, bytes], tuple[str, _Curve]] = {}
    for label, point in series.items():
        theory, found = point.parametrization.mean_field, []
        if theory and axis.name == _CHI:
            diagrams = theory.chi_diagrams(1.05 * max(axis.levels), point.temperature)
            found = [(one, theory.component) for one in diagrams]
        elif axis.name == "temperature":
            found = curves_over_temperature(point, shown)
        for one, bead in found:
            shape = np.round(one.binodal, 6).tobytes()
            distinct.setdefault((one.theory, shape), (label, (one, bead, point)))
    names = Counter(name for name, _ in distinct)
    return [
        (replace(one, theory=name + label.removeprefix("DPD") * (names[name] > 1)), bead, point)
        for (name, _), (label, (one, bead, point)) in distinct.items()
    ]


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

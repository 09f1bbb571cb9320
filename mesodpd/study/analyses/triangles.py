"""The phase diagram of three components: simulated and measured tie lines on the theory's."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.plotting import panels, plain
from mesodpd.study.analyses.coexistence_result import CoexistenceResult
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import MOST_ENTRIES_TOLD
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.multicomponent.solution import Solution
from mesodpd.theory.multicomponent.tracing import ternary_diagram
from mesodpd.theory.multicomponent.triangle import ObservedPhases, plot_triangle

_MOST_TRIANGLES, _MOST_ROWS_COMPARED = 12, 100
_SAME_TEMPERATURE = 1.0  # K
_TIE_LINES_LISTED = 10

Composition = Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class TriangleEntry(Entry):
    """One theory's triangle, in volume fractions. A distance is the mean difference between the
    fractions of sound or measured phases and the theory's for their mean."""

    label: str
    theory: str
    plait_points: Sequence[Composition]
    tie_lines: Sequence[Sequence[Composition]]
    three_phases: Sequence[Sequence[Composition]]
    distance_to_simulated: float | None = None
    distance_to_measured: float | None = None


@dataclass(frozen=True, kw_only=True)
class TrianglesResult(AnalysisResult):
    """The triangles of a sweep: one for each state, apart from the amounts."""

    triangles: Sequence[TriangleEntry]

    def describe(self, units: Units) -> Iterator[str]:
        """What each theory finds, and how far the tie lines lie from it."""
        for one in self.triangles[:MOST_ENTRIES_TOLD]:
            found = [f"a plait point at {_text(point)}" for point in one.plait_points]
            found += ["a region of three phases"] * len(one.three_phases)
            rest = "a gap without a plait point" if one.tie_lines else "no gap"
            where = f" at {one.label}" * bool(one.label)
            yield f"Theory ({one.theory}){where} has {' and '.join(found) or rest}."
            distances = one.distance_to_simulated, one.distance_to_measured
            for kind, distance in zip(("simulated", "measured"), distances, strict=True):
                if distance is not None:
                    yield f"The {kind} fractions differ from its own by {distance:.3f} on average."


def has_three_components(point: StatePoint) -> bool:
    """Whether there are three kinds of molecule, and no bead type is in two of them."""
    types = [name for kind in point.species for name in set(kind.molecule.beads)]
    return len(point.species) == 3 and len(types) == len(set(types))


def summarize_triangles(sweep: Sweep) -> AnalysisResult:
    """A figure for each state, with all its compositions on it."""
    states: dict[str, list[tuple[StatePoint, ObservedPhases]]] = defaultdict(list)
    for point, whole in sweep.finished():
        if (result := whole.get(CoexistenceResult)) and result.phases:
            passed = all(check.passed for check in whole.checks)
            states[_state(point)].append((point, _simulated(point, result, passed)))
    entries, figures, warnings = [], [], []
    if len(states) > _MOST_TRIANGLES:
        warnings.append(f"Only the first {_MOST_TRIANGLES} of {len(states)} triangles are drawn.")
    for number, (label, found) in enumerate(list(states.items())[:_MOST_TRIANGLES], start=1):
        name = "triangle" + f"_{number}" * (number > 1)
        entry, figure = _triangle(name, label, found)
        entries += [entry] if entry else []
        figures.append(figure)
        if found[0][0].measurements.tie_lines and not _measured(found[0][0]):
            kelvin = found[0][0].temperature
            warnings.append(f"measured.tie_lines has no row within 1 K of {kelvin:g} K to draw.")
    return TrianglesResult(triangles=entries, figures=figures, warnings=warnings)


def is_an_amount(key: str) -> bool:
    """Whether a swept key moves within a triangle, and not from one triangle to the next."""
    return key.endswith(("fraction", "count"))


def _state(point: StatePoint) -> str:
    others = {key: v for key, v in point.values.items() if not is_an_amount(key)}
    return replace(point, values=others).label


def _triangle(
    name: str, label: str, found: Sequence[tuple[StatePoint, ObservedPhases]]
) -> tuple[TriangleEntry | None, Plot]:
    first = found[0][0]
    names, solution = [one.name for one in first.constituents], first.parametrization.solution
    diagram = ternary_diagram(solution) if solution else None
    simulated, measured = [phases for _, phases in found], _measured(first)
    basis = "volume" if solution else "bead"

    def draw() -> object:
        ax = panels(size=(7.6, 5.8))[1][0]
        ax.set_title(plain(label), fontsize="medium")
        return plot_triangle(names, diagram, [*simulated, *measured], ax, basis=basis)

    caption = (
        "The phases of the three components. Bars are standard errors; hollow points are not sound."
    )
    if solution is None or diagram is None:
        return None, Plot(name, caption, draw)

    def named(rows: Sequence[FloatArray] | FloatArray) -> list[Composition]:
        return [dict(zip(names, row.round(6).tolist(), strict=True)) for row in rows]

    sound = [np.array(one.fractions) for one in simulated if one.sound]
    rows = [np.array(one.fractions) for one in measured[:_MOST_ROWS_COMPARED]]
    entry = TriangleEntry(
        label=label,
        theory=diagram.theory,
        plait_points=named(diagram.plait_points),
        tie_lines=[named(line) for gap in diagram.gaps for line in gap.spread(_TIE_LINES_LISTED)],
        three_phases=[named(corners) for corners in diagram.three_phases],
        distance_to_simulated=_distance(solution, sound),
        distance_to_measured=_distance(solution, [row for row in rows if len(row) > 1]),
    )
    return entry, Plot(name, caption, draw)


def _simulated(point: StatePoint, result: CoexistenceResult, passed: bool) -> ObservedPhases:
    shares = [
        [[phase.fractions[name] for name in set(kind.molecule.beads) if name in phase.fractions]
         for kind in point.species]
        for phase in result.phases
    ]  # fmt: skip
    values = [[sum(one.value for one in own) for own in phase] for phase in shares]
    errors = [[sum(one.error for one in own) for own in phase] for phase in shares]
    sound = passed and bool(result.coexistence and result.coexistence.sound)
    return ObservedPhases(values, errors, sound, "DPD" if len(values) > 1 else "DPD, one phase")


def _measured(point: StatePoint) -> list[ObservedPhases]:
    lines, keys = point.measurements.tie_lines, point.study.measured
    if lines is None or keys is None:
        return []
    elsewhere = np.abs(lines.temperatures - (point.temperature or np.nan)) > _SAME_TEMPERATURE
    label = keys.labels.get("tie_lines", "measured")
    return [
        ObservedPhases(row, label=label)
        for row, is_elsewhere in zip(lines.fractions, elsewhere, strict=True)
        if not is_elsewhere
    ]


def _distance(solution: Solution, mixtures: Sequence[FloatArray]) -> float | None:
    """Each phase is set beside the theory's nearest, for equal amounts of a mixture's phases."""
    distances = []
    for phases in mixtures:
        theirs = solution.phases(phases.mean(axis=0).tolist()).fractions
        distances += np.abs(phases[:, None] - theirs).mean(axis=2).min(axis=1).tolist()
    return float(np.mean(distances)) if distances else None


def _text(composition: Composition) -> str:
    return ", ".join(f"{share:.3f} {name}" for name, share in composition.items())

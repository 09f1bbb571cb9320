"""What a study found, in sentences. Each kind of result speaks for itself."""

from collections.abc import Iterator, Sequence
from typing import cast

from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Record, as_text
from mesodpd.study.core.wording import is_known, share
from mesodpd.study.methods.base import Method
from mesodpd.study.report.state_points import ReportedPoint, spread
from mesodpd.study.results.precision import PrecisionResult
from mesodpd.study.schema.plugins import ANALYSES, METHODS

_MOST_POINTS_TOLD = 3


def interruption(data: Record, points: Sequence[ReportedPoint]) -> list[str]:
    """Why the study is incomplete; nothing if it is complete."""
    statuses = [point.result.status for point in points]
    failed = statuses.count("failed")
    where = f" at {share(failed, len(points))}" if len(points) > 1 else ""
    texts = [f"The run failed{where}."] if failed else []
    texts += [_at(p, p.result.failure) for p in points if p.result.failure][:_MOST_POINTS_TOLD]
    if "stopped" in statuses or not (data["finished"] or failed):
        made, planned = sum(p.result.step for p in points), sum(p.result.steps for p in points)
        texts.append(
            f"The study was stopped after {made:,} of {planned:,} steps, before it had all its "
            "results. The same command carries on."
        )
    return texts + ([data["failure"]] if "failure" in data else [])


def sentences(data: Record, points: Sequence[ReportedPoint]) -> list[str]:
    """The sweep as a whole, then each of a few points or the two ends of many, then theory."""
    finished = [point for point in points if point.result.is_finished]
    told = spread(finished, _MOST_POINTS_TOLD if len(finished) <= _MOST_POINTS_TOLD else 2)
    kinds = [*_of_analyses(points), *_of_methods(points)]
    whole, units = [result for kind in kinds if (result := kind.within(data))], points[0].units
    return [
        *(text for result in whole if not result.told_last for text in result.describe(units)),
        *(text for kind in kinds for text in _overview(kind, finished)),
        *(_at(point, " ".join(of_point(point))) for point in told),
        *(text for result in whole if result.told_last for text in result.describe(units)),
    ]


def of_point(point: ReportedPoint) -> list[str]:
    """What the analyses found at a finished point or, without any, its thermodynamic state."""
    texts = list(_described(point, _of_analyses([point]))) or [_state(point)]
    texts += _described(point, [*_of_methods([point]), PrecisionResult])
    failed = [check.name for check in point.result.checks if not check.passed]
    return texts + ([f"This is in doubt (see Checks: {', '.join(failed)})."] if failed else [])


def _of_analyses(points: Sequence[ReportedPoint]) -> list[type[AnalysisResult]]:
    """All built-in kinds, since one analysis may give another's result, and the study's own."""
    asked = [name for point in points for name in point.record["study"]["analysis"]]
    names = [name for name in dict.fromkeys([*ANALYSES.built_in, *asked]) if name in ANALYSES]
    kinds = (kind for name in names for kind in cast(Analysis, ANALYSES[name]).result_types)
    return list(dict.fromkeys(kinds))


def _of_methods(points: Sequence[ReportedPoint]) -> list[type[AnalysisResult]]:
    names = [point.record["study"]["interactions"]["method"] for point in points]
    methods = [cast(Method, METHODS[name]) for name in dict.fromkeys(names) if name in METHODS]
    return list(dict.fromkeys(kind for method in methods for kind in method.result_types))


def _described(point: ReportedPoint, kinds: Sequence[type[AnalysisResult]]) -> Iterator[str]:
    for kind in kinds:
        if result := point.result.get(kind):
            yield from result.describe(point.units)


def _overview(kind: type[AnalysisResult], points: Sequence[ReportedPoint]) -> list[str]:
    found = [(point.label, result) for point in points if (result := point.result.get(kind))]
    return list(kind.overview(found)) if found and len(points) > 1 else []


def _at(point: ReportedPoint, text: str) -> str:
    return f"At {point.label}: {text}" if point.label else text


def _state(point: ReportedPoint) -> str:
    thermo, units = point.result.thermo, point.units
    if not is_known(thermo.get("pressure")):
        return "Nothing was measured."
    density = thermo["density"] if point.production.get("pressure") else thermo["density"].value
    return (
        f"The pressure is {thermo['pressure']} {units.of('pressure')}, at kT = {thermo['kT']} "
        f"and a density of {as_text(density)} {units.of('density')}."
    )

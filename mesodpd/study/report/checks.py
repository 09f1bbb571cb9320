"""The checks and warnings of all state points, with each told once."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from mesodpd.study.core.records import Record
from mesodpd.study.core.wording import named, share
from mesodpd.study.report.state_points import ReportedPoint
from mesodpd.study.results.point_result import PointResult

_MOST_REMARKS = 12
_MOST_WARNINGS = 40
_QUESTIONS = {
    "equilibration": "Had the run settled before it was measured?",
    "temperature": "Did the thermostat hold the temperature that was set?",
}


class Verdict(NamedTuple):
    """How far the answer can be trusted."""

    passed: bool
    text: str


class Outcome(NamedTuple):
    """One check over all the points that had it."""

    name: str
    question: str
    passed: bool
    where: str
    remarks: list[str]


def verdict(data: Record, finished: Sequence[ReportedPoint]) -> Verdict:
    """One line for the top of the page."""
    doubtful = sum(point.result.is_doubtful for point in finished)
    if doubtful:
        where = f" at {share(doubtful, len(finished))}" if len(finished) > 1 else ""
        return Verdict(False, f"Take care: a check failed{where}.")
    if not all(check["passed"] for check in data["checks"]):
        return Verdict(False, "Take care: a check of the whole sweep failed.")
    if warnings(data, finished):
        return Verdict(False, "Every check passed, but there are warnings.")
    so_far = "" if data["finished"] else " so far"
    return Verdict(True, f"Every check passed{so_far}, and there are no warnings.")


def outcomes(data: Record, points: Sequence[ReportedPoint]) -> list[Outcome]:
    """Each check with its failures or, if it has none, with how it passed at the first point."""
    checks = defaultdict(list)
    for point in [*points, ReportedPoint(0, "the whole sweep", PointResult.from_json(data))]:
        for check in point.result.checks:
            checks[check.name].append((point, check))
    found = []
    for name, made in checks.items():
        failed = [(point, check.text) for point, check in made if not check.passed]
        texts = [(point, check.text) for point, check in made]
        told = failed or (texts if len({text for _, text in texts}) == 1 else texts[:1])
        remarks = _remarks(told, len(points), _MOST_REMARKS)
        where = f"at {share(len(failed or made), len(made))}" if len(made) > 1 else ""
        found.append(Outcome(name, _QUESTIONS.get(name, ""), not failed, where, remarks))
    return found


def warnings(data: Record, points: Sequence[ReportedPoint]) -> list[str]:
    """The warnings that no failed check has already given."""
    found = [
        (point, warning)
        for point in points
        for warning in point.result.warnings
        if not any(warning in c.text for c in point.result.checks if not c.passed)
    ]
    return [*data["warnings"], *_remarks(found, len(points), _MOST_WARNINGS)]


def _remarks(texts: Sequence[tuple[ReportedPoint, str]], total: int, most: int) -> list[str]:
    """Each text once, with its points unless all `total` share it."""
    sharing = defaultdict(list)
    for point, text in texts:
        sharing[text].append(point)
    remarks = [
        text if len(points) == total else f"At {named([point.label for point in points])}: {text}"
        for text, points in sharing.items()
    ]
    more = len(remarks) - most
    return remarks[:most] + ([f"{more} more are in results.json."] if more > 0 else [])

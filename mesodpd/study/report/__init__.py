"""report.html: a study's results as one page that needs no other file, network or script."""

from collections.abc import Sequence
from pathlib import Path

from mesodpd.io.atomic import write_bytes
from mesodpd.io.toml_text import toml_text
from mesodpd.study.core.records import Record, as_text
from mesodpd.study.report import answer, checks, tables
from mesodpd.study.report.pictures import Album
from mesodpd.study.report.state_points import ReportedPoint, spread, state_points
from mesodpd.study.report.traces import traces

FILE_NAME = "report.html"

_MOST_POINTS_IN_DETAIL = 12


def write_report(data: Record, folder: Path, lead: Sequence[str] = ()) -> Path:
    """Write the report of `data`, the contents of the results.json in `folder`.

    The sentences of `lead` begin its answer.
    """
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.jinja").render(_contents(data, folder, lead))
    # A title taken from a file's name may hold bytes that are no text.
    write_bytes(folder / FILE_NAME, page.encode(errors="replace"))
    return folder / FILE_NAME


def _contents(data: Record, folder: Path, lead: Sequence[str]) -> Record:
    points = state_points(data)
    finished = [point for point in points if point.result.is_finished]
    detailed, album = spread(finished, _MOST_POINTS_IN_DETAIL), Album(folder)
    leading = sorted(data["figures"], key=lambda figure: not figure["file"].startswith("phase_"))
    return {
        "title": data["title"],
        "method": data["method"],
        "points": points,
        "finished": finished,
        "units": points[0].units,
        "interruption": answer.interruption(data, points),
        "answer": [*lead, *answer.sentences(data, points)],
        "verdict": checks.verdict(data, finished),
        "results": tables.results(points),
        "figures": album.take(leading),
        "details": [_details(point, album) for point in detailed],
        "parameters": tables.parameters(points),
        "checks": checks.outcomes(data, points),
        "warnings": checks.warnings(data, points),
        "provenance": _provenance(data, points),
        "study": toml_text(data["provenance"]["study"]),
        "papers": data["papers"],
    }


def _details(point: ReportedPoint, album: Album) -> Record:
    return {
        "point": point,
        "sentences": answer.of_point(point),
        "figures": album.take(point.record["figures"]),
        "traces": traces(point),
    }


def _provenance(data: Record, points: list[ReportedPoint]) -> dict[str, str]:
    results, versions = [point.result for point in points], data["provenance"]["versions"]
    seeds = dict.fromkeys(result.seed for result in results if result.seed is not None)
    work = sum((result.beads or 0) * result.step for result in results)
    speeds = [speed for result in results if (speed := result.bead_steps_per_second)]
    facts = {
        "Made by": f"mesodpd {versions['mesodpd']}",
        "With": ", ".join(f"{name} {v}" for name, v in versions.items() if name != "mesodpd"),
        "Seed": ", ".join(map(as_text, seeds)),
        "Work": f"{work / 1e6:,.1f} million bead-steps",
        "Speed": f"{sum(speeds) / len(speeds) / 1e6:.3g} million bead-steps a second, per point"
        if speeds
        else "",
    }
    return {name: text for name, text in facts.items() if text}

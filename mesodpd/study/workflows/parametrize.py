"""The first stage of a study alone: its interactions, with nothing simulated."""

from pathlib import Path

from mesodpd.io.atomic import PathLike, keeping_old_files
from mesodpd.model.errors import SimulationError
from mesodpd.study.core.figures import save_figures
from mesodpd.study.core.records import joined
from mesodpd.study.execution.preflight import check_stages
from mesodpd.study.execution.summary import first_failure, study_record, summaries
from mesodpd.study.plan.state_point import StatePoint, resolve_points
from mesodpd.study.results.entries import parametrized_record, repulsion_columns
from mesodpd.study.results.study_results import Results
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import Overrides, StudyLike, load_study


@keeping_old_files()
def parametrize_study(
    study: StudyLike, overrides: Overrides = (), *, figures: PathLike | None = None
) -> Results:
    """Check a study and derive the interactions of each state point.

    Args:
        study: a study file, or its keys as nested dictionaries.
        overrides: new values by dotted key.
        figures: a folder in which to save the method's figures.
    """
    source = load_study(study, overrides)
    points = resolve_points(source)
    for point in points:
        if point.planned_start is not None:
            with point.source.blamed(point.label):
                check_stages(point)
    folder = None if figures is None else Path(figures)
    records = [
        joined(repulsion_columns(point), parametrized_record(point), _figures(point, folder))
        for point in points
    ]
    sweep = Sweep(tuple(points[0].values), tuple(points), tuple(records))
    parts = summaries(sweep, folder)
    if failure := first_failure(parts):
        raise SimulationError(failure)
    return Results(study_record(source, sweep, *parts, seed=points[0].study.run.seed), sweep)


def _figures(point: StatePoint, folder: Path | None) -> dict[str, object]:
    if folder is None:
        return {}
    figures = point.parametrization.findings.figures
    return {"figures": save_figures(figures, point.place_in(folder), folder)}

"""A study as input for another program."""

import json
from collections.abc import Iterator
from pathlib import Path

from mesodpd.io.atomic import keeping_old_files, write_text
from mesodpd.io.conversion import Written, require_other_file
from mesodpd.io.lammps import script
from mesodpd.io.provenance import provenance
from mesodpd.model.seeds import choose_seed
from mesodpd.study.core.records import plain
from mesodpd.study.plan.state_point import StatePoint, resolve_points
from mesodpd.study.schema.source import StudySource

FORMAT = 1


@keeping_old_files()
def export_to_lammps(source: StudySource, folder: Path) -> Written:
    """Write a LAMMPS input for each state point: in `folder`, or for a sweep in folders under it.

    The beads start where `mesodpd run` puts them, given the same `run.seed`.
    """
    points = resolve_points(source)
    places = [point.place_in(folder) for point in points]
    plans = [list(_stretches(point)) for point in points]
    for point, plan, place in zip(points, plans, places, strict=True):
        with source.blamed(point.label):
            script.check_exportable(plan)
            start, _ = point.study.box.start, point.start
            require_other_file(place / script.DATA, [start] if isinstance(start, Path) else [])
    drawn = choose_seed(None)
    files: list[Path] = []
    warnings: list[str] = []
    for point, plan, place in zip(points, plans, places, strict=True):
        run = point.study.run
        seed = drawn if run.seed is None else run.seed
        every = run.every or max(point.stages[-1].steps // run.frames, 1)
        written = script.write_input(place, point.build_system(seed), plan, seed, every)
        files += [*written.files, _write_provenance(place, point, seed)]
        warnings += [*point.warnings, *written.warnings]
    if any(point.choices for point in points):
        warnings.append(
            "run.precision is not exported: the script ends where mesodpd would first look at the "
            "compositions. Give run.equilibrate and run.steps for a longer one."
        )
    if analyses := points[0].study.analysis:
        warnings.append(
            f"Analyses are not exported ({', '.join(analyses)}); run `mesodpd analyze` on "
            f"{script.DUMP} afterwards."
        )
    return Written(tuple(files), tuple(dict.fromkeys(warnings)))


def _stretches(point: StatePoint) -> Iterator[script.Stretch]:
    for stage in point.stages:
        step, is_production = stage.start, stage is point.stages[-1]
        while step < stage.end or (is_production and step == stage.start):
            values, end = stage.values_from(step)
            state = point.changed(values)
            yield script.Stretch(
                end - step, state.parametrization.model, state.dynamics, is_production
            )
            step = max(end, step + 1)


def _write_provenance(folder: Path, point: StatePoint, seed: int) -> Path:
    facts = provenance(parameters=point.parameters, study=point.resolved_study(seed), seed=seed)
    path = folder / "provenance.json"
    write_text(path, json.dumps({"format": FORMAT, **plain(facts)}, indent=2) + "\n")
    return path

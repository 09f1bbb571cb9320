"""One of a study's analyses on a trajectory from anywhere."""

from collections.abc import Sequence
from pathlib import Path
from typing import cast

from mesodpd.io.atomic import keeping_old_files
from mesodpd.io.provenance import provenance
from mesodpd.io.source import open_trajectory
from mesodpd.model.errors import InputError, suggestion
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.figures import save_figures
from mesodpd.study.core.keys import read_keys
from mesodpd.study.core.records import Record, joined, plain
from mesodpd.study.results.study_results import FORMAT
from mesodpd.study.schema.plugins import ANALYSES
from mesodpd.study.schema.source import load_study, parse_override


@keeping_old_files()
def analyze_file(
    name: str,
    file: Path,
    topology: Path | None = None,
    method: str | None = None,
    settings: Sequence[str] = (),
    skip: int = 0,
    figures: Path | None = None,
) -> Record:
    """The fields that the analysis `name` would add to a state point.

    `method` is the word in `name = "word"`, and `settings` are its other keys as `KEY=VALUE`.
    """
    analysis = _configured(name.lower(), method, settings)
    trajectory = open_trajectory(file, topology)
    if skip >= len(trajectory):
        raise InputError(f"{file} has {len(trajectory)} frames, so --skip {skip} leaves none.")
    try:
        findings = analysis.run(trajectory[skip:], None)
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from None
    head = {
        "format": FORMAT,
        "types": list(trajectory.topology.type_names),
        "beads": len(trajectory.topology),
        "frames": len(trajectory) - skip,
        "warnings": list(trajectory.warnings),
    }
    saved = save_figures(findings.figures, figures) if figures else ()
    keys = plain(analysis.model_dump(warnings=False))
    origin = provenance(trajectory=str(file), analysis={name.lower(): keys})
    return joined(head, findings.to_record(saved)) | {"provenance": origin}


def _configured(name: str, method: str | None, settings: Sequence[str]) -> Analysis:
    if name not in ANALYSES:
        raise InputError(f"There is no analysis {name!r}. {suggestion(name, ANALYSES)}")
    kind, prefix = ANALYSES[name], f"analysis.{name}."
    values = {
        prefix + key.removeprefix(prefix): value for key, value in map(parse_override, settings)
    }
    if method is not None:
        if kind.shorthand is None:
            raise InputError(f"--method: the {name} analysis has only one; leave it out.")
        values[prefix + kind.shorthand] = method
    table = load_study({"analysis": {name: {}}}, values).data["analysis"][name]
    return cast(Analysis, read_keys(kind, table, Path.cwd(), (name,)))

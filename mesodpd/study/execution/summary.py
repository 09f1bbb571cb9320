"""From the records of the state points to the results of the whole study."""

import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import cast

from mesodpd.io.provenance import provenance
from mesodpd.model.errors import InputError
from mesodpd.study.analyses.base import analyses_of
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.figures import save_figures
from mesodpd.study.core.records import Record, joined, plain
from mesodpd.study.methods.base import Method
from mesodpd.study.results.study_results import FORMAT
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import StudySource


def study_record(source: StudySource, sweep: Sweep, *parts: Record, seed: int | None) -> Record:
    """The contents of results.json, with `parts` added at its top level."""
    study = sweep.points[0].study
    head = {
        "format": FORMAT,
        "title": study.title or Path(source.name).stem,
        "method": study.interactions.method,
        "swept": list(sweep.keys),
    }
    papers = {"papers": list(dict.fromkeys(p for r in sweep.results for p in r.papers))}
    return joined(head, papers, *parts) | {
        "points": list(sweep.records),
        "provenance": provenance(study=plain(source.data), seed=seed),
    }


def summaries(sweep: Sweep, folder: Path | None) -> list[Record]:
    """What the methods and, after a run, the analyses make of the whole sweep."""
    plugins: dict[str, Callable[[Sweep], AnalysisResult]] = {}
    for point in sweep.points:
        method = cast(Method, point.study.interactions)
        plugins[f"{method.method} method"] = method.summarize
    for point, _ in sweep.finished():
        plugins |= {f"{name} analysis": keys.summarize for name, keys in analyses_of(point).items()}
    return [
        attempt(f"summary of the {name}", partial(summarize, sweep), folder, folder)
        for name, summarize in plugins.items()
    ]


def attempt(
    what: str, work: Callable[[], AnalysisResult], folder: Path | None, base: Path | None
) -> Record:
    """The findings of `work`, with their figures saved in `folder` and named from `base`.

    A simulation is worth more than any one analysis of it, so a refusal becomes a warning, and
    even a fault is only noted, as the record's `failure`.
    """
    findings = AnalysisResult()
    try:
        findings = work()
        return findings.to_record(save_figures(findings.figures, folder, base) if folder else ())
    except InputError as error:
        return joined(findings.to_record(), {"warnings": [f"The {what} was left out: {error}"]})
    except (OSError, MemoryError):
        raise
    except Exception as error:
        traceback.print_exc()
        return findings.to_record() | {"failure": f"The {what} failed: {error!r}"}


def first_failure(parts: Sequence[Record]) -> str | None:
    """The first fault that `attempt` met among these."""
    return next((part["failure"] for part in parts if "failure" in part), None)

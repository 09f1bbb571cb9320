"""The analyses of a finished state point, kept on disk so that only changed ones are redone."""

from collections.abc import Callable
from functools import partial

from mesodpd.engine.parallel import Group
from mesodpd.io.provenance import creator, provenance
from mesodpd.model.errors import InputError
from mesodpd.model.thermo import Thermo
from mesodpd.study.analyses.base import Analysis, analyses_of
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import Record, joined, plain, read_json, write_json
from mesodpd.study.core.samples import Samples
from mesodpd.study.execution.precision import precision_result
from mesodpd.study.execution.script_output import means_in_script_units
from mesodpd.study.execution.state import (
    CHECKPOINT,
    FINDINGS,
    TOPOLOGY,
    TRAJECTORY,
    FrameGrid,
    RunState,
)
from mesodpd.study.execution.stopping import Stop
from mesodpd.study.execution.summary import attempt
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.entries import (
    parametrized_record,
    thermo_findings,
    with_slow_errors_marked,
)
from mesodpd.study.schema.plugins import ANALYSES

FORMAT = 1


def analyse(point: StatePoint, state: RunState, stop: Stop) -> None:
    """Do what is missing from a finished point's stored findings, as far as time allows."""
    if not state.has_finished(point):
        return
    stored, tasks = _read(point), _tasks(point)
    for name, keys in _wanted(point, state).items():
        if _is_current(point, state, name, stored.get(name), keys):
            continue
        for figure in stored.pop(name, {}).get("findings", {}).get("figures", ()):
            (point.home / figure["file"].rpartition("/")[2]).unlink(missing_ok=True)
        if not stop.is_due():
            with stop.interrupting():
                findings = attempt(f"{name} analysis", tasks[name], point.home, point.home.parent)
        if stop.is_due():
            return
        stored[name] = {"keys": keys, "findings": findings}
        origin = provenance(**state.provenance(point))
        write_json(point.home / FINDINGS, {"format": FORMAT, "parts": stored, **origin})


def stored_findings(point: StatePoint, state: RunState) -> list[Record] | None:
    """All of a point's findings, or None if some are missing or out of date."""
    stored, wanted = _read(point), _wanted(point, state)
    if any(stored.get(name, {}).get("keys") != keys for name, keys in wanted.items()):
        return None
    return [stored[name]["findings"] for name in wanted]


def needs_analysis(point: StatePoint, state: RunState) -> bool:
    """Whether `analyse` has anything to do."""
    stored = _read(point)
    return not all(
        _is_current(point, state, n, stored.get(n), keys)
        for n, keys in _wanted(point, state).items()
    )


def _tasks(point: StatePoint) -> dict[str, Callable[[], AnalysisResult]]:
    def thermo() -> AnalysisResult:
        samples = Samples(point.home).read()
        production = samples.production or _final_sample(point)
        findings = thermo_findings(point, production, samples.earlier)
        return findings.joined(means_in_script_units(point, production))

    def on_trajectory(analysis: Analysis) -> AnalysisResult:
        from mesodpd.io.source import open_trajectory

        return analysis.run(open_trajectory(point.home / TRAJECTORY), point)

    return {
        "thermo": thermo,
        "method": lambda: AnalysisResult(figures=point.parametrization.findings.figures),
        **{name: partial(on_trajectory, analysis) for name, analysis in analyses_of(point).items()},
    }


def _final_sample(point: StatePoint) -> Thermo:
    """Stands in for a production too short to be sampled."""
    from mesodpd.engine.simulation import Simulation

    return Simulation.load(point.home / CHECKPOINT, group=Group()).sample()


def _wanted(point: StatePoint, state: RunState) -> dict[str, Record]:
    """For each part, all that its findings depend on."""
    common = {"step": state.step, "seed": state.seed, "by": creator()}
    parts = {"thermo": common} | (
        {"method": common} if point.parametrization.findings.figures else {}
    )
    return parts | {
        name: common
        | {"settings": plain(analysis.model_dump(warnings=False))}
        | _inputs(analysis, point)
        for name, analysis in analyses_of(point).items()
    }


def _inputs(analysis: Analysis, point: StatePoint) -> Record:
    inputs = analysis.depends_on(point)
    return {} if inputs is None else {"inputs": plain(inputs)}


def _is_current(
    point: StatePoint, state: RunState, name: str, part: Record | None, keys: Record
) -> bool:
    if name in ANALYSES.added:  # Its author may have changed its code since.
        return False
    if part is None or part["keys"] != keys or "failure" in part["findings"]:
        return False
    names = (figure["file"].rpartition("/")[2] for figure in part["findings"].get("figures", ()))
    # A lost figure is drawn again, unless that would stake the findings on damaged files.
    return bool(state.damage) or all((point.home / name).exists() for name in names)


def _read(point: StatePoint) -> dict[str, Record]:
    """What cannot be read is simply analysed again."""
    try:
        return dict(read_json(point.home / FINDINGS, FORMAT)["parts"])
    except (InputError, KeyError):
        return {}


def simulated_record(point: StatePoint, before: RunState | None, failure: str | None) -> Record:
    """The record of a point that stood at `before` when the command began."""
    state = RunState.read(point.home)
    findings = stored_findings(point, state) if state and state.has_finished(point) else None
    status = "failed" if failure else "stopped" if findings is None else "finished"
    run: Record = {"status": status, "step": 0, "steps": point.steps}
    if failure:
        run["failure"] = failure
    if state is not None:
        run |= _progress(point, state, untouched=state == before)
    for key, name in (("trajectory", TRAJECTORY), ("topology", TOPOLOGY)):
        if (point.home / name).exists():
            run[key] = f"{point.home.name}/{name}"
    choices = precision_result(point, findings is not None).to_record()
    record = joined(parametrized_record(point, run.get("seed")), run, *findings or (), choices)
    return with_slow_errors_marked(record)


def _progress(point: StatePoint, state: RunState, untouched: bool) -> Record:
    warnings, asked_by = [*state.warnings, *state.damage], FrameGrid.of(point).asked_by
    if asked_by != state.frames.asked_by:
        warnings.append(
            f"{asked_by} was not applied: the run keeps its interval of "
            f"{state.frames.interval} steps between frames."
        )
    speed = point.beads * state.timed_steps / state.timed_seconds if state.timed_seconds else None
    return {
        "step": state.step,
        "seed": state.seed,
        "resumed_from_step": state.step if untouched else state.resumed_from_step,
        "bead_steps_per_second": speed,
        "warnings": warnings,
    }

"""Taking one state point from its last checkpoint to its end, or until it must stop."""

import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from mesodpd.engine.parallel import Group
from mesodpd.engine.parts import Writer
from mesodpd.engine.simulation import Simulation
from mesodpd.model.errors import InputError
from mesodpd.study.execution.precision import decide, look_at
from mesodpd.study.execution.recorder import Recorder
from mesodpd.study.execution.script_output import ScriptOutput
from mesodpd.study.execution.state import CHECKPOINT, TRAJECTORY, FrameGrid, RunState
from mesodpd.study.execution.stopping import Stop
from mesodpd.study.plan.state_point import StatePoint

CHECKPOINT_SECONDS = 120.0
_STRETCH_SECONDS = 0.25
_FASTEST_GROWTH = 8
_SAVING_SECONDS_PER_BEAD = 1e-6


class Decision(NamedTuple):
    """What comes next. The root decides, so that all ranks act alike."""

    steps: int = 1
    save: bool = False
    halt: bool = False


class Pace:
    """Cuts a run into stretches that are short enough to answer a signal."""

    def __init__(self, point: StatePoint, stop: Stop, announced: int) -> None:
        self._point, self._stop, self._announced = point, stop, announced
        self._steps = 1
        self._saved_at = time.monotonic()
        self._reported_at = -_STRETCH_SECONDS
        self._saving_seconds = point.beads * _SAVING_SECONDS_PER_BEAD

    def note_saving(self, seconds: float) -> None:
        """A checkpoint has just been written, in so many seconds."""
        self._saved_at, self._saving_seconds = time.monotonic(), seconds

    def decide(self, step: int, steps: int, seconds: float) -> Decision:
        """After the last `steps` up to `step` took `seconds`."""
        now, every = time.monotonic(), self._point.study.run.checkpoint_every
        if now > self._reported_at + _STRETCH_SECONDS or step == self._point.steps:
            self._stop.messages.report(self._point.index, self._progress(step))
            self._reported_at = now
        fitting = int(_STRETCH_SECONDS * steps / max(seconds, 1e-6))
        self._steps = max(min(fitting, _FASTEST_GROWTH * self._steps), 1)
        if every is None:
            steps_ahead, save = self._steps, now > self._saved_at + CHECKPOINT_SECONDS
        else:
            steps_ahead, save = min(self._steps, every - step % every), step % every == 0
        reserve = self._steps * seconds / steps + 3 * self._saving_seconds
        return Decision(steps_ahead, save, self._stop.is_due(reserve))

    def _progress(self, step: int) -> int:
        """On the scale of the steps that were announced, which a run to a precision may revise."""
        if self._point.choices is None:
            return step
        return min(step * self._announced // self._point.expected_steps, self._announced - 1)


def simulate(
    point: StatePoint, state: RunState, group: Group, threads: int, stop: Stop
) -> RunState:
    """Run on all ranks of `group`, to the end or until a stop is due."""
    point = point.following(state.choices)
    announced, resumed = point.expected_steps, state.step
    if state.choices is None or not state.has_simulated(point):
        _to_last_step(point, state, group, threads, Pace(point, stop, announced))
        resumed = state.resumed_from_step
    while state.choices:
        state, goes_on = group.on_root(partial(_review, point, state, resumed, stop))
        point = point.following(state.choices)
        if not goes_on:
            break
        _to_last_step(point, state, group, threads, Pace(point, stop, announced))
    if group.is_root and state.has_finished(point):
        stop.messages.report(point.index, announced)
    return state


def _review(point: StatePoint, state: RunState, resumed: int, stop: Stop) -> tuple[RunState, bool]:
    """Look at a run to a precision, store what follows, and say whether it goes on now."""
    from mesodpd.io.source import open_trajectory

    state.resumed_from_step, choices = resumed, None
    if state.has_simulated(point) and not stop.is_due():
        with stop.interrupting():
            choices = decide(point, look_at(point, open_trajectory(point.home / TRAJECTORY)))
    if choices and state.choices:
        if choices.box != state.choices.box:
            state.step, state.complete, state.timed_steps, state.timed_seconds = 0, False, 0, 0.0
        if choices.changes != state.choices.changes:
            state.frames = FrameGrid.of(point.following(choices))
        state.choices = choices
    state.write(point.home)
    return state, bool(choices and not choices.ending and not stop.is_due())


def _to_last_step(
    point: StatePoint, state: RunState, group: Group, threads: int, pace: Pace
) -> None:
    """The root's `state` follows along."""
    with ExitStack() as held:
        recorder = Recorder(point, state, held)
        begin = _load if group.on_root(recorder.take_over) else _start
        simulation = begin(point, state, group, threads)
        run = _Run(
            point, state, group, simulation, recorder, ScriptOutput(point, simulation, group)
        )
        run.rewind()
        run.proceed(pace)


def _start(point: StatePoint, state: RunState, group: Group, threads: int) -> Simulation:
    first = point.changed(point.values_from(0)[0])
    with point.source.blamed(point.label):
        return Simulation(
            point.build_system(state.seed),
            first.parametrization.model,
            seed=state.seed,
            threads=threads,
            group=group,
            **vars(first.dynamics),
        )


def _load(point: StatePoint, state: RunState, group: Group, threads: int) -> Simulation:
    try:
        simulation = Simulation.load(point.home / CHECKPOINT, threads=threads, group=group)
        if simulation.seed != state.seed or simulation.step > point.steps:
            raise InputError(f"{point.home / CHECKPOINT} belongs to another run.")
    except InputError as error:
        raise InputError(f"{error} Without that file, the point would start afresh.") from None
    return simulation


class _Frames(Writer):
    """Hands the frames of production to the root's recorder."""

    def __init__(
        self, point: StatePoint, grid: FrameGrid, group: Group, recorder: Recorder
    ) -> None:
        self._point, self._grid, self._group, self._recorder = point, grid, group, recorder

    def next_step(self, step: int) -> int:
        following, end = self._grid.next_after(step), self._point.steps
        return min(following, end) if step < end and self._grid.includes(end, end) else following

    def write(self, simulation: Simulation) -> None:
        frame = simulation.frame_on_root(self._point.study.run.velocities)
        self._group.on_root(lambda: self._recorder.add_frame(frame))


@dataclass(frozen=True)
class _Run:
    point: StatePoint
    state: RunState
    group: Group
    simulation: Simulation
    recorder: Recorder
    output: ScriptOutput

    def rewind(self) -> None:
        step = self.simulation.step
        has_frames = step > self.point.stages[-1].start and self.state.frames.count(step)
        frame = self.simulation.frame_on_root() if has_frames else None
        self.group.on_root(lambda: self.recorder.rewind(step, frame))

    def proceed(self, pace: Pace) -> None:
        simulation, end, decision = self.simulation, self.point.steps, Decision()
        frames = _Frames(self.point, self.state.frames, self.group, self.recorder)
        simulation.writers.append(frames)
        simulation.warm_up()
        if simulation.step == end and self.state.frames.includes(end, end):
            frames.write(simulation)
        while simulation.step < end and not decision.halt:
            self.output.write(opens=False)
            until = min(self._enter_stage(), self.output.next_after(simulation.step))
            self.output.write(opens=True)
            decision = self._advance(min(until - simulation.step, decision.steps), pace)
        self._save(pace)
        if simulation.step == end:
            self.output.write(opens=False)
            self.output.write(opens=True)
            self.group.on_root(self.recorder.complete)

    def _enter_stage(self) -> int:
        """Apply any change that begins at this step, and return the next step to pause at."""
        step = self.simulation.step
        values, until = self.point.values_from(step)
        if step > 0 and values != self.point.values_from(step - 1)[0]:
            changed = self.point.changed(values)
            self.simulation.change(changed.parametrization.model, **vars(changed.dynamics))
            if step == self.point.stages[-1].start:  # Compiling is no part of production's time.
                self.simulation.warm_up()
        for stage in self.point.stages:
            if stage.start == step and stage.redraw is not None:
                self._redraw(stage.redraw)
        return until

    def _redraw(self, kT: float) -> None:
        simulation, topology = self.simulation, self.simulation.frame().topology
        masses = simulation.model.masses[simulation.model.type_indices(topology.type_names)]
        masses = masses[topology.types]
        random = np.random.default_rng([simulation.seed, simulation.step])
        drawn = random.normal(size=(len(masses), 3)) * np.sqrt(kT / masses)[:, None]
        simulation.velocities = drawn - np.average(drawn, 0, masses)

    def _advance(self, steps: int, pace: Pace) -> Decision:
        in_production = self.simulation.step >= self.point.stages[-1].start
        begun = time.perf_counter()
        thermo = self.output.samples = self.simulation.run(steps)
        seconds = time.perf_counter() - begun
        decision = Decision()
        if self.group.is_root:
            self.recorder.add_samples(thermo, in_production)
            decision = pace.decide(self.simulation.step, steps, seconds)
        agreed = self.group.broadcast(decision)
        if agreed.save and not agreed.halt and self.simulation.step < self.point.steps:
            self._save(pace)
        if in_production:
            self.recorder.add_time(steps, time.perf_counter() - begun)
        return agreed

    def _save(self, pace: Pace) -> None:
        begun = time.perf_counter()
        self.group.on_root(lambda: self.recorder.prepare_checkpoint(self.simulation.step))
        attachments = self.state.provenance(self.point) | self.output.state()
        self.simulation.save(self.point.home / CHECKPOINT, attachments)
        self.group.on_root(self.recorder.note_checkpoint)
        pace.note_saving(time.perf_counter() - begun)

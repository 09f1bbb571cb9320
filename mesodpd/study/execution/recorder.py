"""A running state point's files, written in an order that a kill cannot upset.

Frames, samples and the state come first and the checkpoint last. Whatever is ahead of the
checkpoint is dropped on resuming, and made again with the same bits. What a lost checkpoint had
vouched for is moved aside.
"""

import time
from contextlib import ExitStack
from pathlib import Path

from mesodpd.io.atomic import exclusive, keeping_old_files, set_aside
from mesodpd.io.h5md import TrajectoryWriter
from mesodpd.model.frame import Frame
from mesodpd.model.reactions import most_bonds
from mesodpd.model.thermo import Thermo
from mesodpd.study.analyses.history import history_of
from mesodpd.study.core.samples import SampleBatch, Samples
from mesodpd.study.execution.damage import missing_samples
from mesodpd.study.execution.state import CHECKPOINT, FINDINGS, TOPOLOGY, TRAJECTORY, RunState
from mesodpd.study.plan.state_point import StatePoint


class Recorder:
    """Used by the root rank alone. `held` keeps its locks."""

    def __init__(self, point: StatePoint, state: RunState, held: ExitStack) -> None:
        self._point, self._state, self._held = point, state, held
        self._samples = Samples(point.home)
        self._unsaved: list[SampleBatch] = []
        self._writer: TrajectoryWriter | None = None
        self._opening_seconds = 0.0

    def take_over(self) -> bool:
        """Become the folder's only writer, and say whether it has a checkpoint."""
        checkpoint = self._point.home / CHECKPOINT
        self._held.enter_context(exclusive(checkpoint))
        if self._state.choices and self._state.step == 0 and checkpoint.exists():
            self._keep_given_up(*self._samples.files(), checkpoint)  # of a box that was too small
        return checkpoint.exists()

    def rewind(self, step: int, frame: Frame | None) -> None:
        """Go back to `step`. If frames lie before it, `frame` shows which beads they hold."""
        state, samples = self._state, self._samples
        if step == 0:
            state.warnings.clear()
        if state.step > step and (state.complete or not (step or state.awaits_checkpoint)):
            self._keep_later_output(step)
        if state.choices and state.complete and frame is None:  # Production begins again.
            self._keep_given_up()
        if step == 0:
            (self._point.home / FINDINGS).unlink(missing_ok=True)
        samples.drop_after(step)
        samples.set_damaged_aside()
        if state.choices and step <= state.choices.equilibrate:
            samples.count_as_earlier(step)
        if lost := missing_samples(self._point, step):
            text = f"The means lack {lost}: their files were removed or damaged between two runs."
            if text not in state.warnings:
                state.warnings.append(text)
                if samples.table.exists():  # It may be all that is left of them.
                    set_aside(samples.table)
        state.step, state.resumed_from_step, state.complete, state.damage = step, step, False, []
        state.awaits_checkpoint = step == 0
        state.write(self._point.home)
        if frame is None:
            (self._point.home / TRAJECTORY).unlink(missing_ok=True)
            return
        kept = len(self._open(frame, state.frames.next_after(step) - state.frames.interval))
        if missing := state.frames.count(step) - kept:
            state.warnings.append(
                f"The trajectory lacks {missing} frames up to step {step}: it was removed or "
                "replaced between two runs."
            )

    @keeping_old_files()
    def _keep_later_output(self, step: int) -> None:
        home = self._point.home
        outputs = [home / TRAJECTORY, home / TOPOLOGY, home / FINDINGS, *self._samples.files()]
        kept = [set_aside(path, as_copy=step > 0).name for path in outputs if path.exists()]
        cause = f"is of step {step}" if step else "was missing"
        self._state.warnings.append(
            f"The run had reached step {self._state.step}, but {CHECKPOINT} {cause}, so it was "
            f"made again from step {step}. The earlier files are kept as {', '.join(kept)}."
        )

    @keeping_old_files()
    def _keep_given_up(self, *others: Path) -> None:
        for path in (self._point.home / TRAJECTORY, self._point.home / TOPOLOGY, *others):
            if path.exists():
                set_aside(path, quietly=True)

    def add_samples(self, thermo: Thermo, in_production: bool) -> None:
        """Keep samples for the next checkpoint."""
        if any(map(len, thermo.series.values())):
            self._unsaved.append(SampleBatch.of(thermo, in_production))

    def add_frame(self, frame: Frame | None) -> None:
        """Append a frame, unless the trajectory has it."""
        assert frame is not None, "the root rank is given the frame"
        writer = self._open(frame, None) if self._writer is None else self._writer
        if writer.last_step != frame.step:
            writer.append(frame)

    def add_time(self, steps: int, seconds: float) -> None:
        """Count production steps towards the speed. Writing the topology happens only once."""
        self._state.timed_steps += steps
        self._state.timed_seconds += seconds - self._opening_seconds
        self._opening_seconds = 0.0

    def prepare_checkpoint(self, step: int) -> None:
        """Store all that the checkpoint at `step` will vouch for."""
        if self._unsaved:
            self._samples.add(SampleBatch.join(self._unsaved), step)
            self._unsaved.clear()
        self._state.step = step
        self._state.write(self._point.home)

    def note_checkpoint(self) -> None:
        """From the first one on, a checkpoint that is missing has been lost."""
        if self._state.awaits_checkpoint:
            self._state.awaits_checkpoint = False
            self._state.write(self._point.home)

    def complete(self) -> None:
        """Tidy up after the last checkpoint."""
        self._samples.consolidate(self._state.step, self._state.provenance(self._point))
        self._state.complete = True
        self._state.write(self._point.home)

    def _open(self, frame: Frame, resume_step: int | None) -> TrajectoryWriter:
        point, model, begun = self._point, self._point.model, time.perf_counter()
        self._writer = self._held.enter_context(
            TrajectoryWriter(
                point.home / TRAJECTORY,
                frame.topology,
                resume_step=resume_step,
                repeats=True,
                velocities=point.study.run.velocities,
                provenance=self._state.provenance(point)
                | {"conditions_since": history_of(point).since},
                scales=model.scales,
                most_bonds=most_bonds(frame.topology, point.dynamics.reactions),
                masses=dict(zip(model.types, model.masses.tolist(), strict=True)),
            )
        )
        self._opening_seconds = time.perf_counter() - begun if resume_step is None else 0.0
        return self._writer

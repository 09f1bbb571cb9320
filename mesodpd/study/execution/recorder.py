"""A running state point's files, written in an order that a kill cannot upset.

Frames, samples and the state come first and the checkpoint last. Whatever is ahead of the
checkpoint is dropped on resuming, and made again with the same bits.
"""

import time
from contextlib import ExitStack

from mesodpd.io.atomic import exclusive
from mesodpd.io.h5md import TrajectoryWriter
from mesodpd.model.frame import Frame
from mesodpd.model.thermo import Thermo
from mesodpd.study.core.samples import SampleBatch, Samples
from mesodpd.study.execution.state import CHECKPOINT, FINDINGS, TRAJECTORY, RunState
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
        self._held.enter_context(exclusive(self._point.home / CHECKPOINT))
        return (self._point.home / CHECKPOINT).exists()

    def rewind(self, step: int, frame: Frame | None) -> None:
        """Go back to `step`. If frames lie before it, `frame` shows which beads they hold."""
        state = self._state
        if step and state.complete and not self._samples.whole.exists():
            state.warnings.append(
                f"The means lack the samples up to step {step}: {self._samples.whole.name} was "
                "removed between two runs."
            )
        state.step, state.resumed_from_step, state.complete = step, step, False
        if step == 0:
            state.warnings.clear()
            (self._point.home / FINDINGS).unlink(missing_ok=True)
        state.write(self._point.home)
        self._samples.drop_after(step)
        if frame is None:
            (self._point.home / TRAJECTORY).unlink(missing_ok=True)
            return
        kept = len(self._open(frame, state.frames.next_after(step) - state.frames.interval))
        if missing := state.frames.count(step) - kept:
            state.warnings.append(
                f"The trajectory lacks {missing} frames up to step {step}: it was removed or "
                "replaced between two runs."
            )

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
                velocities=point.study.run.velocities,
                provenance=self._state.provenance(point),
                scales=model.scales,
                masses=dict(zip(model.types, model.masses.tolist(), strict=True)),
            )
        )
        self._opening_seconds = time.perf_counter() - begun if resume_step is None else 0.0
        return self._writer

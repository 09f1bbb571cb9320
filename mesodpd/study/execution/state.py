"""A state point's folder, and the note in it of what is being run there."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

from mesodpd.model.errors import InputError
from mesodpd.study.core.records import Record, plain, read_json, write_json
from mesodpd.study.core.samples import Samples
from mesodpd.study.execution.identity import RunIdentity
from mesodpd.study.plan.precision import Choices
from mesodpd.study.plan.state_point import StatePoint

FORMAT = 1
CHECKPOINT = "checkpoint.h5"
FINDINGS = "analysis.json"
TRAJECTORY = "trajectory.h5md"
TOPOLOGY = "trajectory.psf"

_FILE_NAME = "state.json"


@dataclass(frozen=True)
class FrameGrid:
    """The steps at which frames are written: `first`, and then one each `interval`."""

    first: int
    interval: int
    asked_by: str
    """The key that set the interval, with its value."""

    @classmethod
    def of(cls, point: StatePoint) -> "FrameGrid":
        """The frames that a state point asks for."""
        run, production = point.study.run, point.stages[-1]
        if choices := point.choices:
            asked_by = f"run.every = {run.every}" if run.every else "run.precision"
            return cls(production.start + choices.every, choices.every, asked_by)
        if run.every is not None:
            return cls(production.start + run.every, run.every, f"run.every = {run.every}")
        frames = max(min(run.frames, production.steps), 1)
        interval = max(production.steps // frames, 1)
        first = production.end - (frames - 1) * interval
        return cls(first, interval, f"run.frames = {run.frames}")

    def count(self, step: int) -> int:
        """The number of frames up to and including `step`."""
        return max((step - self.first) // self.interval + 1, 0)

    def next_after(self, step: int) -> int:
        """The first frame's step that is later than `step`."""
        return self.first + self.count(step) * self.interval

    def includes(self, step: int, end: int) -> bool:
        """Whether `step` gets a frame. `frames` promises the final state even off the grid."""
        final = step == end and (self.asked_by.startswith("run.frames") or self.count(end) == 0)
        return final or self.next_after(step - 1) == step


@dataclass
class RunState:
    """What is run in a folder and how far it has come.

    It is saved just before each checkpoint, so `step` may be ahead of the checkpoint, never
    behind. `complete` is saved last of all, and says that the outputs are whole up to `step`.
    """

    label: str
    seed: int
    physics: RunIdentity
    frames: FrameGrid
    step: int = 0
    complete: bool = False
    resumed_from_step: int = 0
    timed_steps: int = 0
    timed_seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)
    """What the latest command found wrong with the files of a finished run."""
    awaits_checkpoint: bool = False
    """Whether the first checkpoint is still to come, so that none can have been lost."""
    choices: Choices | None = None
    """Those of a run to a precision."""

    @classmethod
    def fresh(cls, point: StatePoint, seed: int) -> "RunState":
        """That of a state point that has not begun; `seed` serves if the study has none."""
        seed = seed if point.study.run.seed is None else point.study.run.seed
        identity = RunIdentity.of(point).with_seed(seed)
        return cls(point.label, seed, identity, FrameGrid.of(point), choices=point.choices)

    @classmethod
    def read(cls, folder: Path) -> "RunState | None":
        """That of a folder, or None if nothing there could be lost."""
        path = folder / _FILE_NAME
        has_run = any((folder / name).exists() for name in (CHECKPOINT, TRAJECTORY))
        if not has_run and not Samples(folder).files():
            return None
        if not path.exists():
            raise InputError(
                f"{path} is missing, so the run beside it cannot be identified; "
                f"move {folder} away, or choose another output folder."
            )
        data = read_json(path, FORMAT)
        try:
            del data["format"]
            data.update(physics=RunIdentity(**data["physics"]), frames=FrameGrid(**data["frames"]))
            if data.get("choices"):
                data["choices"] = Choices.from_json(data["choices"])
            return cls(**data)
        except (KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged ({error}); move {folder} away.") from None

    @classmethod
    def of(cls, point: StatePoint, seed: int) -> "RunState":
        """That from which a placed state point goes on."""
        if (state := cls.read(point.home)) is None:
            return cls.fresh(point, seed)
        point = point.following(state.choices)
        if state.step <= point.stages[-1].start and not state.has_finished(point):
            state.frames = FrameGrid.of(point)
        state.label = point.label
        return state

    def write(self, folder: Path) -> None:
        """Replace the folder's note."""
        data = {"format": FORMAT, **asdict(self), "choices": plain(self.choices)}
        write_json(folder / _FILE_NAME, data)

    def has_simulated(self, point: StatePoint) -> bool:
        """Whether the point's last step was made; for a run to a precision, that of its look."""
        return self.complete and self.step == point.steps

    def has_finished(self, point: StatePoint) -> bool:
        """Whether nothing is left to simulate."""
        if self.choices is None:
            return self.has_simulated(point)
        ending, run = self.choices.ending, point.study.run
        is_current = ending and (ending.precision, ending.most_steps) == (
            run.precision,
            run.most_steps,
        )
        return bool(is_current) and self.complete and self.step == self.choices.end

    def provenance(self, point: StatePoint) -> Record:
        """What each of the point's files says about its origin."""
        return {"study": point.resolved_study(self.seed), "seed": self.seed}


def as_run(point: StatePoint) -> StatePoint:
    """A placed state point, with the choices that its run to a precision has made since."""
    state = RunState.read(point.home) if point.choices else None
    return point.following(state.choices) if state else point

"""A run to a precision: looking at its compositions, and deciding how it goes on.

The steps at which it looks follow from the earlier looks alone, never from the clock. So the run
has the same bits on any ranks, however often it is stopped.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.coexistence.evidence import TOO_SHORT
from mesodpd.model import limits
from mesodpd.model.errors import InputError
from mesodpd.model.layers import Phases
from mesodpd.study.analyses.coexistence import CoexistenceAnalysis
from mesodpd.study.core.analysis_result import AnalysisResult, Check
from mesodpd.study.plan.precision import (
    Choices,
    Ending,
    box_for,
    choices_for,
    has_own_box,
    most_steps,
    precision_of,
    present_phases,
    rounded_up,
    stable_edge,
)
from mesodpd.study.plan.start import plan_start
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.precision import PrecisionEntry, PrecisionResult

if TYPE_CHECKING:
    from collections.abc import Sequence

    from mesodpd.analysis.coexistence.phases import Coexistence
    from mesodpd.model.frame import Frame

_MARGIN = 1.1
_LEAST_GROWTH, _DOUBTFUL_GROWTH, _MOST_GROWTH = 1.15, 1.5, 2.0
_LARGEST_TAIL = 0.7  # of the precision
_LEAST_ENLARGEMENT, _ENLARGEMENT = 1.2, 1.5
_SHAPED = 3.0  # time constants, after which a thin layer will stay thin
_NEAR_CRITICAL = 25.0  # time constants of production, where errors rest on no theory
_NARROW = 0.85  # of the stable edge, since a wider face also widens the interfaces
_CRAMPED = ("thin", "irregular", "coarsening")
_INCURABLE = ("microphase",)


@dataclass(frozen=True)
class Look:
    """What production shows so far."""

    state: str
    error: float
    """The largest of any composition."""
    doubts: tuple[str, ...] = ()
    """Why the run has not settled; none if it has."""
    relaxation_steps: float | None = None
    steps_needed: int | None = None
    """If the run is too short, the step at which production should have begun."""
    phases: Phases = ()
    width: float | None = None
    """Of the interfaces of a slab."""
    tail: float = 0.0
    """The part of `error` that comes from those interfaces, which no longer run lowers."""
    scatter: float = 0.0
    """A steadier estimate of the rest, so that an error that is small by chance ends no run."""
    phases_settled: bool = False
    """Whether any doubts are of the pressure or the energy alone."""
    reliable: bool = True
    """Whether the analysis vouches for its errors."""

    @property
    def cautious_error(self) -> float:
        """The larger of the two estimates."""
        error = self.error if math.isfinite(self.error) else math.inf
        return max(error, math.hypot(self.scatter, self.tail))


def look_at(point: StatePoint, frames: "Sequence[Frame]") -> Look:
    """Analyse production just as the study will in the end."""
    from mesodpd.analysis.coexistence.slab import Slab

    analysis = point.analyses["coexistence"]
    assert isinstance(analysis, CoexistenceAnalysis)
    found = analysis.phases(frames, point)
    doubts = found.warnings or point.thermo().warnings
    width = found.width if isinstance(found, Slab) else None
    error = analysis.largest_error(found, frames, point)
    of_beads = max(x.error for phase in found.phases for x in phase.fractions.values())
    magnified = error / of_beads if of_beads > 0 else 1.0  # as a mole fraction's may be
    return Look(
        found.state,
        error,
        tuple(doubts) or (() if found.settled else (found.evidence.text,)),
        found.evidence.relaxation_steps,
        found.evidence.steps_needed,
        [
            {name: x.value * phase.density.value for name, x in phase.fractions.items()}
            for phase in found.phases
        ],
        width.value if width else None,
        magnified * _tail(found),
        magnified * _scatter(found),
        found.settled,
        all(x.reliable for phase in found.phases for x in phase.fractions.values()),
    )


def decide(point: StatePoint, look: Look) -> Choices:
    """The choices under which the run goes on, or with which it has ended."""
    assert point.choices is not None
    now, precision = replace(point.choices, ending=None), precision_of(point.study)
    if now.steps < (least := max(now.least_steps, point.study.run.steps or 0)):
        return _longer(point, now, replace(look, doubts=(TOO_SHORT,), state=TOO_SHORT), least)
    if _is_narrow(point, look):
        wider = _enlarged(point, now, look, f"interfaces {look.width:.2g} wide need a wider face")
        if not wider.ending or look.cautious_error <= precision:  # else make the best of this box
            return wider
    if not look.doubts and look.cautious_error <= precision:
        if not look.reliable and now.steps < (
            long := _NEAR_CRITICAL * (look.relaxation_steps or 0)
        ):
            return _longer(point, now, replace(look, doubts=(TOO_SHORT,), state=TOO_SHORT), long)
        return _ended(point, now, look, None)
    if look.state in _INCURABLE:
        return _ended(point, now, look, "no longer run would change that")
    if reason := _why_cramped(now, look, precision):
        return _enlarged(point, now, look, reason)

    tail = min(look.tail, _LARGEST_TAIL * precision)
    growth = _MARGIN * (look.cautious_error**2 - tail**2) / (precision**2 - tail**2)
    # Half of the way, since the error is itself uncertain and a look costs little.
    wanted = now.steps * min(max((1 + growth) / 2, _LEAST_GROWTH), _MOST_GROWTH)
    if not look.doubts:
        return _longer(point, replace(now, doubts=0), look, wanted)
    if look.steps_needed is None:
        # A drift may be chance, and then costs less to outgrow than to start again for. The
        # pressure's often is: it follows the slow wander of compositions that have settled.
        patience = 3 if look.phases_settled else 1
        outgrown = math.inf if now.doubts >= patience else _DOUBTFUL_GROWTH * now.steps
    else:
        # What is left of the start fades from a mean as 1/length, if production goes on.
        relaxation = look.relaxation_steps or 1.0
        missing = min((look.steps_needed - now.equilibrate) / relaxation, 20)
        outgrown = max(_MARGIN * relaxation * math.exp(missing), _DOUBTFUL_GROWTH * now.steps)
    now, begin = replace(now, doubts=now.doubts + 1), max(now.end, look.steps_needed or 0)
    afresh = max(now.steps, min(wanted, 2 * now.steps))
    has_room = begin + now.steps <= most_steps(point.study, point.beads)
    if now.equilibrate + outgrown <= begin + max(wanted, afresh) or not has_room:
        return _longer(point, now, look, max(wanted, outgrown))
    change = f"At step {now.end:,} the run had not settled, so production began again."
    return _longer(
        point,
        replace(now, equilibrate=begin, steps=0, changes=[*now.changes, change]),
        look,
        afresh,
    )


def precision_result(point: StatePoint, is_finished: bool) -> AnalysisResult:
    """What a run to a precision chose, and whether it reached it."""
    choices, ending = point.choices, point.choices.ending if point.choices and is_finished else None
    if choices is None:
        return AnalysisResult()
    entry = PrecisionEntry(
        asked=precision_of(point.study),
        reached=bool(ending and not ending.shortfall),
        largest_error=ending.error if ending else math.nan,
        box=point.box.lengths.tolist(),
        start=_start(point),
        start_fractions=list(_fractions(point.start.phases)),
        dt=point.dynamics.dt,
        equilibrate=choices.equilibrate,
        steps=choices.steps,
        every=choices.every,
        changes=choices.changes,
    )
    columns: dict[str, str | int] = {"box": entry.box_text, "steps in all": choices.end}
    if ending is None:
        return PrecisionResult(precision=entry)
    text = f"The run settled, and no composition has an error above {ending.error:.2g}."
    return PrecisionResult(
        precision=entry,
        columns=columns,
        warnings=[ending.shortfall] if ending.shortfall else [],
        checks=[Check("precision", entry.reached, ending.shortfall or text)],
    )


def _is_narrow(point: StatePoint, look: Look) -> bool:
    """Whether a settled slab is in a box of the program's choice that would bias it."""
    if look.doubts or not look.width or has_own_box(point.study) or plan_start(point.study):
        return False
    return bool(point.box.lengths[0] < _NARROW * stable_edge(point.study, look.width))


def _why_cramped(now: Choices, look: Look, precision: float) -> str | None:
    """What says that the box is too small, once the run is too long for the start to explain it."""
    if now.end < _SHAPED * (look.relaxation_steps or 0):
        return None
    if look.state == "thin" or look.tail > _LARGEST_TAIL * precision:
        return f"interfaces {look.width or 0:.2g} wide left a layer too little bulk"
    is_critical = len(look.phases) == 1 and look.doubts
    if now.doubts > 1 and (is_critical or look.state in _CRAMPED):
        return "the composition kept varying over the whole box, as it does near a critical point"
    return None


def _enlarged(point: StatePoint, now: Choices, look: Look, reason: str) -> Choices:
    study, model = point.study, point.model
    if has_own_box(study) or plan_start(study):
        key = "box.size or box.start" if has_own_box(study) else "the counts of molecules"
        remedy = f"enlarge the box, or leave out {key} to have that done"
        return _ended(point, now, look, f"{reason}; {remedy}")
    old, phases = point.box.lengths.tolist(), present_phases(study, look.phases)
    if look.width:
        *sides, length = box_for(study, model, phases, look.width) or old
        box = [*map(max, sides, old), max(length, math.ceil(_LEAST_ENLARGEMENT * old[2]))]
    else:
        box = [float(math.ceil(_ENLARGEMENT * side)) for side in old]
    text = " × ".join(f"{side:g}" for side in box)
    try:
        new = choices_for(study, model, phases, box)
        beads = new.start(study).beads
        limits.require_memory(f"A box of {text}", beads * limits.BYTES_PER_BEAD)
    except InputError:
        return _ended(point, now, look, f"{reason}, and a box of {text} would not fit in memory")
    if new.equilibrate + new.least_steps > (most := most_steps(study, beads)):
        remedy = f"a box of {text} would take over {most:,} steps; raise run.most_steps to try it"
        return _ended(point, now, look, f"{reason}, and {remedy}")
    change = f"The run began again in a box of {text}, since {reason}."
    return replace(new, changes=[*now.changes, change])


def _longer(point: StatePoint, now: Choices, look: Look, wanted: float) -> Choices:
    most = most_steps(point.study, point.beads)
    room = (most - now.equilibrate) // now.every
    steps = min(math.ceil(min(wanted, most) / now.every), room) * now.every
    if steps > now.steps:
        foreseen = now.steps * (look.cautious_error / precision_of(point.study)) ** 2
        return replace(now, steps=steps, expected_steps=int(max(min(foreseen, most), steps)))
    remedy = "raise it, and the same command carries on"
    if not look.doubts:
        needed = (
            now.equilibrate + now.steps * (look.cautious_error / precision_of(point.study)) ** 2
        )
        remedy = f"about {rounded_up(needed):,} would do; {remedy}" if needed < math.inf else remedy
    return _ended(point, now, look, f"the run is at its cap, run.most_steps = {most:,}; {remedy}")


def _ended(point: StatePoint, now: Choices, look: Look, why: str | None) -> Choices:
    precision, shortfall = precision_of(point.study), None
    if why:
        found = f"an error is still {look.cautious_error:.2g}"
        found = f'the phases have not settled ("{look.state}")' if look.doubts else found
        shortfall = f"run.precision = {precision:g} was not reached: {found}, and {why}."
    most = point.study.run.most_steps
    ending = Ending(precision=precision, most_steps=most, error=look.error, shortfall=shortfall)
    return replace(now, ending=ending, expected_steps=now.steps)


def _tail(found: "Coexistence") -> float:
    from mesodpd.analysis.coexistence.slab import Slab

    if not isinstance(found, Slab) or found.shape is None:
        return 0.0
    inside = found.shape.inside(found.profiles.positions)
    share = max(min(mean, 1 - mean) for mean in (inside[bins].mean() for bins in found.plateaus))
    first, second = (phase.fractions for phase in found.phases)
    return float(share * max(abs(first[name].value - second[name].value) for name in first))


def _scatter(found: "Coexistence") -> float:
    """The largest error of a plateau's mean fraction, if its memory fades exponentially.

    A sum over all lags makes no such assumption, but scatters by a factor of two in a short run.
    """
    from mesodpd.analysis.coexistence.slab import Slab

    if not isinstance(found, Slab) or (count := len(found.series)) < 3:
        return 0.0
    fractions = found.series / np.maximum(found.series.sum(axis=2, keepdims=True), 1e-12)
    x = fractions.reshape(count, -1) - fractions.reshape(count, -1).mean(axis=0)
    squares = np.maximum(np.square(x).sum(axis=0), 1e-30)
    first, second = ((x[lag:] * x[:-lag]).sum(axis=0) / squares for lag in (1, 2))
    memory = np.maximum(first, np.sqrt(np.maximum(second, 0)))
    memory = np.minimum(memory + (1 + 3 * memory) / count, 1 - 1 / count)  # Kendall's bias
    return float(np.sqrt(squares * (1 + memory) / (1 - memory)).max() / count)


def _start(point: StatePoint) -> str:
    arrangement = point.start.arrangement
    if point.start.phases:
        return "layers near the expected compositions"
    if arrangement in ("slab", "predicted"):
        return "pure layers"
    return f"a {arrangement} arrangement" if isinstance(arrangement, str) else "the start file"


def _fractions(phases: Phases) -> Iterator[dict[str, float]]:
    for phase in phases:
        yield {name: round(density / sum(phase.values()), 4) for name, density in phase.items()}

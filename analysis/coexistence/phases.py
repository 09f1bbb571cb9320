"""A phase, and how counts of beads in its bulk give its density and composition with errors."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mesodpd.analysis.coexistence.evidence import NO_EVIDENCE, Evidence
from mesodpd.model.arrays import FloatArray
from mesodpd.model.estimate import Estimate, drift, has_long_memory
from mesodpd.model.frame import Frame

FEWEST_FOR_A_TREND = 6
_LONG_SERIES = 30  # frames, whose scatter alone then gives the error
_SIGNIFICANT_DRIFT = 4.0
NEGLIGIBLE_CHANGE = 0.002  # of a fraction


@dataclass(frozen=True)
class Phase:
    """Beads per volume, each type's share of the beads, and the phase's share of the box."""

    density: Estimate
    fractions: Mapping[str, Estimate]
    volume_share: float

    def __repr__(self) -> str:
        shares = ", ".join(f"{name} {fraction}" for name, fraction in self.fractions.items())
        return f"Phase(density {self.density}, {shares})"


@dataclass(frozen=True)
class Coexistence:
    """The phases found, in rising order of the first type's fraction; one if none separated."""

    phases: tuple[Phase, ...]
    state: str
    warnings: tuple[str, ...]
    evidence: Evidence = field(default=NO_EVIDENCE, kw_only=True)
    """Whether the run had time to show otherwise, and if not, how many steps it needs."""

    @property
    def separated(self) -> bool:
        """Whether there is more than one phase."""
        return len(self.phases) > 1

    @property
    def sound(self) -> bool:
        """Whether the phases can be taken as a point of the binodal."""
        return self.state == "equilibrated"

    @property
    def settled(self) -> bool:
        """Whether the verdict, of one phase or more, has its evidence and nothing against it."""
        return self.evidence.enough and not self.warnings

    def __repr__(self) -> str:
        lines = [f"{type(self).__name__}: {self.state}", *map(repr, self.phases), *self.warnings]
        return "\n  ".join(lines)


@dataclass(frozen=True)
class Tally:
    """The beads of each type in a phase's bulk and, in a last column, the volume they were in.

    Both arrays hold the same totals. A block of space keeps its beads from all frames together,
    so the scatter between blocks allows for any correlation in time.
    """

    by_frame: FloatArray
    by_block: FloatArray

    @property
    def total(self) -> FloatArray:
        """The sums over all frames."""
        return np.asarray(self.by_frame.sum(axis=0))

    @property
    def densities(self) -> FloatArray:
        """Beads of each type per volume."""
        return np.asarray(self.total[:-1] / self.total[-1])

    def phase(self, types: Sequence[str], volume_share: float) -> Phase:
        """The density and composition."""
        fractions = {name: self.fraction(index) for index, name in enumerate(types)}
        beads = np.append(np.ones(len(types)), 0)
        # In a liquid a dense block has thin neighbours, so their scatter overstates the error.
        density = self._ratio(beads, 1 - beads, enough_frames=FEWEST_FOR_A_TREND)
        return Phase(density, fractions, volume_share)

    def fraction(self, index: int) -> Estimate:
        """One type's share. Its error is at least that of independent beads, and one bead."""
        found, beads = self._ratio(*self._columns(index)), self.total[:-1].sum()
        if len(self.total) == 2:
            return found
        counting = math.sqrt(max(found.value * (1 - found.value) * beads, 1)) / beads
        return replace(found, error=np.fmax(found.error, counting))

    def drift(self, index: int) -> Estimate:
        """How much one type's share changes from the first frame to the last."""
        above, below = (self.by_frame @ column for column in self._columns(index))
        series = above[below > 0] / below[below > 0]
        if len(series) < 2:
            return Estimate(math.nan, math.nan)
        if len(series) >= _LONG_SERIES:
            return drift(series)
        time = np.linspace(-0.5, 0.5, len(series))
        scatter = _block_error(self.by_block, *self._columns(index)) * math.sqrt(len(series))
        error = np.fmin(scatter / math.sqrt(time @ time), drift(series).error)
        return Estimate(float(time @ series / (time @ time)), error)

    def _columns(self, index: int) -> tuple[FloatArray, FloatArray]:
        size = len(self.total)
        return np.eye(size)[index], np.append(np.ones(size - 1), 0)

    def _ratio(
        self, above: FloatArray, below: FloatArray, enough_frames: int = _LONG_SERIES
    ) -> Estimate:
        value = float((self.total @ above) / (self.total @ below))
        residuals = self.by_frame @ (above - value * below) / (self.by_frame @ below).mean()
        error = Estimate.from_series(residuals).error
        if len(residuals) < enough_frames or not np.ptp(residuals):
            error = np.fmax(error, _block_error(self.by_block, above, below))
        return Estimate(value, error, not has_long_memory(residuals))


def _block_error(blocks: FloatArray, above: FloatArray, below: FloatArray) -> float:
    """The error of a ratio of sums, from blocks of unequal size (Bell and McCaffrey's form)."""
    tops, bottoms = blocks @ above, blocks @ below
    shares = bottoms / bottoms.sum()
    if shares.max() > 0.9:
        return math.nan
    residuals = tops - tops.sum() * shares
    return math.sqrt((residuals**2 / (1 - shares)).sum()) / float(bottoms.sum())


def drift_warnings(tally: Tally, types: Sequence[str], wander: float = 0.0) -> list[str]:
    """A sentence if a phase's composition changes by more than noise, or `wander`, explains."""
    for index, name in reversed(list(enumerate(types))):
        change = tally.drift(index)
        noise = _SIGNIFICANT_DRIFT * max(change.error, wander)
        if abs(change.value) > max(noise, NEGLIGIBLE_CHANGE):
            most = types[int(tally.densities.argmax())]
            return [
                f"Not equilibrated: in the phase that is mostly {most}, the fraction of {name} "
                f"drifts by {change} over the frames. Equilibrate for longer."
            ]
    return []


def judged(doubts: Mapping[str, Sequence[str]], otherwise: str) -> tuple[str, tuple[str, ...]]:
    """The first state that has a warning, and all the warnings."""
    state = next((state for state, found in doubts.items() if found), otherwise)
    return state, tuple(warning for found in doubts.values() for warning in found)


def in_order(phases: Sequence[Phase]) -> list[int]:
    """The order of the phases in a result."""
    keys = [(*(x.value for x in phase.fractions.values()), phase.density.value) for phase in phases]
    return sorted(range(len(phases)), key=keys.__getitem__)


def whole_box(frames: Sequence[Frame]) -> Phase:
    """The one phase of a fluid that did not separate. Nothing is sampled, so errors are zero
    unless the volume or the types change."""
    rows = np.array([(frame.density, *frame.topology.fractions) for frame in frames])
    density, *fractions = (
        Estimate.from_series(column) if np.ptp(column) else Estimate(column[0], 0)
        for column in rows.T
    )
    return Phase(density, dict(zip(frames[0].topology.type_names, fractions, strict=True)), 1.0)

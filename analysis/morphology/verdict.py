"""The morphology of a frame or of the end of a trajectory."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis import grid
from mesodpd.analysis.connectivity import Vector
from mesodpd.analysis.morphology import peaks, rules
from mesodpd.analysis.morphology.contrast import bead_spacing, contrasted_types
from mesodpd.analysis.morphology.evidence import Examination, Geometry, Order
from mesodpd.analysis.morphology.spectrum import Spectrum
from mesodpd.analysis.selection import Types
from mesodpd.io.source import FrameSource, as_frames
from mesodpd.model.errors import require_count
from mesodpd.model.estimate import Estimate, drift, is_drifting
from mesodpd.model.frame import Frame

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_BRAGG_SHARE = 0.3
_VOID_WIDTH = 2.5  # bead spacings
_NOTABLE_VOID = 0.1
_LARGE_CHANGE = 0.15
_DILUTE = 0.15
_ALIGNED_SHEETS = 0.6
_AGREEMENT = 0.6
_FEWEST_BEADS = 500


@dataclass(frozen=True, eq=False)
class Morphology:
    """What formed, and the evidence for it in the last frame that shows it.

    Attributes:
        kind: lamellar, cylinders, spheres, vesicle, bicontinuous, macrophase or disordered.
        period: 2π/q* of the main peak of S(q); None where nothing repeats.
        direction: the unit normal of lamellae or the axis of cylinders, if they are aligned.
        reason: why this kind, in words.
        doubts: what speaks against it.
        types: the bead types that were set against the rest.
        geometry: the domains and their interfaces; None if disordered.
        history: the time and the kind of each frame that was examined.
    """

    kind: rules.Kind
    period: Estimate | None
    direction: Vector | None
    reason: str
    doubts: tuple[str, ...]
    types: tuple[str, ...]
    order: Order
    geometry: Geometry | None
    spectrum: Spectrum
    history: tuple[tuple[float, rules.Kind], ...]
    cautions: tuple[str, ...] = ()

    @property
    def sure(self) -> bool:
        """Whether nothing speaks against the verdict."""
        return not self.doubts

    @property
    def warnings(self) -> tuple[str, ...]:
        """The doubts and the cautions, as sentences."""
        unsure = f"The verdict '{self.kind}' is unsure: {'; '.join(self.doubts)}."
        return self.cautions if self.sure else (unsure, *self.cautions)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """S(q) under the verdict."""
        ax = self.spectrum.plot(ax)
        ax.set_title(str(self))
        return ax

    def __str__(self) -> str:
        period = f", period {self.period}" if self.period else ""
        return f"{self.kind}{'' if self.sure else ' (unsure)'}{period}"

    def __repr__(self) -> str:
        return f"Morphology({self}: {self.reason})"


def classify(source: FrameSource, types: Types | None = None, *, frames: int = 10) -> Morphology:
    """Name the morphology of a frame, or the one that a trajectory ends in.

    Up to `frames` frames from the later half are examined one at a time. The last decides if it
    is clear, and the majority otherwise; the period is the mean over those that agree. `types`
    are the beads to set against the rest; by default, those that segregate most.
    """
    trajectory = as_frames(source)
    names = contrasted_types(trajectory[-1], types)
    last, count = len(trajectory) - 1, require_count("frames", frames)
    indices = np.unique(np.linspace(last, len(trajectory) // 2, count).round().astype(int))
    found = [_classify_frame(trajectory[index], names) for index in indices.tolist()]
    return _combined(found)


def _classify_frame(frame: Frame, types: tuple[str, ...]) -> Morphology:
    examination = Examination(frame, types)
    order = examination.order
    geometry = examination.geometry if rules.has_domains(order) else None
    kind, reason, doubts = rules.rule(order, geometry)
    if len(frame.topology) < _FEWEST_BEADS:
        doubts += (f"{len(frame.topology)} beads are too few to tell a pattern from chance",)
    period = _period(examination, kind, geometry) if geometry else None
    return Morphology(
        kind,
        period,
        _direction(kind, geometry) if geometry else None,
        reason,
        doubts,
        types,
        order,
        geometry,
        Spectrum.of(examination.waves, examination.reflections),
        ((frame.time, kind),),
        _voids(frame) + (_cautions(frame, geometry) if geometry and period else ()),
    )


def _period(examination: Examination, kind: rules.Kind, geometry: Geometry) -> Estimate | None:
    reflections, box = examination.reflections, examination.frame.box
    is_alone = geometry.largest_share > 0.9 and geometry.domains[0].extent.dimensions == 0
    if kind in ("macrophase", "vesicle") or (is_alone and geometry.is_box_scale):
        return None
    is_cubic = kind in ("spheres", "bicontinuous")
    if reflections.share > _LEAST_BRAGG_SHARE and len(reflections.q):
        return peaks.lattice_period(reflections, float(box.lengths.max()), is_cubic)
    if kind == "spheres" and geometry.volume_fraction < _DILUTE:
        # Dilute balls give S(q) no peak. This is where a bcc lattice of as many has it.
        count = len(geometry.domains)
        return Estimate(1, 1 / (3 * math.sqrt(count))).scaled(
            (2 * box.volume / count) ** (1 / 3) / math.sqrt(2)
        )
    return peaks.ring_period(examination.waves)


def _direction(kind: rules.Kind, geometry: Geometry) -> Vector | None:
    values, axes = geometry.orientation.eigenvalues, geometry.orientation.axes
    if kind == "lamellar" and values[0] > _ALIGNED_SHEETS:
        return axes[0]
    return axes[2] if kind == "cylinders" and values[2] < rules.SPREAD.value else None


def _cautions(frame: Frame, geometry: Geometry) -> tuple[str, ...]:
    if geometry.is_box_scale and geometry.largest_share > 0.9:
        return (
            "The box holds a single period, so the period is the box's and not the material's.",
        )
    if len(frame.topology.bonds) and not geometry.is_joined:
        return ("No molecule ties the two phases together, so their domains may go on coarsening.",)
    return ()


def _voids(frame: Frame) -> tuple[str, ...]:
    """Warn of empty space in a mixture. For a single type it is the other phase."""
    shape = grid.grid_shape(frame.box.lengths, _VOID_WIDTH * bead_spacing(frame))
    counts = grid.spread(frame.positions / frame.box.lengths, shape, order=1)
    empty = np.mean(counts == 0) - math.exp(-counts.mean())
    if empty < _NOTABLE_VOID or np.count_nonzero(frame.topology.counts) == 1:
        return ()
    return (
        f"About {empty:.0%} of the box is empty and counts as mixed fluid, which can distort the "
        "domains and their period.",
    )


def _combined(found: Sequence[Morphology]) -> Morphology:
    votes = Counter(each.kind for each in reversed(found))
    kind = found[-1].kind if found[-1].sure else votes.most_common(1)[0][0]
    agreeing = [each for each in found if each.kind == kind]
    final, history = agreeing[-1], tuple(each.history[0] for each in found)
    doubts, cautions = final.doubts, final.cautions
    if len(votes) > 1:
        tally = ", ".join(f"{count} {name}" for name, count in votes.most_common())
        cautions += (f"The later frames differ ({tally}); the run may not have settled.",)
        changes = sum(a.kind != b.kind for a, b in pairwise(found))
        if changes > 1 and len(agreeing) < _AGREEMENT * len(found):
            doubts += ("it changes back and forth between frames",)
    periods = [each.period for each in agreeing if each.period]
    period = _mean(periods) if final.period else None
    if _is_changing([each.value for each in periods]):
        cautions += ("The period is still changing; its last value is given.",)
        period = final.period
    # A pattern locks into one of the periods that fit the box, and another run may take another.
    period = period and replace(period, reliable=False)
    return replace(final, period=period, doubts=doubts, cautions=cautions, history=history)


def _is_changing(periods: Sequence[float]) -> bool:
    """A few uneven frames can hide even a large trend from the test of its significance."""
    return bool(periods) and (
        is_drifting(periods) or abs(drift(periods).value) > _LARGE_CHANGE * periods[-1]
    )


def _mean(periods: Sequence[Estimate]) -> Estimate:
    """With an error no smaller than the frames' own errors allow."""
    mean = Estimate.from_series([period.value for period in periods])
    least = math.hypot(*(period.error for period in periods)) / len(periods)
    return replace(mean, error=float(np.fmax(mean.error, least)))

"""How fast the molecules of a run diffuse, measured in the frames that are analysed."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mesodpd.io.trajectory import Trajectory
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.errors import InputError, require_count
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology

_INTERVALS = 8
_MOST_FOLLOWED = 20_000  # molecules
_LARGEST_MOLECULE = 0.1  # of the beads, above which it may be a network or a mere label
_SMALLEST_CLASS = 0.1  # of a type's beads


@dataclass(frozen=True)
class Mobility:
    """The diffusion coefficient of the slowest molecules that hold each type, in length² a step.

    Types that are frozen, or part of a network, have no entry.
    """

    diffusion: Mapping[str, float]
    since: int
    """The step from which the conditions have been constant."""
    first: int
    last: int
    """The steps of the first frame and the last, counted from `since`."""

    def travelled(self, name: str) -> float:
        """How far a type's molecules have diffused along an axis by the last frame: √(2Dt)."""
        return math.sqrt(2 * self.diffusion[name] * self.last)


def changes_identity(frames: Sequence[Frame]) -> bool:
    """Whether beads change type, or come and go, so that no composition waits for diffusion."""
    types = frames[-1].topology.types
    return not all(np.array_equal(frames[n].topology.types, types) for n in (0, len(frames) // 2))


def measure_mobility(frames: Sequence[Frame], since: int | None = None) -> Mobility | None:
    """None if no molecule can be followed through time."""
    first, last = frames[0], frames[-1]
    if since is None:
        recorded = frames.provenance if isinstance(frames, Trajectory) else {}
        since = min(recorded.get("conditions_since", 0), max(last.step, 0))
    elif require_count("since", since, least=0) > last.step:
        raise InputError(f"since = {since} lies after the last frame, at step {last.step}.")
    if last.step <= first.step or changes_identity(frames):
        return None
    topology = last.topology
    beads, owners = _followed(topology)
    sizes = np.bincount(owners)
    steps, tracks = map(np.array, zip(*_tracks(frames, beads, owners), strict=True))
    moving = tracks[-1].any(axis=1)
    if not moving.any():
        return None
    tracks -= np.average(tracks, axis=1, weights=sizes * moving, keepdims=True)
    # Lengths within a factor of two are one class, so that a broad distribution has few.
    classes, diffusion = np.log2(sizes).astype(int), {}
    for index, name in enumerate(topology.type_names):
        held = np.bincount(owners, topology.types[beads] == index) * moving
        shares = np.bincount(classes, held)
        if held.any():
            common = np.flatnonzero(shares >= min(_SMALLEST_CLASS * shares.sum(), shares.max()))
            diffusion[name] = min(
                _coefficient(steps, tracks[:, (classes == size) & (held > 0)]) for size in common
            )
    return Mobility(diffusion, since, max(first.step - since, 0), last.step - since)


def free_molecules(topology: Topology) -> IntArray:
    """Each bead's molecule, from 0, or −1 in a network, which spans the box and goes nowhere."""
    _, numbers, sizes = np.unique(topology.molecules, return_inverse=True, return_counts=True)
    bonds = np.bincount(numbers[topology.bonds[:, 0]], minlength=len(sizes))
    large = sizes > _LARGEST_MOLECULE * len(topology)
    # Some files give one molecule number to a whole species of unbonded beads.
    alone = (large & (bonds == 0))[numbers]
    numbers = np.where(alone, len(sizes) + np.cumsum(alone), numbers)
    free = ~np.isin(numbers, np.flatnonzero(large & (bonds >= sizes)))
    found = np.full(len(topology), -1)
    found[free] = np.unique(numbers[free], return_inverse=True)[1]
    return found


def molecular_length(frame: Frame) -> float:
    """The beads' spacing or, if larger, about the gyration radius of the longest molecule."""
    molecules = free_molecules(frame.topology)
    longest = np.bincount(molecules[molecules >= 0], minlength=1).max()
    return float(frame.density ** (-1 / 3) * max(1, math.sqrt(longest / 3)))


def _followed(topology: Topology) -> tuple[IntArray, IntArray]:
    """The beads to follow, and their molecules from 0. Rare types lose none to the thinning."""
    molecules = free_molecules(topology)
    if molecules.max() < 0:
        molecules = np.arange(len(topology))
    chosen = []
    for index in range(len(topology.type_names)):
        holders = np.unique(molecules[(topology.types == index) & (molecules >= 0)])
        chosen.append(holders[:: len(holders) // _MOST_FOLLOWED + 1])
    beads = np.flatnonzero(np.isin(molecules, np.concatenate(chosen)))
    return beads, np.unique(molecules[beads], return_inverse=True)[1]


def _tracks(
    frames: Sequence[Frame], beads: IntArray, owners: IntArray
) -> Iterator[tuple[int, FloatArray]]:
    """At a few frames, the step and each molecule's displacement since the first.

    Without image flags every frame is read, and each jump is taken as its shortest copy, which
    can only understate the motion. Fractions of the box keep a barostat's scaling out of it.
    """
    kept = np.unique(np.linspace(0, len(frames) - 1, _INTERVALS + 1).round().astype(int)).tolist()
    before, sizes, moved = frames[0], np.bincount(owners), np.zeros((len(beads), 3))
    for number in kept if before.images is not None else range(len(frames)):
        frame = frames[number]
        start, end = (f.unwrapped[beads] / f.box.lengths for f in (before, frame))
        jump = (end - start) * frame.box.lengths
        moved += jump if frame.images is not None else frame.box.minimum_image(jump)
        before = frame
        if number in kept:
            yield frame.step, np.column_stack([np.bincount(owners, x) / sizes for x in moved.T])


def _coefficient(steps: Array, tracks: FloatArray) -> float:
    """D from the mean-square displacement, over half the frames.

    The median of the three axes leaves out one along which a layer confines the molecules, and
    one along which a flow carries them. Where the displacement levels off by more than noise
    explains, as it does for caged molecules, its slope is taken instead of its chord.
    """

    def squares(lag: int) -> tuple[FloatArray, float]:
        mean = np.square(tracks[lag:] - tracks[:-lag]).mean(axis=(0, 1))
        return mean, max(float((steps[lag:] - steps[:-lag]).mean()), 1.0)

    lag = max(len(steps) // 2, 1)
    far, long = squares(lag)
    rates = far / long
    if lag > 1:
        near, short = squares(lag // 2)
        slope = np.maximum(far - near, 0) / max(long - short, 1.0)
        rates = np.minimum(rates, slope + rates * 2 / math.sqrt(tracks.shape[1]))
    return max(float(np.median(rates)) / 2, 1e-30)

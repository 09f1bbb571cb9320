"""Domain boundaries that follow the work, and the speed of the cores that do it."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import median

import numpy as np

from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.grid import Partition
from mesodpd.engine.parallel.team import Team

Cuts = tuple[int, ...]

# What a bead costs apart from its pairs, counted in pairs.
_PAIRS_PER_BEAD_COST = 7.0
_WORTH_MOVING = 0.98
_SURVEY_EVERY = 500
# Ranks compare their times after about 40 ms.
_FEWEST_STEPS, _BEAD_STEPS = 5, 500_000
# Beyond this ratio to the mean, a slice's time says more about its overheads than its core.
_WIDEST_PACE = 2.0
# Following the cores may cost this share of the ranks' time, after a first few moves.
_BUDGET, _FIRST_MOVES_NS = 0.01, 20_000_000


class Balance:
    """Surveys the work along each axis now and then, and times the ranks in between.

    Times are of the processor, so a rank that merely waits for its core does not count as slow.
    Threads even out their time among themselves, so a team that has any goes by the survey alone.
    """

    def __init__(self, team: Team, beads: int) -> None:
        self._team = team
        self._every = max(_FEWEST_STEPS, _BEAD_STEPS * team.size // beads)
        self._work_before: list[list[int]] = []
        self._steps = 0
        self._times: list[int] = []
        self._earlier: Partition | None = None
        self._spent_ns, self._allowed_ns = 0, float(_FIRST_MOVES_NS * team.size)

    def note_move(self, nanoseconds: int) -> None:
        """What it took this rank to get ready for new boundaries."""
        self._spent_ns += nanoseconds

    def next_partition(
        self, partition: Partition, domains: Sequence[Domain], volume: float, busy_ns: int
    ) -> Partition:
        """The partition for the step after one that kept this rank busy for so long, in a box
        whose `volume` is in cutoffs cubed.
        """
        step, self._steps = self._steps, self._steps + 1
        if step % _SURVEY_EVERY == 0:
            self._survey(partition, domains, volume)
        if step == 0 or self._team.threads > 1:
            return partition if step % _SURVEY_EVERY else self._better(partition, None)
        self._times.append(busy_ns)
        if len(self._times) < self._every:
            return partition
        times, may_move = self._compare_times()
        earlier, self._earlier = self._earlier or partition, partition
        if not may_move:
            return partition
        wanted = self._better(partition, times)
        return Partition(
            wanted.grid, tuple(map(_damped, earlier.cuts, partition.cuts, wanted.cuts))
        )

    def _survey(self, partition: Partition, domains: Sequence[Domain], volume: float) -> None:
        cells = partition.grid.cells
        work = np.zeros((3, max(cells)))
        for domain in domains:
            block, terms = domain.territory.block, domain.territory.region.terms
            numbers = sum(np.ix_(*(terms[axis, block[axis]] for axis in range(3))))
            counts = np.diff(domain.storage.starts)[numbers]
            densities = counts.mean(axis=0) * np.prod(cells) / volume
            costs = counts * (_PAIRS_PER_BEAD_COST + 2 * np.pi / 3 * densities)
            for axis, others in enumerate([(1, 2), (0, 2), (0, 1)]):
                work[axis, block[axis]] += costs.sum(axis=others)
        total = self._team.group.total(work.astype(np.int64)).tolist()
        self._work_before = [[0, *accumulate(total[axis][: cells[axis]])] for axis in range(3)]

    def _compare_times(self) -> tuple[list[int], bool]:
        """Each rank's time for a step, and whether the budget allows a move."""
        group = self._team.group
        own = np.zeros(group.size + 1, np.int64)
        own[group.rank], own[-1] = median(self._times), self._spent_ns
        *times, spent = group.total(own).tolist()
        self._times.clear()
        self._allowed_ns += _BUDGET * self._every * sum(times)
        return times, spent < self._allowed_ns

    def _better(self, partition: Partition, times: list[int] | None) -> Partition:
        cuts, stride = [], 1
        for before, old in zip(self._work_before, partition.cuts, strict=True):
            parts = len(old) - 1
            paces = [1.0] * parts
            if times and parts > 1:
                by_slice = [0] * parts
                for domain, nanoseconds in enumerate(times):
                    by_slice[domain // stride % parts] += nanoseconds
                paces = _paces(by_slice, _shares(before, old))
            cuts.append(better_cuts(before, old, paces) if parts > 1 else old)
            stride *= parts
        return Partition(partition.grid, tuple(cuts))


def _damped(earlier: Cuts, now: Cuts, wanted: Cuts) -> Cuts:
    """Go only half of the way back: work that the survey misses would make the cuts swing."""
    turns_back = sum((b - a) * (c - b) for a, b, c in zip(earlier, now, wanted, strict=True)) < 0
    return tuple((b + c) // 2 for b, c in zip(now, wanted, strict=True)) if turns_back else wanted


def _shares(before: Sequence[int], cuts: Sequence[int]) -> list[int]:
    return [before[end] - before[first] for first, end in pairwise(cuts)]


def _paces(times: Sequence[int], shares: Sequence[int]) -> list[float]:
    """Each slice's time for a unit of work, over that of all slices."""
    usual = (sum(times) + 1) / (sum(shares) + 1)
    paces = (time / (share + 1) / usual for time, share in zip(times, shares, strict=True))
    return [min(max(pace, 1 / _WIDEST_PACE), _WIDEST_PACE) for pace in paces]


def better_cuts(before: Sequence[int], cuts: Cuts, paces: Sequence[float]) -> Cuts:
    """The cuts with which slices of these paces end together, given the work before each cell."""
    cells, parts, even = len(before) - 1, len(paces), [0]
    *speeds_before, speed = accumulate(1 / pace for pace in paces)
    for part, share in enumerate(speeds_before, 1):
        wanted = before[-1] * share / speed
        nearest = max(bisect_left(before, wanted), 1)
        nearest -= wanted - before[nearest - 1] < before[nearest] - wanted
        even.append(min(max(nearest, even[-1] + 1), cells - parts + part))
    even.append(cells)

    def slowest(chosen: Sequence[int]) -> float:
        return max(pace * work for pace, work in zip(paces, _shares(before, chosen), strict=True))

    return tuple(even) if slowest(even) < _WORTH_MOVING * slowest(cuts) else cuts

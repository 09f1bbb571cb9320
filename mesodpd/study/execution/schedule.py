"""How state points are spread over ranks: points first, then domains."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from mesodpd.engine.checks import most_domains
from mesodpd.engine.parallel.launcher import available_cores
from mesodpd.model.errors import InputError
from mesodpd.study.execution.analyse import needs_analysis
from mesodpd.study.execution.folder import Placed
from mesodpd.study.execution.preflight import check_stages, fits
from mesodpd.study.execution.progress import Task
from mesodpd.study.plan.state_point import StatePoint

_WORTH_A_TEAM = 6e7
"""In bead-steps. For less, starting a team after the solo points takes longer than it saves."""
FEWEST_BEADS_IN_A_DOMAIN = 500
"""Below this, messages cost more than another rank gains; it applies unless ranks are given."""


@dataclass(frozen=True)
class Schedule:
    """Which state points, by index, run on how many ranks."""

    solo: tuple[int, ...]
    """First these, in order, each on the next rank that is free."""
    teams: tuple[tuple[int, int], ...]
    """Then these side by side, as (point, ranks)."""
    ranks: int
    """The most ranks that are busy at once."""

    def team_of(self, rank: int) -> int | None:
        """The point whose team a rank joins, if any."""
        for point, size in self.teams:
            if rank < size:
                return point
            rank -= size
        return None


def plan(costs: Mapping[int, float], ranks: int, fits: Callable[[int, int], bool]) -> Schedule:
    """Keep all ranks busy to the end.

    Separate points need no messages, so whole rounds of them run one to a rank. The rest share
    the ranks in proportion to their cost, as far as `fits(point, ranks)` allows. A point of no
    cost only needs analysing, which takes one rank.
    """
    order = sorted(costs, key=lambda point: -costs[point])
    shared = order[: sum(cost > 0 for cost in costs.values()) % ranks]
    sizes = dict.fromkeys(shared, 1)
    for _ in range(ranks - len(shared) if shared else 0):
        sizes[max(shared, key=lambda point: costs[point] / sizes[point])] += 1
    for point in shared:
        sizes[point] = next((n for n in range(sizes[point], 1, -1) if fits(point, n)), 1)
    brief = len(shared) < len(order) and all(costs[point] < _WORTH_A_TEAM for point in shared)
    if brief or all(size == 1 for size in sizes.values()):
        sizes = {}
    solo = tuple(point for point in order if point not in sizes)
    return Schedule(solo, tuple(sizes.items()), max(min(ranks, len(solo)), sum(sizes.values())))


def check_ranks(points: Sequence[StatePoint], ranks: int, threads: int) -> None:
    """Refuse a number of ranks or threads that the boxes have no room for."""
    domains = threads * (ranks if len(points) == 1 else 1)
    for point in points if domains > 1 else ():
        with point.source.blamed(point.label):
            check_stages(point, domains)
    if ranks > len(points):
        most = sum(most_domains(p.box, p.model, p.dynamics, p.beads) // threads for p in points)
        if ranks > most:
            raise InputError(
                f"{points[0].source.name}: {ranks} ranks are too many for these boxes, which have "
                f"room for {most} in all; use fewer ranks, or a larger box.size."
            )


def remaining_tasks(placed: Sequence[Placed]) -> dict[int, Task]:
    """The state points that still need simulating or analysing."""
    return {
        point.index: Task(state.step if state else 0, point.expected_steps, _cost_per_step(point))
        for point, state in placed
        if state is None or not state.has_finished(point) or needs_analysis(point, state)
    }


def schedule_tasks(
    tasks: Mapping[int, Task], points: Sequence[StatePoint], ranks: int | None, threads: int
) -> Schedule:
    """Spread the tasks over at most so many ranks, or by default over this machine's cores."""

    def has_room(index: int, size: int) -> bool:
        pays = points[index].beads >= size * threads * FEWEST_BEADS_IN_A_DOMAIN
        return (pays or ranks is not None) and fits(points[index], size * threads)

    costs = {index: task.cost for index, task in tasks.items()}
    return plan(costs, ranks or max(available_cores() // threads, 1), has_room)


def threads_for_one_process(points: Sequence[StatePoint], ranks: int | None, threads: int) -> int:
    """The threads that stand in for ranks, as far as every box has room for them."""
    most = ranks * threads if ranks else available_cores()
    most = min(most, min(point.beads for point in points) // FEWEST_BEADS_IN_A_DOMAIN)
    return next((n for n in range(most, threads, -1) if all(fits(p, n) for p in points)), threads)


def _cost_per_step(point: StatePoint) -> float:
    """In beads of the standard fluid, whose 12 neighbours take about two thirds of the time."""
    neighbours = point.beads / point.box.volume * 4.19 * point.model.reach**3
    return point.beads * (1 + neighbours / 6) / 3

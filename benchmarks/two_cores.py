"""One run on two cores against the same on one, and what keeps that from being twice as fast."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from statistics import mean, stdev
from typing import Any
from unittest import mock

import numpy as np

from benchmarks import runs
from benchmarks.ranks import fluid
from mesodpd.engine import thermometer
from mesodpd.engine.forces import pairs
from mesodpd.engine.kernels import integrate
from mesodpd.engine.parallel import Group, domain, world
from mesodpd.engine.simulation import Simulation

ROUNDS = 7
SMALL = runs.FLUID.lasting(200, 6000)
LARGE = runs.FLUID.with_keys({"box.size": 40}).lasting(20, 1200)
UNEVEN = runs.SEPARATED.with_keys({"box.size": [20, 20, 64]}).lasting(100, 1500)
ONE, RANKS, THREADS = ("-n", "1"), ("-n", "2"), ("-n", "1", "--threads", "2")

WORK = "move, sort, pairs and samples"
TIMED: dict[str, list[tuple[Any, str]]] = {
    WORK: [
        (integrate, "advance"),
        (domain, "sort"),
        (pairs, "add_pair_forces"),
        (thermometer, "tally_motion"),
    ],
    "packing": [(domain, "pack_beads"), (domain, "pack_replies"), (domain, "take_replies")],
    "messages": [(world(), "exchange")],
}


def with_error(values: list[float]) -> str:
    error = stdev(values) / len(values) ** 0.5
    return f"{mean(values):.2f} ± {error:.2f} ({min(values):.2f}–{max(values):.2f})"


def gains() -> None:
    for case in (SMALL, LARGE, UNEVEN):
        rounds = [[runs.timed(case, way) for way in (RANKS, ONE, THREADS)] for _ in range(ROUNDS)]
        print(f"{case.name}, {rounds[0][0].record['beads']:,} beads, times one core:")
        for name, column in (("ranks", 0), ("threads", 2)):
            ratios = [row[column].speed / row[1].speed for row in rounds]
            print(f"  two {name}: {with_error(ratios)}", flush=True)


def separate_runs() -> None:
    """What this machine gives two runs that share nothing: no split of one run can beat it."""
    brief, ratios = LARGE.lasting(20, 300), []
    for _ in range(ROUNDS):
        alone = runs.timed(brief).speed
        with ThreadPoolExecutor(2) as pool:
            ratios.append(sum(each.speed for each in pool.map(runs.timed, [brief] * 2)) / alone)
    print(f"two separate runs at once: {with_error(ratios)} times one", flush=True)


def lockstep() -> None:
    """Run on two ranks: two halves that send nothing, but wait for each other at every step."""
    half, seconds = fluid(40 / 2 ** (1 / 3), 1, Group()), []
    for _ in range(2000):
        world().barrier()
        began = time.perf_counter()
        half.run(1)
        seconds.append(time.perf_counter() - began)
    blocks = np.array(world().gather(seconds))[:, 40:].reshape(2, ROUNDS, -1)
    ratios = blocks.sum(axis=(0, 2)) / blocks.max(axis=0).sum(axis=1)
    if world().is_root:
        print(f"two halves in lockstep: at most {with_error(ratios.tolist())} times one")


@contextmanager
def timers() -> Iterator[list[tuple[str, int, int]]]:
    """Logs each call of a `TIMED` part, with the nanoseconds at which it began and ended."""
    log: list[tuple[str, int, int]] = []

    def timed(call: Callable[..., Any], part: str) -> Callable[..., Any]:
        def timed_call(*arguments: Any) -> Any:
            began = time.perf_counter_ns()
            result = call(*arguments)
            log.append((part, began, time.perf_counter_ns()))
            return result

        return timed_call

    with ExitStack() as patches:
        for part, calls in TIMED.items():
            for owner, name in calls:
                patch = mock.patch.object(owner, name, timed(getattr(owner, name), part))
                patches.enter_context(patch)
        yield log


def timed_steps(simulation: Simulation, steps: int) -> tuple[int, Counter[str], list[int]]:
    """In nanoseconds: the time of some steps, that of each part, and when each exchange began."""
    with timers() as log:
        began = time.perf_counter_ns()
        simulation.run(steps)
        total = time.perf_counter_ns() - began
    spent = Counter[str]()
    for part, began, ended in log:
        spent[part] += ended - began
    return total, spent, [began for part, began, _ in log if part == "messages"]


def profile_threads() -> None:
    """One thread and two take turns every 100 steps, without output."""
    one, two, slower, between = fluid(40, 1, Group()), fluid(40, 2, Group()), [], []
    one.run(20)
    two.run(20)
    for _ in range(2 * ROUNDS):
        (_, alone, _), (total, shared, _) = timed_steps(one, 100), timed_steps(two, 100)
        slower.append(shared[WORK] / alone[WORK])
        between.append(100 * (1 - shared[WORK] / (2 * total)))
    print(f"on two threads, {WORK} take {with_error(slower)} times as long in sum,")
    print(f"  and packing, Python and waiting {with_error(between)} % of a step", flush=True)


def profile_ranks(edge: float, steps: int) -> None:
    """Run on two ranks: the shares of a step, without output."""
    simulation = fluid(edge, 1, world())
    simulation.run(20)
    total, spent, arrivals = timed_steps(simulation, steps)
    total, spent = sum(world().gather(total)), sum(world().gather(spent), Counter())
    spent["waiting"] = int(np.ptp(world().gather(arrivals), axis=0).sum())
    spent["messages"] -= spent["waiting"]
    spent["Python"] = total - spent.total()
    if world().is_root:
        shares = ", ".join(f"{part} {share / total:.1%}" for part, share in spent.items())
        print(f"{3 * edge**3:,} beads on two ranks, {total / steps / 2e6:.1f} ms a step: {shares}")


def main() -> None:
    gains()
    separate_runs()
    profile_threads()
    runs.on_ranks(2, "benchmarks.two_cores")


if __name__ == "__main__":
    if world().size > 1:
        lockstep()
        profile_ranks(20, 10_000)
        profile_ranks(40, 2000)
    else:
        main()

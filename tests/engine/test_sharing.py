"""Work moves between domains and threads, and no bit changes."""

import threading
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest

from mesodpd.engine.forces.pairs import PairForces
from mesodpd.engine.kernels.claims import NO_PIECE, claim, unclaimed
from mesodpd.engine.parallel.balance import better_cuts
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.threads import ThreadPool
from mesodpd.engine.simulation import Simulation
from mesodpd.model.errors import InputError, SimulationError
from mesodpd.model.system import System
from mesodpd.vectors.target import kernel
from tests.support.cases import (
    BINARY,
    CASES,
    digest,
    digest_with_wandering_boundaries,
    run_to_digest,
    start,
)


@pytest.mark.parametrize("name", CASES)
def test_boundaries_may_jump_anywhere(name):
    counts = (2, 4) if name == "two cutoffs wide" else (2, 8)
    digests = {digest_with_wandering_boundaries(name, threads=threads) for threads in counts}
    assert digests == {run_to_digest(name)}


def test_boundaries_follow_the_beads():
    fluid = System.random((4, 4, 6), 3, {"A": 1}, seed=1)
    system = System((4, 4, 24), fluid.topology, fluid.positions)
    alone, shared = (Simulation(system, BINARY, seed=1, threads=threads) for threads in (1, 3))
    assert digest(alone, alone.run(3)) == digest(shared, shared.run(3))
    owned = [np.diff(domain.ranges()).sum() for domain in shared._driver.stepper.store.domains]
    assert max(owned) < 0.45 * len(system)


@pytest.mark.parametrize(
    ("work", "cuts", "expected"),
    [
        ([4] * 4 + [1] * 8, (0, 6, 12), (0, 3, 12)),
        ([1] * 200, (0, 101, 200), (0, 101, 200)),
        ([9, 0, 0, 0, 0, 0], (0, 2, 4, 6), (0, 2, 4, 6)),
        ([0, 0, 0, 0, 5, 5], (0, 2, 4, 6), (0, 4, 5, 6)),
        ([0] * 6, (0, 3, 6), (0, 3, 6)),
    ],
    ids=["slab", "not worth it", "nothing to gain", "none left empty", "no work"],
)
def test_cuts_by_hand(work, cuts, expected):
    assert better_cuts(work, cuts) == expected


@pytest.mark.parametrize("threads", [2, 4])
@pytest.mark.parametrize("name", CASES)
def test_a_thread_that_is_ahead_finds_the_pairs_of_another(name, threads, monkeypatch):
    expected, usual, helped = run_to_digest(name), PairForces.add, []
    offered, done = threading.Barrier(threads, timeout=60), threading.Barrier(threads, timeout=60)

    def add_with_one_ahead(pairs, domain, *rest):
        offered.wait()
        if domain.cells.number == 1:
            usual(pairs, domain, *rest)
        done.wait()
        if domain.cells.number != 1:
            helped.append(any(pairs._found.values()))
            usual(pairs, domain, *rest)

    monkeypatch.setattr(PairForces, "add", add_with_one_ahead)
    assert run_to_digest(name, threads=threads) == expected
    assert set(helped) == {True}


@kernel
def tick_off(claims, from_back, ticks):
    while True:
        piece = claim(claims, from_back)
        if piece == NO_PIECE:
            return
        ticks[piece] += 1


def test_each_piece_is_claimed_once():
    claims, ticks = unclaimed(2_000_000), np.zeros((3, 2_000_000), np.int8)
    tick_off(unclaimed(0), True, ticks[0])
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(tick_off, [claims] * 3, [False, True, True], ticks))
    assert (ticks.sum(axis=0) == 1).all()
    assert (np.diff(ticks[0]) <= 0).all()


def test_a_pool_passes_errors_on_and_carries_on():
    pool = ThreadPool(3)
    for items in ([0, 1, 2], [1, 2, 0]):
        with pytest.raises(ZeroDivisionError):
            pool.each(lambda number: 1 / number, items)
    assert pool.each(lambda number: 1 / number, [1, 2, 4]) == [1, 0.5, 0.25]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_step_that_was_broken_off_is_not_built_upon(threads):
    simulation = start("fluid", threads=threads)
    with mock.patch.object(Domain, "admit", side_effect=MemoryError), pytest.raises(MemoryError):
        simulation.run(5)
    with pytest.raises(SimulationError, match="MemoryError broke off step 1"):
        simulation.run(5)


def test_too_many_threads_are_refused_before_any_starts():
    with mock.patch.object(threading.Thread, "start") as begun, pytest.raises(InputError):
        start("fluid", threads=1000)
    assert not begun.called


def test_threads_end_with_their_simulation():
    before = set(threading.enumerate())
    simulation = start("fluid", threads=3)
    simulation.run(2)
    started = set(threading.enumerate()) - before
    del simulation
    for thread in started:
        thread.join(60)
    assert [thread.is_alive() for thread in started] == [False, False]

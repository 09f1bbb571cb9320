"""A force of two passes, built on the pair traversal: a density sum, shared across borders."""

from typing import NamedTuple

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.engine.forces.base import CompiledForce
from mesodpd.engine.kernels.layout import ID, TURN
from mesodpd.engine.kernels.search import Search
from mesodpd.engine.kernels.traversal import pair_in
from mesodpd.engine.parallel.ghosts import sum_over_copies
from tests.support.cases import BINARY, MIXTURE, start


class Counting(NamedTuple):
    counts: np.ndarray
    steps: np.ndarray

    def visit(self, search: Search, count: int) -> None:
        beads = search.storage.beads
        for pair in range(count):
            i, j = pair_in(search.batch, pair)
            squared = 0.0
            for axis in range(3):
                offset = search.offset * (axis == 0)
                squared += (
                    np.int32(beads[j, axis] - beads[i, axis] + offset) * self.steps[axis]
                ) ** 2
            self.counts[i] += squared < 1
            self.counts[j] += squared < 1


class Neighbours(CompiledForce):
    pair_range = 1.4

    def __init__(self):
        self.found = []

    def prepare(self, store, columns):
        self.store = store

    def add_on_rank(self, tallies):
        store, domains = self.store, self.store.domains
        columns = [np.zeros(domain.held, np.int32) for domain in domains]
        for domain, counts in zip(domains, columns, strict=True):
            store.visit_pairs(domain, Counting(counts, store.run.box.lengths / TURN / 1.4))
        sum_over_copies(store.team, domains, columns)
        ids = [domain.storage.beads[: domain.held, ID] for domain in domains]
        self.found[:] = np.concatenate(ids), np.concatenate(columns)


@pytest.mark.parametrize("threads", [1, 2, 6])
@pytest.mark.parametrize("name", ["fluid", "shear"])
def test_every_bead_and_ghost_gets_its_count_of_neighbours(name, threads):
    simulation = start(name, threads=threads, forces=[neighbours := Neighbours()])
    simulation.run(10)
    frame, (ids, counts) = simulation.frame(), neighbours.found
    arms = frame.box.minimum_image(frame.positions[:, None] - frame.positions)
    expected = (np.linalg.norm(arms, axis=2) < 1.4).sum(axis=1) - 1
    assert len(ids) > len(expected) or threads == 1
    assert counts.tolist() == expected[ids].tolist()


@pytest.mark.parametrize(
    ("box", "settings", "message"),
    [
        (2.5, {}, r"under two cutoffs \(2.8\)"),
        (5, {"walls": dpd.Walls()}, "Walls would leave out the energy of Neighbours"),
        (5, {"swaps": dpd.Swaps(("A", "B"))}, "swaps would leave out the energy of Neighbours"),
    ],
)
def test_its_range_and_its_energy_are_asked_for(box, settings, message):
    with pytest.raises(dpd.InputError, match=message):
        dpd.Simulation(
            dpd.System.random(box, 3, MIXTURE), BINARY, forces=[Neighbours()], **settings
        )

"""One seed gives one trajectory, however it is computed."""

import numpy as np
import pytest

from mesodpd.engine.parallel import routing
from mesodpd.engine.simulation import Simulation
from mesodpd.model.thermo import Thermo
from tests.support.cases import CASES, digest, run_to_digest, start


@pytest.mark.parametrize("name", CASES)
def test_any_number_of_threads(name):
    counts = (1, 2, 4) if name == "two cutoffs wide" else (1, 2, 3, 4, 8, 12)
    assert len({run_to_digest(name, threads=threads) for threads in counts}) == 1


@pytest.mark.parametrize("name", CASES)
def test_single_steps_with_reads_between(name):
    simulation, parts = start(name), []
    for _ in range(60):
        parts.append(simulation.run(1))
        simulation.frame(), simulation.forces(), simulation.change()
    assert digest(simulation, Thermo.join(parts)) == run_to_digest(name)


@pytest.mark.parametrize("name", CASES)
def test_restart_on_other_threads(name, tmp_path):
    first = start(name)
    early = first.run(33)
    first.save(tmp_path / "checkpoint.h5", {"note": [1, "two"]})
    second = Simulation.load(tmp_path / "checkpoint.h5", threads=2)
    assert (second.step, second.time, second.attachments) == (33, first.time, {"note": [1, "two"]})
    assert digest(second, Thermo.join([early, second.run(27)])) == run_to_digest(name)


def test_shuffled_storage():
    simulation = start("chains")
    stepper = simulation._driver.stepper
    stepper.deal(np.random.default_rng(0).permutation(routing.joined(stepper.store.pieces())))
    assert digest(simulation, simulation.run(60)) == run_to_digest("chains")

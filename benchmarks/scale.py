"""Millions of beads against thousands, memory, and the time to start."""

import tempfile
import time

from benchmarks import runs
from benchmarks.ranks import fluid
from mesodpd.engine.parallel import Group
from mesodpd.engine.simulation import Simulation

ROUNDS = 3


def millions() -> None:
    huge = runs.FLUID.with_keys({"box.size": 100}).lasting(5, 100)
    rounds = [(runs.timed(runs.FLUID), runs.timed(huge)) for _ in range(ROUNDS)]
    slower = [small.speed / large.speed for small, large in rounds]
    added = rounds[0][1].record["beads"] - rounds[0][0].record["beads"]
    memory = [(large.peak_bytes - small.peak_bytes) / added for small, large in rounds]
    print(f"time per bead at 3,000,000 beads over that at 24,000: {runs.spread(slower)}")
    print(f"peak bytes per added bead: {runs.spread(memory, 0)}")


def steps_alone() -> None:
    """Without output: ten frames weigh 25 times as much in 100 steps as in 2,500."""
    small, large = fluid(20, 1, Group()), fluid(100, 1, Group())

    def seconds(simulation: Simulation, steps: int) -> float:
        began = time.perf_counter()
        simulation.run(steps)
        return time.perf_counter() - began

    small.run(5)
    large.run(5)
    slower = [seconds(large, 10) / seconds(small, 1250) for _ in range(2 * ROUNDS + 1)]
    print(f"the same time per bead, without frames or checkpoints: {runs.spread(slower)}")


def start_up() -> None:
    """A run of one step, from the command to its exit: more than the time to the first step."""
    single = runs.FLUID.lasting(0, 1)
    print(f"a one-step run: {runs.spread([runs.timed(single).seconds for _ in range(ROUNDS)])} s")
    with tempfile.TemporaryDirectory() as cache:
        cold = runs.timed(single, environment={"MESODPD_CACHE": cache})
    print(f"the same with nothing compiled: {cold.seconds:.1f} s")


def main() -> None:
    millions()
    steps_alone()
    start_up()


if __name__ == "__main__":
    main()

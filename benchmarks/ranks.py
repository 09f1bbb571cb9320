"""Messages on up to 27 ranks, and from them a model of scaling past this machine."""

import time

import numpy as np

from benchmarks import runs
from mesodpd.engine.parallel import Group, world
from mesodpd.engine.parallel.grid import Grid
from mesodpd.engine.simulation import Simulation
from mesodpd.model.arrays import Array
from mesodpd.model.interactions import Model
from mesodpd.model.system import System

DENSITY = 3
# The network is assumed, not measured: that of a common cluster interconnect.
LATENCY, BYTES_PER_SECOND_AND_RANK = 2e-6, 1e9
BYTES_PER_GHOST = 64 + 16


def fluid(edge: float, threads: int, group: Group) -> Simulation:
    system = System.random(edge, DENSITY, "W", seed=1)
    return Simulation(system, Model(25, types=["W"]), 1, threads, group)


def predicted_load(beads: float, ranks: int) -> Array:
    """The beads, ghosts and neighbours of the busiest rank in a cubic box."""
    grid = Grid.fit(np.full(3, (beads / DENSITY) ** (1 / 3) + 1e-9), 1.0, int(beads))
    split = grid.best_split(ranks, whole_x=False)
    assert split is not None
    x, y, z = (
        np.arange(-(-cells // parts)) for cells, parts in zip(grid.cells, split, strict=True)
    )
    per_cell, owned = beads / np.prod(grid.cells, dtype=float), len(x) * len(y) * len(z)
    held = np.prod([len(run) for run in grid.with_halo((x, y, z))])
    return np.array([owned * per_cell, (held - owned) * per_cell, np.minimum(split, 3).prod() - 1])


def count_messages() -> None:
    """Run on 27 ranks: what each rank of a group sends in a step, for 81,000 beads."""
    for ranks in (2, 4, 8, 27):
        group = world().split(world().rank >= ranks)
        if world().rank < ranks:
            simulation = fluid(30, 1, group)
            simulation.run(10)
            team = simulation._driver.team
            team.messages = team.words = 0
            simulation.run(10)
            messages, words = group.total(np.array([team.messages, team.words])) / (10 * ranks)
            _, ghosts, neighbours = predicted_load(81_000, ranks)
            if group.is_root:
                print(
                    f"{ranks} ranks: {messages:.0f} messages and {4 * words / 1e3:.0f} kB a rank;"
                )
                print(f"  predicted {2 * neighbours:.0f} and {ghosts * BYTES_PER_GHOST / 1e3:.0f}")


def measured_costs() -> Array:
    """Seconds of CPU a step for each bead, ghost and neighbour, fitted over domains in threads."""
    loads, costs = [], []
    for edge, domains in ((30, 1), (12, 8), (30, 8), (12, 27), (30, 27), (48, 27)):
        simulation = fluid(edge, domains, Group())
        simulation.run(10)
        began = time.process_time()
        simulation.run(40)
        costs.append((time.process_time() - began) / 40 / domains)
        loads.append(predicted_load(DENSITY * edge**3, domains))
    relative = np.array(loads) / np.array(costs)[:, None]
    fit = np.linalg.lstsq(relative, np.ones(len(costs)))[0]
    print(f"{fit[0] * 1e9:.0f} ns a bead, {fit[1] * 1e9:.0f} ns a ghost, {fit[2] * 1e6:.0f} µs a")
    print(f"  neighbour; the fit is off by at most {np.abs(relative @ fit - 1).max():.0%}")
    return np.asarray(fit)


def main() -> None:
    runs.on_ranks(27, "benchmarks.ranks")
    costs = measured_costs()
    network = np.array([0, BYTES_PER_GHOST / BYTES_PER_SECOND_AND_RANK, 2 * LATENCY])
    print("A model, not a measurement: milliseconds a step (parallel efficiency)")
    for beads in (1e6, 1e7, 1e8, 1e9):
        steps = {
            ranks: predicted_load(beads, ranks) @ (costs + network)
            for ranks in (10, 100, 1000, 10_000)
        }
        cells = (f"{n}: {t * 1e3:.3g} ({beads * costs[0] / n / t:.0%})" for n, t in steps.items())
        print(f"  {beads:.0e} beads on ranks", ", ".join(cells))


if __name__ == "__main__":
    count_messages() if world().size > 1 else main()

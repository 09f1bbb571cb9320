"""What sharing out uneven work gains, from the processor time of domains that take turns."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from importlib import resources
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.two_cores import with_error
from mesodpd.engine import store
from mesodpd.engine.forces import pairs
from mesodpd.engine.simulation import Simulation
from mesodpd.model.interactions import Model
from mesodpd.model.system import System
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

_ROUNDS, _STEPS = 12, 5


class Timed:
    """A simulation whose domains work one after another, with no help from each other."""

    def __init__(self, system: System, model: Model, domains: int, is_surveyed: bool) -> None:
        with mock.patch.object(pairs, "_PIECES", 1):
            self._simulation = Simulation(system, model, 1, domains)
        self._seconds = np.zeros(domains)
        self._simulation._driver.team.pool.each = self._each  # type: ignore[method-assign]
        with nullcontext() if is_surveyed else mock.patch.object(store.BeadStore, "rebalance"):
            self._simulation.run(1)

    def seconds(self) -> list[float]:
        """Each domain's time for a few steps."""
        self._seconds[:] = 0
        self._simulation.run(_STEPS)
        return [float(each) for each in self._seconds]

    def _each(self, work: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        results = []
        for number, item in enumerate(items):
            began = time.thread_time()
            results.append(work(item))
            self._seconds[number] += time.thread_time() - began
        return results


def systems() -> dict[str, tuple[System, Model]]:
    study = str(resources.files("mesodpd.examples") / "sni4_sicl4_paper.toml")
    keys = {"sweep.temperature": ["0 degC"], "box.start": "slab", "box.size": [20, 20, 64]}
    (point,) = resolve_points(load_study(study, keys))
    water, film = Model(25, types=["A"]), System.random((20, 20, 32), 3, seed=1)
    return {
        "SnI4/SiCl4 slab": (point.build_system(1), point.model),
        "half-filled box": (System((20, 20, 64), film.topology, film.positions), water),
        "even fluid, 21 cells wide": (System.random(21, 3, seed=1), water),
    }


def main() -> None:
    for name, (system, model) in systems().items():
        for domains in (2, 8):
            even, surveyed = (Timed(system, model, domains, flag) for flag in (False, True))
            rounds = [(even.seconds(), surveyed.seconds()) for _ in range(_ROUNDS)]
            gain = with_error([max(old) / max(new) for old, new in rounds])
            left = with_error([max(new) * domains / sum(new) for _, new in rounds])
            print(f"{name}, {domains} domains: the survey gains {gain}; busiest over mean {left}")


if __name__ == "__main__":
    main()

"""Symmetric blends whose true state is known, each run once and cut into ever longer runs.

A run of length n is n steps of equilibration and n of production, so the production of each is
the next doubling of one long run.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from mesodpd.analysis import swap_coexistence
from mesodpd.engine.simulation import Simulation
from mesodpd.io.source import open_trajectory
from mesodpd.model.dynamics import Swaps
from mesodpd.model.interactions import Model
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo

CRITICAL_EXCESS = 8.1  # Δa N; measured for single beads, and taken to scale as χ = 2/N does
DT, FRAMES, SHORTEST = 0.05, 40, 120


class Blend(NamedTuple):
    length: int
    box: tuple
    doublings: int
    strength: float
    """χ over its critical value."""
    start: str
    fraction: float = 0.5

    @property
    def name(self):
        box, lean = "x".join(map(str, self.box)), f"-{self.fraction:g}" * (self.fraction != 0.5)
        return f"N{self.length}-{box}-{self.strength:g}-{self.start}{lean}"

    @property
    def model(self):
        cross = 25 + self.strength * CRITICAL_EXCESS / self.length
        return Model([[25, cross], [cross, 25]], types="AB")

    @property
    def molecules(self):
        return {f"A*{self.length}": self.fraction, f"B*{self.length}": 1 - self.fraction}

    @property
    def runs(self):
        return [SHORTEST * 2**number for number in range(self.doublings)]


def _blends(length, box, doublings, strengths, starts=("slab", "random")):
    return [Blend(length, box, doublings, *rest) for rest in product(strengths, starts)]


BLENDS = [
    *_blends(1, (6, 6, 18), 8, (0, 0.5, 0.75, 1.4, 2)),
    *_blends(8, (6, 6, 22), 9, (0, 0.5, 0.75, 1.5, 2)),
    *_blends(3, (6, 6, 20), 8, (0, 0.5, 0.75, 1.5, 2)),
    *_blends(1, (11, 11, 11), 7, (0.75, 1.4), ["random"]),
    *_blends(5, (12, 12, 12), 9, (0.5, 2), ["random"]),
    *_blends(20, (6, 6, 26), 10, (0, 0.6, 2)),
    *_blends(50, (5, 5, 32), 11, (0, 2)),
    # Lean mixtures: stable, or between the binodal and the spinodal.
    *(Blend(1, (10, 10, 10), 7, strength, "random", 0.1) for strength in (0.8, 1.6)),
    *(Blend(6, (10, 10, 10), 8, strength, "random", 0.1) for strength in (0.8, 2)),
    *(Blend(3, (9, 9, 9), 7, strength, "random", 0.08) for strength in (0.9, 2)),
    *(Blend(12, (10, 10, 10), 8, strength, "random", 0.13) for strength in (0.8, 2)),
]


def simulate(blend, folder):
    """Write each run's frames and samples, unless they are there."""
    if (folder / f"{blend.name}-{blend.runs[-1]}.npz").exists():
        return
    model, seed = blend.model, BLENDS.index(blend) + 1
    system = getattr(System, blend.start)(blend.box, 3, blend.molecules, seed=seed, model=model)
    simulation = Simulation(system, model, seed=seed, dt=DT)
    simulation.run(SHORTEST)
    for steps in blend.runs:
        thermo = simulation.run(steps, folder / f"{blend.name}-{steps}.h5md", steps // FRAMES)
        np.savez(folder / f"{blend.name}-{steps}.npz", **thermo.series)


def load(blend, steps, folder):
    """The production frames and samples of one run."""
    with np.load(folder / f"{blend.name}-{steps}.npz") as series:
        thermo = Thermo(dict(series))
    return list(open_trajectory(folder / f"{blend.name}-{steps}.h5md")), thermo


def solubility(blend, folder):
    """The true dissolved fraction, by identity swaps, which need no diffusion across a layer."""
    path = folder / f"swaps-{blend.length}-{blend.strength:g}.npz"
    if not path.exists():
        first, second = blend.molecules
        system = System.random(max(7, 1.5 * blend.length**0.5), 3, second, 1, model=blend.model)
        swaps = Swaps((first, second))
        simulation = Simulation(system, blend.model, seed=1, dt=DT, swaps=swaps)
        simulation.run(2_000)
        np.savez(path, **simulation.run(10_000).series)
    with np.load(path) as series:
        return swap_coexistence(Thermo(dict(series)), symmetric=True).fractions[0]

"""Small runs that are repeated over seeds, to set their scatter against their stated errors.

Production is a study's default, 10,000 steps of 0.02 with ten frames, unless a run says otherwise.
"""

import pickle
from typing import NamedTuple

import numpy as np

import mesodpd as dpd
from mesodpd.model.dynamics import periodic_poiseuille


class Run(NamedTuple):
    frames: list
    thermo: dpd.Thermo
    dynamics: dpd.Dynamics


def _run(system, model, seed, equilibrate=2_000, steps=10_000, frames=10, **dynamics):
    simulation = dpd.Simulation(system, model, seed=seed, **dynamics)
    simulation.run(equilibrate)
    parts = [(simulation.run(steps // frames), simulation.frame()) for _ in range(frames)]
    thermo, found = zip(*parts, strict=True)
    return Run(list(found), dpd.Thermo.join(thermo), simulation.dynamics)


def _blend(excess, box, length=1, start=dpd.System.random, **settings):
    model = dpd.Model([[25, 25 + excess], [25 + excess, 25]], types="AB")
    molecules = {f"A*{length}": 0.5, f"B*{length}": 0.5}
    return lambda seed: _run(start(box, 3, molecules, seed, model=model), model, seed, **settings)


def _fluid(molecules, box, repulsion, types, **settings):
    model = dpd.Model(repulsion, types=types)
    return lambda seed: _run(dpd.System.random(box, 3, molecules, seed), model, seed, **settings)


def _bilayer(seed):
    """Ninety-six lipids in two leaflets, under a barostat that frees each axis."""
    model = dpd.Model(
        [[35, 80, 15], [80, 25, 80], [15, 80, 25]], types="HTW", bond=dpd.Bond(k=50, length=0.6)
    )
    mixture = [dpd.Component("H T*4", count=96), dpd.Component("W", count=708)]
    system, rng = dpd.System.random((6, 6, 11), None, mixture, seed), np.random.default_rng(seed)
    positions = system.positions.copy()
    lipids = positions[:480].reshape(96, 5, 3)
    lipids[..., :2] = lipids[:, :1, :2] + rng.normal(0, 0.1, (96, 5, 2))
    lipids[..., 2] = 5.5 + np.outer(np.resize([1, -1], 96), np.linspace(2.1, 0.2, 5))
    positions[480:, 2] = rng.uniform(7.7, 14.3, 708)
    system = dpd.System(system.box, system.topology, positions)
    barostat = dpd.Barostat(23.7, "anisotropic")
    return _run(system, model, seed, equilibrate=6_000, barostat=barostat)


_SWAPS = {"swaps": dpd.Swaps(("A", "B")), "frames": 1}
RUNS = {
    **{f"mixture-{excess}": _blend(excess, 6.5, equilibrate=1_000) for excess in (3, 5)},
    "melt": _blend(0.3, 6, 10, equilibrate=4_000, barostat=dpd.Barostat(20.0)),
    # Its first 2,000 steps are also analysed as a run of their own.
    "slab": _blend(12, (6, 6, 16), 1, dpd.System.slab, equilibrate=4_000, frames=50, dt=0.04),
    "weak-slab": _blend(10, (6, 6, 18), 1, dpd.System.slab, equilibrate=6_000, dt=0.04),
    "chain-slab": _blend(4, (5, 5, 16), 4, dpd.System.slab, equilibrate=10_000, dt=0.04),
    "bilayer": _bilayer,
    "pure": _fluid("A", 6, [[25]], "A", equilibrate=1_000),
    "shear": _fluid("A", 5, [[25]], "A", frames=1, shear_rate=0.2),
    "periodic": _fluid("A", (4, 4, 8), [[25]], "A", frames=1, body_forces=periodic_poiseuille(0.1)),
    "channel": _fluid(
        "A",
        dpd.Box((4, 4, 6), True),
        [[25]],
        "A",
        frames=1,
        body_forces=[dpd.BodyForce((0.05, 0, 0))],
    ),
    **{f"swaps-{excess}": _blend(excess, 6, **_SWAPS) for excess in (9, 9.5, 10.5)},
    "micelles": _fluid(
        {"H*2 T*2": 0.15, "W": 0.85},
        7.5,
        [[35, 45, 22], [45, 25, 50], [22, 50, 25]],
        "HTW",
        equilibrate=5_000,
    ),
    "lamellae": _fluid({"A*3 B*3": 1}, 7, [[25, 50], [50, 25]], "AB", equilibrate=5_000),
    "quench": _blend(25, 14, equilibrate=0, steps=1_000),
}


def run_of(name, seed, folder):
    """The run, which is made unless the folder holds it."""
    path = folder / f"{name}-{seed}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(tuple(RUNS[name](seed))))
    return Run(*pickle.loads(path.read_bytes()))

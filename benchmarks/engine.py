"""Our speed on one core beside LAMMPS's, the two taking turns, and our time by phase."""

import cProfile
import tempfile
from pathlib import Path
from statistics import median

from benchmarks import runs
from benchmarks.rival import Rival
from mesodpd.engine.simulation import Simulation
from mesodpd.model.system import System
from mesodpd.vectors.target import vector_width

ROUNDS = 3
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
PHASES = {
    "move": ("advance",),
    "sort": ("sort",),
    "pairs": ("add_pair_forces",),
    "bonds": ("file_beads", "add_inner_terms"),
}


def phases(simulation: Simulation, steps: int) -> str:
    """Each phase's share of a step; the rest is sampling and Python."""
    simulation.warm_up()
    with cProfile.Profile() as profile:
        simulation.run(steps)
    calls = [(call.code, call.inlinetime) for call in profile.getstats()]
    times = {
        code.co_name: seconds
        for code, seconds in calls
        if not isinstance(code, str) and Path(code.co_filename).parent.name == "kernels"
    }
    total = sum(seconds for _, seconds in calls)
    shares = {
        phase: sum(times.get(kernel, 0) for kernel in kernels) / total
        for phase, kernels in PHASES.items()
    }
    return ", ".join(f"{phase} {share:.0%}" for phase, share in shares.items() if share)


def compare(case: runs.Case, folder: Path) -> None:
    runs.timed(case.with_keys({"run.steps": 10}), keep=folder)
    simulation = Simulation.load(next(folder.rglob("checkpoint*")))
    model, steps = simulation.model, case.keys["run.steps"] // 15
    system, halo = System.from_frame(simulation.frame()), max(case.halo, model.reach)
    rival = Rival.prepare(folder / "lammps", system, model, simulation.dynamics.dt, steps, halo)
    rival = rival.at_best_skin()
    widths = {"AVX-512": {}, "AVX2": AVX2} if vector_width() == 16 else {"8 lanes": {}}
    theirs, ours = [rival.speed()], {name: list[float]() for name in widths}
    for _ in range(ROUNDS):
        for name, environment in widths.items():
            ours[name].append(runs.timed(case, environment=environment).speed)
        theirs.append(rival.speed())
    print(f"{case.name}, {len(system):,} beads: LAMMPS {median(theirs) / 1e6:.2f} M bead-steps/s")
    print(f"  at the skin {rival.skin}; our step is {phases(simulation, 5 * steps)}")
    for name, speeds in ours.items():
        ratios = [2 * speed / sum(theirs[k : k + 2]) for k, speed in enumerate(speeds)]
        print(f"  {name}: {median(speeds) / 1e6:.2f} M, {runs.spread(ratios, 1)} times", flush=True)


def main() -> None:
    for case in (runs.FLUID, runs.SEPARATED, runs.MELT, runs.COLLOIDS):
        with tempfile.TemporaryDirectory() as folder:
            compare(case, Path(folder))


if __name__ == "__main__":
    main()

"""The cost of Gelb-Müller beside the simulation, on the protocol of Travis and co-workers."""

import time
from importlib import resources

from mesodpd.analysis.coexistence.gelb_muller import gelb_muller
from mesodpd.engine.simulation import Simulation
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

_SETTLING_STEPS, _TIMED_STEPS = 500, 500


def main() -> None:
    """Time five frames of a slab, like a coarsened quench, and scale the run to its length."""
    study = str(resources.files("mesodpd.examples") / "sni4_sicl4_paper.toml")
    (point,) = resolve_points(
        load_study(study, {"sweep.temperature": ["88 degC"], "box.start": "slab"})
    )
    simulation = Simulation(point.build_system(1), point.model, seed=1)
    simulation.run(_SETTLING_STEPS)
    start, frames = time.process_time(), []
    for _ in range(point.study.run.frames):
        simulation.run(_TIMED_STEPS)
        frames.append(simulation.frame())
    running = (time.process_time() - start) * point.steps / (len(frames) * _TIMED_STEPS)
    print(f"{point.beads:,} beads for {point.steps:,} steps: {running:.0f} s of CPU time")
    for label in ("first call, which loads or compiles its kernel", "later calls"):
        start = time.process_time()
        phases = len(gelb_muller(frames).phases)
        spent = time.process_time() - start
        print(f"Gelb-Müller, {phases} phases, {label}: {spent:.2f} s, {spent / running:.2%}")


if __name__ == "__main__":
    main()

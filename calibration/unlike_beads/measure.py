"""Simulate slabs of two liquids at one pressure, whose beads differ in volume.

    python -m calibration.unlike_beads.measure 2,1.5,0.24,50000

A slab is given by the chain's length, the volume of its bead over the other's, roughly how far
above the critical coupling it lies, and its steps. Each becomes a row of slabs.csv.
"""

import csv
import math
import sys
from pathlib import Path

import mesodpd as dpd
from mesodpd.param.gap.liquids import Liquid, cross_repulsion
from mesodpd.param.gap.mapping import TIME_STEP
from mesodpd.param.gap.unlike_beads import UnlikeBeads
from mesodpd.theory.mixtures import FloryHuggins

SLABS = Path(__file__).with_name("slabs.csv")
ROUGH_FACTOR = 1.35
"""The critical coupling over Flory-Huggins's critical χ, good enough to place the slabs."""

_FRAMES, _FRAMES_DROPPED = 200, 40


def box_for(beads: int, strength: float) -> tuple[float, float, float]:
    """Larger near the critical point, where interfaces are wide, and for longer chains."""
    side = (6.5 if strength > 0.4 else 7 if strength > 0.2 else 8.5) * (1 + 0.03 * (beads - 1))
    return round(side, 1), round(side, 1), round(side * (3.4 if strength > 0.4 else 4), 1)


def measure(beads: int, ratio: float, strength: float, steps: int) -> dict[str, object]:
    """One slab, from pure layers. Compositions are the chain's share of the beads."""
    fluid = UnlikeBeads((beads, 1), ratio)
    chain, single = map(Liquid, fluid.densities(strength), fluid.beads)
    theory = FloryHuggins(fluid.sizes)
    coupling = round(ROUGH_FACTOR * theory.critical_chi * (1 + strength), 3)
    cross = cross_repulsion(chain, single, coupling)
    model = dpd.Model([[chain.repulsion, cross], [cross, single.repulsion]], types=["A", "B"])
    gap = theory.binodal(theory.critical_chi * (1 + 1.5 * strength))
    assert gap is not None
    volume_share, box = (gap.lean + gap.rich) / 2, box_for(beads, strength)
    density = volume_share * chain.density + (1 - volume_share) * single.density
    share = volume_share * chain.density / density
    molecules = {f"A*{beads}": share, "B": 1 - share}
    system = dpd.System.slab(box, density, molecules, seed=1, model=model)
    simulation, frames = dpd.Simulation(system, model, seed=1, dt=TIME_STEP), []
    for _ in range(_FRAMES):
        simulation.run(steps // _FRAMES)
        frames.append(simulation.frame())
    slab = dpd.analysis.slab_profile(frames[_FRAMES_DROPPED:], axis="z", pure_start=True)
    row: dict[str, object] = {"beads": beads, "ratio": ratio, "strength": strength, "steps": steps}
    row["coupling"] = coupling
    for index, name in enumerate(("lean", "rich")):
        found = slab.phases[index].fractions["A"] if slab.separated else None
        row[name] = round(found.value, 5) if found else math.nan
        row[f"{name}_error"] = round(found.error, 5) if found else math.nan
    return row


def main(slabs: list[str]) -> None:
    """Append each slab as it is finished."""
    for words in slabs:
        beads, ratio, strength, steps = words.split(",")
        row, is_new = (
            measure(int(beads), float(ratio), float(strength), int(steps)),
            not SLABS.exists(),
        )
        with SLABS.open("a", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(row), lineterminator="\n")
            writer.writerows([dict(zip(row, row, strict=True))] * is_new + [row])


if __name__ == "__main__":
    main(sys.argv[1:])

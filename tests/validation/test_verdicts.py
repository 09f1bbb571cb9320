"""Verdicts on blends of known state, from runs far too short to runs long enough.

The criteria were fixed on chains of 1 and 8 beads in long boxes. The rest were left out.
"""

from collections import Counter

import numpy as np

from mesodpd.analysis import gelb_muller, slab_profile
from tests.validation.verdict_grid import BLENDS, DT, load, simulate, solubility

BEAD_DIFFUSION = 0.27  # a chain's is this over its length, as Rouse has it
LONG_ENOUGH = 3  # times (L/2π)²/D, of equilibration
LEAST_MISS, ERRORS = 0.03, 3


def results_of(blend, steps, folder):
    """Gelb-Müller gets ten frames, as in a study by default, and a slab all forty."""
    frames, thermo = load(blend, steps, folder)
    pure = blend.start == "slab"
    return {
        "Gelb-Müller": gelb_muller(frames[3::4], pure_start=pure),
        "slab": slab_profile(frames, pure_start=pure, thermo=thermo),
    }


def is_wrong(result, blend, truth):
    """In the number of phases, or in a composition."""
    if result.separated != (blend.strength > 1):
        return True
    found = [phase.fractions["A"] for phase in result.phases]
    return result.separated and any(
        abs(x.value - known) > max(LEAST_MISS, ERRORS * np.hypot(x.error, truth.error))
        for x, known in zip(found, (truth.value, 1 - truth.value), strict=True)
    )


def is_long_enough(blend, steps):
    diffusion = DT * BEAD_DIFFUSION / blend.length
    return steps >= LONG_ENOUGH * (max(blend.box) / (2 * np.pi)) ** 2 / diffusion


def test_no_wrong_verdict_without_a_warning_and_few_false_alarms(kept_runs):
    tallies, silent = {}, []
    for blend in BLENDS:
        simulate(blend, kept_runs)
        truth = solubility(blend, kept_runs) if blend.strength > 1 else None
        tally = tallies.setdefault(blend.length, Counter())
        for steps in blend.runs:
            for method, result in results_of(blend, steps, kept_runs).items():
                wrong = is_wrong(result, blend, truth)
                # A quench that leaves a droplet or several layers is no run for a slab analysis.
                suited = method != "slab" or blend.start == "slab" or blend.strength < 1
                sound = is_long_enough(blend, steps) and suited and not wrong
                tally.update(
                    verdicts=1, wrong=wrong, sound=sound, alarms=sound and bool(result.warnings)
                )
                if wrong and not result.warnings:
                    tally["silent"] += 1
                    silent.append((blend.name, steps, method, result))
                elif sound and result.warnings:
                    print(f"\n{blend.name}, {steps} steps, {method}: {result.state}", end="")
    columns = ("verdicts", "wrong", "silent", "sound", "alarms")
    print("\n| beads |", " | ".join(columns), "|")
    for length, tally in sorted(tallies.items()):
        print(f"| {length} |", " | ".join(str(tally[column]) for column in columns), "|")
    total = sum(tallies.values(), Counter())
    assert not silent
    assert total["alarms"] < total["sound"] / 10

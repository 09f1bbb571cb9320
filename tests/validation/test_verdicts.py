"""Verdicts on blends of known state, from runs far too short to runs long enough.

The criteria were fixed on chains of 1 and 8 beads in long boxes, and on the lean mixtures of 1
and 6. The rest were left out.
"""

from collections import Counter

import numpy as np

from mesodpd.analysis import diffusion, gelb_muller, slab_profile
from tests.validation.verdict_grid import BLENDS, DT, load, simulate, solubility

LONG_ENOUGH = 2  # times (L/2π)²/D, of equilibration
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


def long_enough(blend, folder):
    """In steps, with the D of the longest run along the box's short edges."""
    found = diffusion(load(blend, blend.runs[-1], folder)[0], molecules=True)
    across = found.components[found.fitted, :2].mean(axis=1) / (2 * found.lags[found.fitted])
    return LONG_ENOUGH * (max(blend.box) / (2 * np.pi)) ** 2 / (DT * across.mean())


def test_no_wrong_verdict_without_a_warning_and_few_false_alarms(kept_runs):
    tallies = {}
    for blend in BLENDS:
        simulate(blend, kept_runs)
        truth = solubility(blend, kept_runs) if blend.strength > 1 else None
        tally = tallies.setdefault(blend.length, Counter())
        enough = long_enough(blend, kept_runs)
        for steps in blend.runs:
            for method, result in results_of(blend, steps, kept_runs).items():
                wrong = is_wrong(result, blend, truth)
                # A quench that leaves a droplet or several layers is no run for a slab analysis.
                suited = method != "slab" or blend.start == "slab" or blend.strength < 1
                sound = steps >= enough and suited and not wrong
                tally.update(
                    verdicts=1, wrong=wrong, sound=sound, alarms=sound and bool(result.warnings)
                )
                tally["unsuited"] += steps >= enough and not suited and bool(result.warnings)
                if wrong and not result.warnings:
                    tally["silent"] += 1
                    print(f"\nWRONG: {blend.name}, {steps} steps, {method}: {result}", end="")
                elif sound and result.warnings:
                    print(f"\n{blend.name}, {steps} steps, {method}: {result.state}", end="")
    columns = ("verdicts", "wrong", "silent", "sound", "alarms", "unsuited")
    print("\n| beads |", " | ".join(columns), "|")
    for length, tally in sorted(tallies.items()):
        print(f"| {length} |", " | ".join(str(tally[column]) for column in columns), "|")
    total = sum(tallies.values(), Counter())
    assert not total["silent"]
    assert total["alarms"] < total["sound"] / 10

"""Chains of equal beads, with one χ for each pair, that stand in for a mixture under UNIFAC."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from mesodpd.model.pairs import Pair
from mesodpd.param.gap.equal_chains import LONGEST
from mesodpd.param.polymer_mapping import BeadMapping, map_to_beads
from mesodpd.param.unifac.activity import Unifac
from mesodpd.theory.multicomponent.equivalent import equivalent_chi
from mesodpd.theory.multicomponent.solution import Solution

NOTABLE_MISS = 0.03  # in a volume fraction
_COARSER = (1, 2, 3, 4)  # beads of so many times the default volume are tried


class StandIn(NamedTuple):
    """χ per bead, and the most by which a fraction in their phases differs from UNIFAC's."""

    mapping: BeadMapping
    chi: dict[Pair, float]
    miss: float


def solution_at(liquid: Unifac, names: Sequence[str], kelvin: float) -> Solution:
    activities = partial(liquid.ln_activities, kelvin=kelvin)
    return Solution(tuple(names), tuple(liquid.volumes.tolist()), activities, "UNIFAC")


def stand_in(
    solution: Solution,
    overall: Sequence[float],
    mapping: BeadMapping,
    lengths: Mapping[str, int] | None = None,
) -> StandIn:
    """For the mapping's chains, or for chains of other `lengths`."""
    beads = [(lengths or mapping.beads)[name] for name in solution.names]
    return StandIn(mapping, *equivalent_chi(solution, overall, beads, mapping.bead_volume))


def best_stand_in(solution: Solution, overall: Sequence[float], finest: BeadMapping) -> StandIn:
    """With the smallest beads that meet the phases, or else those that come closest.

    Small molecules mix with less entropy than chains of their volumes, so larger beads often do.
    No chain gets more beads than the repulsions were calibrated for.
    """
    trials, least = [], max(1, max(finest.sizes.values()) / LONGEST) * finest.bead_volume
    for factor in _COARSER:
        trials.append(stand_in(solution, overall, map_to_beads(finest.chains, factor * least)))
        if trials[-1].miss < NOTABLE_MISS / 2 or max(trials[-1].mapping.beads.values()) == 1:
            break
    return min(trials, key=lambda trial: trial.miss)

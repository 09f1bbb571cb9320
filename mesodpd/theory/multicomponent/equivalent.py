"""The Flory-Huggins mixture that stands in for another free energy in one simulation."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.pairs import Pair
from mesodpd.theory.multicomponent.solution import Solution

_PULL = 0.01  # of a fraction for each unit of χ, towards the pairs' own χ


def equivalent_chi(
    solution: Solution, overall: Sequence[float], lengths: Sequence[float], bead_volume: float
) -> tuple[dict[Pair, float], float]:
    """χ per bead at which chains of these `lengths` split `overall` as the solution does, and the
    largest error that remains in a fraction.

    Constant χ cannot give another theory's whole triangle, but they can give one tie line. The fit
    starts from each pair's free energy of mixing at equal volumes, which is the answer where
    nothing separates. `bead_volume` is in the unit of the solution's sizes.
    """
    from scipy.optimize import least_squares

    sizes, mean = dict(zip(solution.names, lengths, strict=True)), np.array(overall)
    halves = np.eye(len(sizes))[list(combinations(range(len(sizes)), 2))].mean(axis=1)
    mixing = solution.free_energy(halves) * bead_volume / min(solution.sizes)
    own = 4 * (mixing + np.log(2) * halves @ (1 / np.array(lengths)))
    wanted = solution.phases(overall).fractions

    def named(chi: FloatArray) -> dict[Pair, float]:
        return dict(zip(combinations(solution.names, 2), chi.tolist(), strict=True))

    def misfit(chi: FloatArray) -> FloatArray:
        found = Solution.flory_huggins(sizes, named(chi)).equilibrium_near(mean, wanted)
        return np.append((found.fractions if found else 2) - wanted, _PULL * (chi - own))

    def error(chi: FloatArray) -> float:
        found = Solution.flory_huggins(sizes, named(chi)).phases(overall).fractions
        apart = np.abs(found[:, None] - wanted).max(axis=2)
        return float(max(apart.min(axis=0).max(), apart.min(axis=1).max()))

    trials = [own]
    if len(wanted) > 1:
        start = min(np.outer([1, 1.2, 1.5, 2], own), key=lambda chi: sum(misfit(chi) ** 2))
        trials.append(
            least_squares(misfit, start, diff_step=np.full(len(own), 1e-5), max_nfev=25).x
        )
    errors = [error(chi) for chi in trials]
    return named(trials[int(np.argmin(errors))]), min(errors)

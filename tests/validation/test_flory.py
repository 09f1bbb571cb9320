"""Phases of several components against the `flory` package, which compiles for some seconds."""

from itertools import combinations

import flory
import numpy as np
import pytest
from scipy.spatial.distance import squareform

from mesodpd.theory import Solution


@pytest.mark.parametrize(
    ("sizes", "chis", "overall", "count"),
    [
        ((1, 1, 1), (3, 0.5, 1), (0.45, 0.4, 0.15), 2),
        ((1, 1, 20), (1.2, 0.4, 1.5), (0.3, 0.5, 0.2), 2),
        ((1, 2, 3), (2.6, 2.2, 1.5), (0.3, 0.3, 0.4), 3),
        ((1, 1, 2, 1), (3, 2.8, 0.5, 2.6, 1, 0.2), (0.3, 0.3, 0.3, 0.1), 3),
    ],
)
def test_phases_agree_with_the_flory_package(sizes, chis, overall, count):
    theirs = flory.find_coexisting_phases(
        len(sizes), squareform(chis), overall, sizes=sizes, progress=False, tolerance=1e-9,
        rng=np.random.default_rng(1),
    )  # fmt: skip
    order = theirs.fractions[:, 0].argsort()
    names = "ABCD"[: len(sizes)]
    pairs = dict(zip(combinations(names, 2), chis, strict=True))
    ours = Solution.flory_huggins(dict(zip(names, sizes, strict=True)), pairs).phases(overall)
    assert len(ours.shares) == count
    assert ours.fractions == pytest.approx(theirs.fractions[order], abs=1e-5)
    assert ours.shares == pytest.approx(theirs.volumes[order], abs=1e-5)

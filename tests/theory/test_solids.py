"""The solubility of a solid, against hand values and a plain search."""

import math

import numpy as np
import pytest

from mesodpd.model.measurements import Solid
from mesodpd.theory import FloryHuggins, RegularSolution, solid_solubility

TIN_IODIDE = Solid("SnI4", 418, 19_000, 27.1)


def test_an_ideal_solution_dissolves_the_solids_activity():
    # −19000/R (1/298.15 − 1/418) + 27.1/R (0.40198 − ln 1.40198) = −2.1976 + 0.2089
    assert TIN_IODIDE.log_activity(298.15) == pytest.approx(-1.9887, abs=2e-4)
    mixture = RegularSolution((3, 1))
    first, second = (solid_solubility(mixture, 0, math.log(0.2), which) for which in (0, 1))
    assert [mixture.mole_fraction(x) for x in (first, second)] == pytest.approx([0.2, 0.8])


def test_tin_iodide_in_silicon_chloride():
    """With v = 151.1 and 115.4 cm³/mol and (Δδ)² = 58.5 J/cm³, RT ln γ = v φ² (Δδ)²."""
    mixture, chi = RegularSolution((151.1, 115.4)), 58.5 / (8.31446 * 298.15)
    share = solid_solubility(mixture, chi, TIN_IODIDE.log_activity(298.15))
    by_hand = math.exp(-1.9887 - 151.1 * chi * (1 - share) ** 2)
    assert mixture.mole_fraction(share) == pytest.approx(by_hand, rel=1e-3)
    assert by_hand == pytest.approx(0.0040, abs=5e-5)


@pytest.mark.parametrize("log_activity", [-3, -0.2, -0.09, -0.05, -0.001])
def test_the_stable_liquid_is_taken_where_three_have_the_activity(log_activity):
    """The saturated liquid is where a line from the solid first touches the free energy."""
    mixture, chi = FloryHuggins((1, 1)), 2.8
    shares = np.linspace(1e-5, 1 - 1e-5, 20_001)
    slopes = [(mixture.free_energy(x, chi) - x * log_activity) / (1 - x) for x in shares]
    expected = shares[np.argmin(slopes)]
    assert solid_solubility(mixture, chi, log_activity) == pytest.approx(expected, abs=1e-4)

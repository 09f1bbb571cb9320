"""Runs to a precision end at the same compositions, whatever was predicted and however they run.

The references are from identity swaps, which have no interface and wait for no diffusion: see "The
symmetric mixture of single beads" in docs/validation, or make them again with
`mesodpd validate --lengths 1,1 --delta-a 10,12`.
"""

import math

import pytest

from mesodpd import Estimate, Model
from mesodpd.study import Method, Parametrization, register, run_study
from mesodpd.study.analyses.coexistence_result import CoexistenceResult
from mesodpd.study.results.precision import PrecisionResult
from tests.support.studies import fingerprint

DISSOLVED_BY_SWAPS = {10: Estimate(0.0870, 0.0007), 12: Estimate(0.0376, 0.0003)}


@register("told")
class Told(Method):
    """A symmetric mixture that is expected to have whatever fractions of A it is told."""

    excess: float
    expected: tuple[float, ...]

    def parametrize(self, inputs):
        model = Model([[25, 25 + self.excess], [25 + self.excess, 25]], types="AB")
        phases = tuple({"A": 3 * x, "B": 3 * (1 - x)} for x in self.expected)
        return Parametrization(model, expected_phases=phases)


def study(excess, expected, precision):
    return {
        "molecules": [{"beads": "A", "fraction": 0.5}, {"beads": "B"}],
        "interactions": {"method": "told", "excess": excess, "expected": expected},
        "run": {"precision": precision, "seed": 1},
        "analysis": {"coexistence": "slab"},
    }


def run(*keys, **changes):
    (result,) = run_study(study(*keys), None, changes, ranks=1, progress=False).sweep.results
    chosen, found = result.get(PrecisionResult).precision, result.get(CoexistenceResult)
    fractions = [phase.fractions["A"] for phase in found.phases]
    print(f"\n{keys}: {fractions} in {chosen.box_text} after {result.step} steps", *chosen.changes)
    assert chosen.reached and not result.is_doubtful, result.warnings
    return chosen, fractions


def agrees(fractions, reference):
    lean, rich = fractions
    return all(
        abs(value - reference.value) < 3 * math.hypot(error, reference.error)
        for value, error in ((lean.value, lean.error), (1 - rich.value, rich.error))
    )


@pytest.mark.parametrize("expected", [(0.0376, 0.9624), (0.001, 0.999), (0.12, 0.88), (0.15, 1)])
def test_a_wrong_prediction_ends_at_the_same_compositions(expected):
    chosen, fractions = run(12, expected, 0.004)
    assert [layer["A"] for layer in chosen.start_fractions] == pytest.approx(expected, abs=2e-3)
    assert max(x.error for x in fractions) <= 0.004
    assert agrees(fractions, DISSOLVED_BY_SWAPS[12])


def test_a_gap_that_was_not_predicted_is_found():
    assert agrees(run(12, (0.5,), 0.01)[1], DISSOLVED_BY_SWAPS[12])


def test_a_predicted_gap_that_does_not_exist_is_not():
    # The critical point is at Δa = 8.1.
    assert len(run(6, (0.02, 0.98), 0.01)[1]) == 1


def test_the_box_grows_for_wider_interfaces_than_were_expected():
    chosen, fractions = run(10, (0.001, 0.999), 0.006)
    assert any("began again in a box" in change for change in chosen.changes)
    assert agrees(fractions, DISSOLVED_BY_SWAPS[10])


def test_gelb_muller_reaches_a_precision_too():
    _, fractions = run(12, (0.12, 0.88), 0.008, analysis={"coexistence": "gelb-muller"})
    assert agrees(fractions, DISSOLVED_BY_SWAPS[12])


def test_two_ranks_give_the_bits_of_one(tmp_path):
    for ranks in (1, 2):
        run_study(
            study(12, (0.03, 0.97), 0.006), tmp_path / str(ranks), ranks=ranks, progress=False
        )
    assert fingerprint(tmp_path / "1") == fingerprint(tmp_path / "2")

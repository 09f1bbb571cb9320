"""Validation and calibration, on a fluid whose binodal is known instead of simulated."""

import math
import tomllib

import pytest

from mesodpd.model.errors import InputError, SimulationError
from mesodpd.model.estimate import Estimate
from mesodpd.study import calibrate_chi, validate_chi
from mesodpd.study.analyses.chi.measuring import coexistence_findings
from mesodpd.study.analyses.chi.summary import summarize
from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.core.records import estimate, plain
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.results.study_results import Results
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.workflows.chi_runs import ChiRuns

SLOPE = 0.2


def record(point, theory, unsettled):
    excess = point.model.repulsion[0, 1] - 25
    phases = theory.binodal(SLOPE * excess)
    fractions = [Estimate(x, 1e-4) for x in ([phases.lean, phases.rich] if phases else [0.5])]
    warnings = ()
    if unsettled(excess):
        fractions, warnings = [Estimate(0.3, 1e-4), Estimate(0.9, 1e-4)], ("It drifts.",)
    found = coexistence_findings(fractions, theory.sizes, "x", "x", warnings)
    fields = found.to_json()
    fields["measured_chi"]["insertion"] = plain(
        {"chi": Estimate(0.3 * excess, 1e-3), "sound": True, "from": "x"}
    )
    return fields | {"status": "finished", "warnings": list(warnings)}


@pytest.fixture
def fluid(monkeypatch):
    monkeypatch.setattr("mesodpd.study.methods.chi.predicted", lambda *_: AnalysisResult())

    def install(unsettled=lambda excess: False):
        def run(protocol, measure, states, output, options):
            points = tuple(resolve_points(protocol.study(measure, states)))
            records = tuple(record(point, protocol.theory, unsettled) for point in points)
            sweep = Sweep((), points, records)
            data = {"finished": True, "points": records, "warnings": []}
            return Results(data | summarize(sweep).to_json(), sweep)

        monkeypatch.setattr(ChiRuns, "run", run)

    return install


def test_validation_finds_the_slope_and_closes_in_on_the_critical_point(fluid):
    fluid()
    (found,) = validate_chi((1, 1)).data["chi_validation"]
    assert len(found["points"]) > 5
    assert found["slope"]["coexistence"]["value"] == pytest.approx(SLOPE)
    critical = found["critical_point"]
    assert critical["sound"]
    # An Ising fit to a mean-field binodal overshoots, and its error has to own up to that.
    excess = estimate(critical["excess_repulsion"])
    assert abs(excess.value - 2 / SLOPE) < 3 * excess.error < 0.1 * excess.value
    assert critical["shift"]["value"] == pytest.approx(0.286 * excess.value / 2)


def test_an_unsettled_point_is_in_no_fit_and_is_drawn_apart(fluid):
    fluid(unsettled=lambda excess: math.isclose(excess, 16))
    results = validate_chi((1, 1), excess=[8, 15, 16, 18], measure="slab")
    (found,) = results.data["chi_validation"]
    assert found["slope"]["coexistence"]["value"] == pytest.approx(SLOPE)
    assert ["coexistence" in point["chi"] for point in found["points"]] == [0, 1, 0, 1]
    binodal = summarize(results.sweep).figures[0].draw().axes[0]
    levels = {bars.get_label(): set(bars[0].get_ydata()) for bars in binodal.containers}
    assert sorted(levels["DPD"]) == pytest.approx([0.286 * 15, 0.286 * 18])
    assert sorted(levels["DPD, not sound"]) == pytest.approx([0.286 * 16])


@pytest.mark.parametrize(
    ("lengths", "target", "measure", "excess"),
    [
        ((1, 1), {"chi": 2.4}, "swaps", 12),  # The first guess does not separate.
        ((1, 1), {"solubility": 0.1}, "swaps", math.log(9) / 0.8 / SLOPE),
        ((2, 6), {"chi": 1.0}, "slab", 5),
        ((1, 1), {"chi": -0.9}, "insertion", -3),
        ((1, 1), {"solubility": math.exp(-12)}, "insertion", 40),
    ],
)
def test_calibration_walks_to_its_target(fluid, lengths, target, measure, excess):
    fluid()
    found = calibrate_chi(lengths, **target)
    repulsion = tomllib.loads(found.lines)["interactions"]["repulsion"]
    assert found.measure == measure
    assert repulsion["A"]["B"] - repulsion["B"]["B"] == pytest.approx(excess, rel=1e-3)
    assert found.slope.value == pytest.approx(found.chi / excess, rel=1e-3)


def test_a_solubility_is_that_of_the_second_kind(fluid):
    fluid()
    found = calibrate_chi((6, 2), solubility=0.1)
    phases = ChiRuns.of((6, 2)).theory.binodal(SLOPE * (found.cross_repulsion.value - 25))
    assert 1 - phases.rich == pytest.approx(0.1, rel=1e-3)


def test_calibration_gives_no_number_without_sound_runs(fluid):
    fluid(unsettled=lambda excess: True)
    with pytest.raises(SimulationError, match="It drifts"):
        calibrate_chi((1, 1), chi=3)


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({}, "Give the target"),
        ({"chi": 3, "solubility": 0.1}, "not to both"),
        ({"solubility": 0.7}, "other way round"),
        ({"chi": 1, "measure": "swaps"}, "below the critical"),
        ({"chi": 3, "measure": "structure"}, "above the critical"),
    ],
)
def test_a_target_out_of_reach_is_refused_before_any_run(target, message):
    with pytest.raises(InputError, match=message):
        calibrate_chi((1, 1), **target)

import json

import numpy as np
import pytest

from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.system import System
from mesodpd.study.analyses.structure import StructureAnalysis
from mesodpd.study.core.records import plain
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import load_study
from tests.support.fluids import ideal_gas

COLLOIDS = {"method": "soft-colloid", "blend": "hhPP/PE", "cutoff": 3, "particles": 300}


def points(**study):
    return resolve_points(load_study({"interactions": COLLOIDS} | study))


def swept(found, values):
    records = [
        {"status": "finished", "structure": {"concentration_at_zero": plain(Estimate(s, s / 100))}}
        for s in values
    ]
    return StructureAnalysis.summarize(Sweep(tuple(found[0].values), tuple(found), tuple(records)))


def test_a_single_frame_gives_a_strict_record():
    findings = StructureAnalysis().run(ideal_gas(1, Box(10), (500, 1500)), None)
    record = json.loads(json.dumps(findings.to_json(), allow_nan=False))["structure"]
    assert list(record["g"]) == list(record["S"]) == ["A-A", "A-B", "B-B", "total"]
    limit = record["concentration_at_zero"]
    assert limit["value"] == pytest.approx(3 / 16, abs=3 * limit["error"])


def test_one_type_has_no_concentration():
    record = (
        StructureAnalysis().run([System.random(5, 3, seed=1).frame()], None).to_json()["structure"]
    )
    assert "concentration_at_zero" not in record


def test_an_ideal_gas_fails_the_comparison_with_theory_by_the_correlation_hole():
    (point,) = points()
    findings = StructureAnalysis(width=0.5).run(ideal_gas(100, point.box, (150, 150)), point)
    gap = findings.columns["h − theory"]
    hole = point.parametrization.details.h(0.5 * np.sqrt(0.6))[0, 0, 0]
    assert gap.value == pytest.approx(-hole, abs=3 * gap.error)
    assert not findings.checks[0].passed
    assert all(figure.draw().has_data() for figure in findings.figures)


def test_each_composition_gets_its_own_spinodal():
    sweep = {"interactions.fraction": [0.5, 0.7], "interactions.chi": [0, 0.008, 0.016]}
    found = points(sweep=sweep)
    findings = swept(
        found, [point.parametrization.details.concentration_at_zero for point in found]
    )
    for entry, chi_s in zip(findings.spinodals, [0.020833, 0.024802], strict=True):
        assert entry.theory == pytest.approx(chi_s, rel=1e-4)
        assert entry.value.value == pytest.approx(chi_s, rel=0.005)
    assert findings.figures[1].draw().has_data()


def test_a_sweep_over_temperature_gives_the_spinodals_temperature():
    law = COLLOIDS | {"chi": {"B": 8.0}}
    found = points(interactions=law, sweep={"temperature": ["450 K", "600 K"]})
    findings = swept(found, [0.25 / (1 - 384 / kelvin) for kelvin in (450, 600)])
    assert findings.spinodals[0].temperature.value == pytest.approx(384)


def test_a_reach_past_half_the_box_is_refused_before_the_run():
    with pytest.raises(InputError, match="half the box"):
        StructureAnalysis(reach=4).check(points()[0])

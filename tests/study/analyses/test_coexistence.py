"""The solubility method and the coexistence analysis as a study sees them, without simulating."""

from importlib import resources

import numpy as np
import pytest

from mesodpd import run_study
from mesodpd.model.errors import InputError
from mesodpd.study.analyses.coexistence import CoexistenceAnalysis
from mesodpd.study.analyses.history import history_of
from mesodpd.study.methods.solubility import SolubilityMethod
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import load_study
from tests.support.two_phases import binary, constructed, slab

PAPER = str(resources.files("mesodpd.examples") / "sni4_sicl4_paper.toml")


def liquid(delta, volume=100, **more):
    return {"molar_volume": f"{volume} cm^3/mol", "solubility_parameter": f"{delta} MPa^0.5"} | more


def points_of(substances, **more):
    interactions = {"method": "solubility", "substances": substances}
    study = {"temperature": "300 K", "interactions": interactions, "box": {"size": 8}} | more
    return resolve_points(load_study(study))


def record(name, fractions, sound):
    phases = [
        {"density": {"value": 3, "error": 0}, "fractions": {name: {"value": x, "error": 0.01}}}
        for x in fractions
    ]
    return {"status": "finished", "phases": phases, "coexistence": {"state": "x", "sound": sound}}


def test_the_papers_sweep_has_its_cutoff_theories_and_figures():
    points = resolve_points(load_study(PAPER, {"interactions.cutoff": None}))
    assert [point.model.scales.length for point in points] == pytest.approx(
        [0.9362e-9] * 11, rel=1e-4
    )
    records = [record("SnI4", (0.1, 0.9), sound=number < 8) for number in range(11)]
    sweep = Sweep(("temperature",), tuple(points), tuple(records))
    found = CoexistenceAnalysis.summarize(sweep)
    critical = [theory["critical_points"][0] for theory in found.to_json()["theories"]]
    assert [c["temperature"] - 273.15 for c in critical] == pytest.approx([143.1, 142.0], abs=0.05)
    assert [c["fractions"]["SnI4"] for c in critical] == pytest.approx([0.4625] * 2, abs=1e-4)
    ax = found.figures[0].draw()
    drawn = {series.get_label(): series.lines[0].get_ydata() for series in ax.containers}
    assert max(drawn["DPD"]) == pytest.approx(131) and len(drawn["DPD, not sound"]) == 6
    curves = SolubilityMethod.summarize(sweep).figures[0].draw().lines
    assert [c.get_ydata()[0] for c in curves] == pytest.approx([28.618, 65.067, 110.817], rel=1e-4)


def test_a_point_that_failed_a_check_is_not_drawn_filled():
    sweep = {"temperature": ["300 K", "310 K", "320 K", "330 K"]}
    points = points_of({"A": liquid(15), "B": liquid(23)}, sweep=sweep)
    drift = {"checks": [{"name": "equilibration", "passed": False, "text": "pressure drifts"}]}
    two, one = record("B", (0.1, 0.9), True), record("B", (0.5,), False)
    found = CoexistenceAnalysis.summarize(
        Sweep(tuple(sweep), points, [two, two | drift, one, one | drift])
    )
    drawn = {
        series.get_label(): (series.lines[0].get_ydata()[0], series.lines[0].get_mfc() == "white")
        for series in found.figures[0].draw().containers
    }
    assert drawn == {
        "DPD": (300, False),
        "DPD, not sound": (310, True),
        "DPD, one phase": (320, False),
        "DPD, undecided": (330, True),
    }


@pytest.mark.parametrize(
    ("stage", "history"),
    [
        ({}, (0, True)),
        ({"set": {"run.dt": 0.005}}, (700, True)),
        ({"set": {"temperature": "400 K"}}, (700, False)),
        ({"ramp": {"temperature": "400 K"}}, (700, False)),
    ],
)
def test_time_under_other_conditions_is_no_evidence(stage, history):
    run = {"stages": [{"steps": 700, **stage}], "equilibrate": 100, "steps": 100}
    (point,) = points_of({"A": liquid(15)}, run=run, box={"size": 8, "start": "slab"})
    assert history_of(point) == history


@pytest.mark.parametrize(("start", "cross"), [("slab", 25), ("random", 26)])
@pytest.mark.parametrize("method", ["slab", "gelb-muller"])
def test_a_brief_run_of_long_chains_is_too_short_to_tell(start, cross, method, tmp_path):
    study = {
        "molecules": [{"beads": "A*20", "fraction": 0.5}, {"beads": "B*20"}],
        "box": {"size": [5, 5, 20], "density": 3, "start": start},
        "interactions": {"repulsion": {"A": {"A": 25, "B": cross}, "B": {"B": 25}}},
        "run": {"seed": 1, "equilibrate": 500, "steps": 500},
        "analysis": {"coexistence": method},
    }
    (point,) = run_study(study, tmp_path).points
    verdict = point["coexistence"]
    assert verdict["state"] == point["summary"]["state"] == "too short to tell"
    assert not verdict["settled"] and 50_000 < verdict["evidence"]["steps_needed"] < 400_000
    assert any(warning.startswith("Too short to tell") for warning in point["warnings"])
    if start == "slab":
        assert point["thermo"]["pressure"]["reliable"] is False
    page = (tmp_path / "report.html").read_text()
    assert "The run is too short to tell." in page and "One phase was found" not in page


def test_substances_alone_make_the_molecules():
    (point,) = points_of({"P": liquid(18, repeat_units=12, fraction=0.2), "S": liquid(16)})
    assert [(len(s.molecule), s.fraction) for s in point.species] == [(12, 0.2), (1, 0.8)]
    assert point.parametrization.findings.fields == {"mapping": {"P": "P*12", "S": "S"}}
    theory = point.parametrization.mean_field
    assert theory.sizes(300) == pytest.approx((1, 12))
    assert theory.chi_at(300) == pytest.approx(400 / (8.314463 * 300))


def test_repulsions_keep_their_ratio_to_the_thermostat():
    (cool,), (hot,) = (points_of({"A": liquid(15)}, run={"kT": kT}) for kT in (1, 2))
    assert hot.model.repulsion == pytest.approx(2 * cool.model.repulsion)


def test_a_second_swept_key_makes_series():
    sweep = {"temperature": ["300 K", "320 K"], "run.dt": [0.01, 0.02]}
    points = points_of({"A": liquid(15), "B": liquid(23)}, sweep=sweep)
    found = CoexistenceAnalysis.summarize(
        Sweep(tuple(sweep), points, [record("B", (0.1, 0.9), True)] * 4)
    )
    labels = [series.get_label() for series in found.figures[0].draw().containers]
    assert labels == ["DPD, dt = 0.01", "DPD, dt = 0.02"] and len(found.to_json()["theories"]) == 2


@pytest.mark.parametrize("method", ["Gelb-Müller", "slab"])
def test_a_trajectory_gives_the_fields_of_a_point(method):
    frames = [constructed(slab, (7, 7, 20), binary(0.1), binary(0.8), s, 1.5) for s in range(6)]
    found = CoexistenceAnalysis(method=method).run(frames, None)
    fields = found.to_record()
    fractions = [phase["fractions"]["A"]["value"] for phase in fields["phases"]]
    assert fractions == pytest.approx([0.1, 0.8], abs=0.02)
    assert fields["coexistence"]["sound"] and all(check.passed for check in found.checks)
    assert ("interfacial_width" in fields) == (method == "slab")
    heights, edges, _ = found.figures[-1].draw().patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(1)


@pytest.mark.parametrize(
    ("substances", "more", "message"),
    [
        ({"A": liquid(15)}, {"molecules": [{"beads": "B"}]}, r"substances\.B: is missing"),
        ({"A": liquid(15) | {"molar_volume": 100}}, {}, "molar_volume needs a unit"),
        ({"A": liquid(15) | {"molar_volum": "1"}}, {}, "Did you mean 'molar_volume'"),
        ({"A": liquid(15, fraction=0.4)}, {}, "add up to 0.4"),
    ],
)
def test_mistakes_name_their_key(substances, more, message):
    with pytest.raises(InputError, match=message):
        points_of(substances, **more)


@pytest.mark.parametrize(
    ("keys", "run", "message"),
    [
        ({"method": "slab"}, {"walls": True}, "periodic box"),
        ({}, {"shear_rate": 0.1}, "sheared"),
        ({"types": "a"}, {}, "Did you mean 'A'"),
        ({"cutoff": 5}, {}, "half the box"),
    ],
)
def test_what_cannot_be_analysed_is_refused_before_the_run(keys, run, message):
    (point,) = points_of({"A": liquid(15)}, run=run)
    with pytest.raises(InputError, match=message):
        CoexistenceAnalysis(**keys).check(point)

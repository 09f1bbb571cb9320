"""`run.precision`: the first choices, the decisions after each look, and whole runs."""

import math
from dataclasses import replace

import numpy as np
import pytest

from mesodpd import InputError, Simulation, System
from mesodpd.io.source import open_trajectory
from mesodpd.study import run_study
from mesodpd.study.execution import simulate
from mesodpd.study.execution.messages import MessageFolder
from mesodpd.study.execution.precision import Look, decide, look_at
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

STUDY = {
    "molecules": [{"beads": "A", "fraction": 0.5}, {"beads": "B"}],
    "interactions": {"method": "chi", "chi": 5.0},
    "run": {"precision": 0.01, "seed": 1},
    "analysis": {"coexistence": "slab"},
}
PHASES = [{"A": 0.3, "B": 2.7}, {"A": 2.7, "B": 0.3}]


def point(changes=()):
    (found,) = resolve_points(load_study(STUDY, changes))
    return found


def test_layers_have_the_given_compositions_and_the_lever_rules_thicknesses():
    system = System.slab((10, 10, 40), 3, {"A*3": 0.3, "B": 0.7}, seed=1, phases=PHASES)
    is_a, z = system.topology.types == 0, system.positions[:, 2]
    assert is_a.mean() == pytest.approx(0.3, abs=1e-3)
    assert (z < 30).mean() == pytest.approx(0.75, abs=1e-3)
    assert [is_a[z < 30].mean(), is_a[z > 30].mean()] == pytest.approx([0.1, 0.9], abs=2e-3)


def test_the_start_is_near_the_prediction_and_the_box_grows_as_the_gap_closes():
    # Flory-Huggins has 0.1 and 0.9 at χ = ln 9 / 0.8.
    near = point({"interactions.chi": math.log(9) / 0.8})
    shares = [phase["A"] / sum(phase.values()) for phase in near.start.phases]
    assert shares == pytest.approx([0.1, 0.9], abs=1e-3)
    volumes = [point({"interactions.chi": chi}).box.volume for chi in (5, 2.6, 2.2)]
    assert volumes[0] < volumes[1] < volumes[2]


@pytest.mark.parametrize("changes", [{"interactions.chi": 1.5}, {"molecules.0.fraction": 0.004}])
def test_where_one_phase_is_expected_the_layers_start_pure(changes):
    assert point(changes).start.phases == ()


def test_what_the_study_gives_is_kept():
    given = {"box.size": [5, 5, 15], "box.start": "slab", "run.dt": 0.01, "run.every": 50}
    own = point(given | {"run.equilibrate": 70_000, "run.steps": 90_000})
    assert (own.box.lengths.tolist(), own.start.phases, own.dynamics.dt) == ([5, 5, 15], (), 0.01)
    assert (own.choices.equilibrate, own.choices.steps, own.choices.every) == (70_000, 90_000, 50)
    counted = point({"molecules": [{"beads": "A", "count": 900}, {"beads": "B", "count": 600}]})
    assert counted.beads == 1500 and counted.box.volume == pytest.approx(500)
    assert counted.box.lengths[2] > 2 * counted.box.lengths[0]


@pytest.mark.parametrize(
    ("changes", "dt"),
    [
        ({}, 0.04),
        ({"interactions": {"repulsion": 200}}, 0.02),
        ({"interactions.friction": 18}, 0.01),
        ({"interactions.friction": 1, "beads.A.mass": 0.125, "interactions.chi": 0}, 0.014),
    ],
)
def test_the_time_step_suits_the_model(changes, dt):
    assert point(changes).dynamics.dt == dt


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"analysis.coexistence": False}, 'add coexistence = "slab"'),
        ({"run.shear_rate": 0.1}, "cannot go with run.shear_rate"),
        ({"run.stages": [{"steps": 5}]}, "cannot go with run.stages"),
        ({"run.precision": 1e-5}, "run.precision: should be greater than or equal to 0.0005"),
        ({"run.precision": False, "run.most_steps": 500}, "add precision"),
        ({"run.most_steps": 500, "run.steps": 600}, "leaves no room"),
    ],
)
def test_what_cannot_be_run_to_a_precision_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        point(changes)


def test_a_run_ends_only_if_it_has_settled_and_both_errors_are_small():
    first, good = point(), Look("equilibrated", 0.009, phases=PHASES)
    assert decide(first, good).ending.shortfall is None
    for flaw in ({"error": 0.012}, {"error": math.nan}, {"scatter": 0.012}, {"doubts": ("x",)}):
        following = decide(first, replace(good, **flaw))
        assert following.ending is None and following.end > first.steps
        assert following.equilibrate == first.choices.equilibrate


def test_production_begins_again_if_the_run_was_far_too_short_or_drifts_twice():
    first = point()
    short = Look("too short to tell", 0.001, ("x",), 20_000, 100_000, PHASES)
    assert decide(first, short).equilibrate == 100_000
    drifting = Look("drifting", 0.001, ("x",), 500, None, PHASES)
    second = first.following(decide(first, drifting))
    assert decide(second, drifting).equilibrate == second.steps
    of_pressure = replace(drifting, state="equilibrated", phases_settled=True)
    assert decide(second, of_pressure).equilibrate == first.choices.equilibrate


def test_wide_interfaces_enlarge_the_box_unless_the_study_fixes_it():
    thin = Look("thin", 0.02, ("x",), 500, None, PHASES, width=5.0)
    larger = decide(point(), thin)
    assert larger.box[2] >= 2 * 3.4 * 5 and larger.box[0] >= 2.4 * 5 and larger.phases == PHASES
    assert "leave out box.size" in decide(point({"box.size": [6, 6, 14]}), thin).ending.shortfall
    assert "raise run.most_steps" in decide(point({"run.most_steps": 9000}), thin).ending.shortfall


def test_near_a_critical_point_small_errors_are_not_enough():
    first, good = point(), Look("equilibrated", 0.009, (), 1000, None, PHASES, width=2.5)
    assert decide(first, good).ending
    assert decide(first, replace(good, width=3.2)).box[0] >= 2.4 * 3.2
    capped = point({"run.most_steps": 12_000})
    assert "wider face" in decide(capped, replace(good, width=3.2)).ending.shortfall
    assert decide(capped, replace(good, width=3.2, error=0.02)).steps > capped.choices.steps
    assert decide(first, replace(good, reliable=False)).steps >= 25_000


def test_a_run_reaches_its_precision_after_its_cap_is_raised(tmp_path):
    (capped,) = run_study(STUDY, tmp_path, {"run.most_steps": 600}, ranks=1, progress=False).points
    assert capped["step"] <= 600 and not capped["precision"]["reached"]
    assert any("at its cap, run.most_steps = 600; raise it" in text for text in capped["warnings"])
    assert not next(check for check in capped["checks"] if check["name"] == "precision")["passed"]

    results = run_study(STUDY, tmp_path, ranks=1, progress=False)
    (record,) = results.points
    assert record["precision"]["steps"] >= 5000
    assert record["resumed_from_step"] == capped["step"]
    assert record["precision"]["reached"] and record["coexistence"]["sound"]
    errors = [x["error"] for phase in record["phases"] for x in phase["fractions"].values()]
    assert max(errors) == pytest.approx(record["precision"]["largest_error"])
    assert max(errors) <= 0.01 and results.sweep.points[0].steps == record["step"]
    assert "in a box of 6 × 6 × 14.5 r_c" in (tmp_path / "report.html").read_text("utf-8")


def test_stops_change_no_bit_of_a_run_that_changes_its_box_and_its_production(
    tmp_path, monkeypatch
):
    """The looks are scripted, and the lengths shortened, so that all that happens at once."""
    for name in ("_LEAST_EQUILIBRATION", "_LEAST_PRODUCTION", "_EQUILIBRATION", "_FIRST_LOOK"):
        monkeypatch.setattr(f"mesodpd.study.plan.precision.{name}", 0.2)

    def scripted(point, frames):
        look = replace(look_at(point, frames), error=0, scatter=0, tail=0, doubts=())
        if not point.choices.changes:
            return Look("thin", 0.1, ("x",), 1, None, PHASES, width=2.3)
        if len(point.choices.changes) == 1:
            return Look("too short to tell", 0.001, ("x",), 1, point.steps + 30, PHASES)
        return look

    monkeypatch.setattr(simulate, "look_at", scripted)
    changes = {"run.precision": 0.05}
    whole = run_study(STUDY, tmp_path / "whole", changes, ranks=1, progress=False)

    run, folder = Simulation.run, tmp_path / "parts"

    def stopping(simulation, steps):
        thermo = run(simulation, min(steps, 250 - simulation.step % 250))
        if simulation.step % 250 == 0:
            MessageFolder(next(folder.glob("messages-*"))).close()
        return thermo

    monkeypatch.setattr(Simulation, "run", stopping)
    calls = 1
    while not (parts := run_study(STUDY, folder, changes, ranks=1, progress=False)).finished:
        calls += 1

    (ours,), (theirs,) = parts.points, whole.points
    assert calls > 3 and len(ours["precision"]["changes"]) == 2
    assert all(ours[key] == theirs[key] for key in ("precision", "phases", "thermo", "warnings"))
    frames, others = (open_trajectory(r.folder / ours["trajectory"]) for r in (parts, whole))
    assert all(
        np.array_equal(a.positions, b.positions) for a, b in zip(frames, others, strict=True)
    )
    begin = ours["precision"]["equilibrate"]
    assert frames[0].step > begin and parts.sweep.points[0].thermo().series["step"][0] > begin
    for home in (folder / "point-001", whole.folder / "point-001"):
        small, unsettled = (open_trajectory(home / f"trajectory.old-{n}.h5md") for n in (1, 2))
        assert small[0].box.volume < unsettled[0].box.volume == frames[0].box.volume
        assert unsettled[-1].step <= begin
        assert Simulation.load(home / "checkpoint.old-1.h5").step == small[-1].step
        assert (home / "thermo.old-1.csv").exists() and not list(home.glob("*.old-3.*"))

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from mesodpd.study import run_study
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

BLEND = {
    "method": "soft-colloid",
    "sites": [96, 96],
    "gyration_radii": ["12.32 angstrom", "1.65088 nm"],
    "site_density": "0.0332 / angstrom^3",
    "fraction": 0.5,
    "chi": 0.0,
}


def point(overrides=(), interactions=BLEND, **study):
    return resolve_points(load_study({"interactions": interactions, **study}, overrides))[0]


def test_a_blend_alone_makes_a_whole_study():
    found = point()
    at_zero = found.parametrization.findings.fields["potential_at_zero"]
    assert at_zero.ravel() == pytest.approx([1.0525, 0.65942, 0.65942, 0.48240], rel=5e-5)
    assert found.build_system(1).topology.counts.tolist() == [2662, 2662]
    assert found.model.scales.length == pytest.approx(14.566e-10, rel=1e-4)
    assert "structure" in found.study.analysis
    assert found.warnings == ()


def test_unequal_chains_fill_the_box_by_chain_fractions():
    found = point({"interactions.sites": [96, 192], "interactions.particles": 3000})
    assert found.build_system(1).topology.counts.tolist() == [2000, 1000]


@pytest.mark.parametrize(
    "study",
    [
        {"box": {"size": [7, 9, 9]}},
        {"molecules": [{"beads": "A", "count": 200}, {"beads": "B", "count": 200}]},
    ],
)
def test_the_studys_own_box_bounds_the_cutoff(study):
    found = point(**study)
    assert found.model.cutoff == 3.5
    assert found.beads / found.box.volume == pytest.approx(1.0687, rel=1e-3)


def test_chi_follows_the_temperature():
    keys = {"method": "soft-colloid", "blend": "hhPP/PIB"}
    written = keys | {"chi": {"A": 0.027, "B": -11.4}, "sites_per_monomer": 4.8}
    for interactions in (keys, written):
        fields = point(
            interactions=interactions, temperature="200 K"
        ).parametrization.findings.to_json()
        assert fields["soft_colloid"]["concentration_at_zero"] == pytest.approx(0.19592, rel=5e-5)


def test_the_potentials_scale_with_the_thermostat():
    np.testing.assert_allclose(
        point({"run.kT": 2}).model.table.forces, 2 * point().model.table.forces
    )


@pytest.mark.parametrize(
    ("keys", "friction", "reach", "dt"),
    [
        ({}, 0.25, 2, 0.1),
        ({"friction": 5}, 5, 1, 0.01),
        ({"friction": 0}, 0, 1, 0.05),
        ({"thermostat_cutoff": 1}, 2, 1, 0.025),
    ],
)
def test_the_step_suits_the_thermostat(keys, friction, reach, dt):
    found = point(interactions=BLEND | keys)
    assert (found.model.friction.max(), found.model.thermostat_cutoff) == (friction, reach)
    assert found.dynamics.dt == pytest.approx(dt)


def test_a_composition_of_the_users_own_is_flagged():
    molecules = [{"beads": "A", "fraction": 0.2}, {"beads": "B"}]
    assert "hold for 0.5" in point(molecules=molecules).warnings[0]


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"interactions.chi": 0.021}, "interactions: χ = 0.021 .*spinodal"),
        ({"interactions.chi_over_spinodal": 0.5}, "not both"),
        ({"interactions.route": "pade", "interactions.repair": "none"}, "not positive definite"),
        ({"interactions.cutoff": 9}, "half the box"),
        ({"interactions.particles": 1000, "box.size": 10}, "keep one"),
        ({"interactions.gyration_radii": [12, 16]}, "gyration_radii.0: .*unit"),
        ({"molecules": [{"beads": "A*96"}]}, "whole chain"),
        ({"run.kT": 0}, "run.kT"),
    ],
)
def test_mistakes_name_their_key(overrides, cause):
    with pytest.raises(InputError, match=cause):
        point(overrides)


def test_a_missing_key_offers_the_presets():
    with pytest.raises(InputError, match=r"interactions\.sites: is missing.*hhPP/PE"):
        point(interactions={"method": "soft-colloid"})


def test_a_short_run_follows_the_theory_and_can_be_extended(tmp_path):
    interactions = BLEND | {"particles": 400, "cutoff": 3.5}
    study = {"interactions": interactions, "run": {"seed": 1, "equilibrate": 200, "steps": 1000}}
    run_study(study, tmp_path, ranks=1, progress=False)
    (record,) = run_study(study, tmp_path, {"run.steps": 1500}, ranks=1, progress=False).points
    assert record["resumed_from_step"] == 1200
    assert record["structure"]["frames"] == 150
    assert all(check["passed"] for check in record["checks"])
    assert record["structure"]["g"]["A-A"]["values"][1] < 0.8

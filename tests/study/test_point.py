"""From a study's keys to the model, the start and the stages."""

import re

import numpy as np
import pytest

from mesodpd.io.h5md import TrajectoryWriter
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.dynamics import Barostat, Swaps, Walls, periodic_poiseuille
from mesodpd.model.errors import InputError
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from tests.support.studies import BLEND, points_of


@pytest.fixture
def point(tmp_path):
    return lambda overrides=(), text=BLEND: points_of(tmp_path, overrides, text)[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"run.stesp": 5}, "run.stesp: unknown key. Did you mean 'steps'?"),
        ({"dt": 0.01}, "dt: unknown key. It belongs under [run]"),
        ({"interactions.method": "solubilty"}, "Did you mean 'solubility'?"),
        ({"analysis.morfology": True}, "Did you mean 'morphology'?"),
        ({"molecules.1.beads": "C"}, "interactions.repulsion.A.C: is missing"),
        ({"interactions.repulsion.A.b": 30}, "no molecule has the bead type 'b'"),
        ({"temperature": "25 m"}, "temperature: the value has the wrong unit"),
        ({"temperature": 298}, 'temperature: the value needs a unit, as in "298 K"'),
        ({"box.density": -3}, "box.density: should be greater than 0; it is -3"),
        ({"box.density": True}, "box.density: needs a number"),
        ({"run.pressure": float("nan")}, "run.pressure: should be a finite number"),
        ({"box.size": [4, 4]}, "box.size: has too few entries"),
        ({"box.size": 1e6}, "beads are more than the limit"),
        ({"box.start": "slabs"}, "Did you mean 'slab'?"),
        ({"molecules.0.beads": "A*2 (B"}, "molecules.0.beads: The molecule cannot be read at"),
        ({"molecules.1.fraction": 0.4}, "fractions add up to 0.9, not 1"),
        ({"molecules.2.beads": "A"}, "from 0 to 1"),
        ({"beads.C.mass": 2}, "beads: A mass names the unknown type 'C'"),
        ({"interactions.bonds.A-C.k": 2}, "interactions.bonds.A-C: should name 2 of the bead"),
        ({"run.walls.affinity.C": 2}, "run.walls: An affinity names the unknown type 'C'"),
        ({"run.stages": [{"steps": 5, "set": {"box.size": 5}}]}, "cannot change 'box.size'"),
        ({"sweep.run.dt": [0.01, -1]}, "greater than 0; it is -1. (at run.dt = -1)"),
        ({"sweep.run.dtt": [0.01]}, "run.dtt: unknown key. Did you mean 'dt'?"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(point, overrides, message):
    with pytest.raises(InputError, match=f"(?s)blend.toml: .*{re.escape(message)}"):
        point(overrides)


@pytest.mark.parametrize(("kinds", "fraction"), [(3, 1 / 3), (3, 0.333), (10, 0.1)])
def test_fractions_need_not_add_up_in_binary(point, kinds, fraction):
    molecules = [{"beads": name, "fraction": fraction} for name in "ABCDEFGHIJ"[:kinds]]
    chosen = point({"molecules": molecules, "interactions.repulsion": 25, "box.size": 10})
    assert chosen.build_system(1).topology.counts.tolist() == [3000 // kinds] * kinds


def test_any_two_of_size_density_and_counts_fix_the_third(point):
    counted = {"molecules.0.count": 50, "molecules.1.count": 175}
    assert point(counted | {"box": {"density": 3}}).box.lengths == pytest.approx(5)
    assert point(counted | {"box": {"size": 5}}).build_system(1).density == 3


def test_rings_and_length_distributions(point):
    ring = point({"molecules": [{"beads": "A*3 B*3", "bonds": [[0, 5]]}]}).build_system(1)
    assert len(ring.topology.bonds) == len(ring) == 384
    melt = point({"molecules": [{"beads": "A*10 B*10", "dispersity": 1.5}], "box.size": 20})
    lengths = np.bincount(melt.build_system(1).topology.molecules)
    assert (lengths**2).mean() / lengths.mean() ** 2 == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(("dispersity", "is_missed"), [(1.2, False), (50, True)])
def test_a_dispersity_that_the_chains_cannot_have_is_pointed_out(point, dispersity, is_missed):
    melt = point({"molecules": [{"beads": "A*4 B*4", "dispersity": dispersity}]})
    lengths = np.bincount(melt.build_system(1).topology.molecules)
    told = f"dispersity of {(lengths**2).mean() / lengths.mean() ** 2:.3g}, not {dispersity}"
    assert any(told in text for text in melt.warnings) == is_missed


def test_common_keys_reach_the_model(point):
    model = point(
        {
            "interactions.friction.B.A": 9,
            "interactions.bond": {"k": 10, "length": 0.5},
            "interactions.bonds.B-B": {"form": "FENE", "k": 30, "max_extension": 1.5},
            "interactions.angles.A-B-B": {"k": 3},
        }
    ).model
    assert model.masses.tolist() == [1, 2.5]
    assert model.friction.tolist() == [[4.5, 9], [9, 4.5]]
    assert model.bond == Bond(10, 0.5)
    assert dict(model.bonds) == {("B", "B"): Bond(30, 0, "fene", 1.5)}
    assert (model.angle, dict(model.angles)) == (None, {("A", "B", "B"): Angle(3)})


@pytest.mark.parametrize(
    ("keys", "field", "value"),
    [
        ({"lambda": 0.5}, "lambda_", 0.5),
        ({"pressure": 20, "pressure_coupling": "Z"}, "barostat", Barostat(20, "z")),
        ({"walls": True}, "walls", Walls()),
        ({"walls": {"affinity": {"A": 5}}}, "walls", Walls({"A": 5})),
        ({"poiseuille": 0.02}, "body_forces", periodic_poiseuille(0.02)),
        ({"shear_rate": 0.1}, "shear_rate", 0.1),
        ({"swaps": ["A", "B"]}, "swaps", Swaps(("A", "B"))),
    ],
)
def test_run_keys_reach_the_dynamics(point, keys, field, value):
    assert getattr(point({"run": keys}).dynamics, field) == value


def test_flow_brings_its_analysis_unless_it_is_turned_off(point):
    assert list(point().analyses) == []
    assert list(point({"run.shear_rate": 0.1}).analyses) == ["flow"]
    assert list(point({"run.shear_rate": 0.1, "analysis.flow": False}).analyses) == []


def test_stages_come_first_and_hold_their_changes_for_themselves(point):
    key = "interactions.repulsion.A.B"
    stages = [
        {"steps": 10, "set": {"run": {"kT": 2}}},
        {"steps": 40, "ramp": {key: 25}, "increments": 4},
    ]
    chosen, pieces, step = point({"run.stages": stages}), [], 0
    while step < chosen.steps:
        values, step = chosen.values_from(step)
        pieces.append((step, values))
    ramp = [(20, {key: 25}), (30, {key: 30}), (40, {key: 35}), (50, {key: 40})]
    assert pieces == [(10, {"run.kT": 2}), *ramp, (100, {}), (300, {})]
    assert chosen.changed({key: 30}).parametrization.model.repulsion[0, 1] == 30


def test_a_temperature_ramps_in_kelvin(point):
    ramp = {"steps": 3, "ramp": {"temperature": ["100 degC", "273.15 K"]}}
    assert point({"run.stages": [ramp]}).values_from(1)[0] == {"temperature": "323.15 K"}


def test_a_ramp_that_ends_in_a_jump_is_pointed_out(point):
    ramp = {"steps": 10, "ramp": {"run.kT": [3, 2]}}
    assert "jumps to the study's own 1" in point({"run.stages": [ramp]}).warnings[0]


def test_a_start_file_brings_its_box_molecules_and_masses(point, tmp_path):
    system = point({"box.size": 5}).build_system(3)
    with TrajectoryWriter(tmp_path / "old.h5md", system.topology, masses={"A": 4, "B": 5}) as file:
        file.append(system.frame())
    chosen = point({"box.start": "old.h5md"})
    assert chosen.build_system(1).positions == pytest.approx(system.positions, abs=1e-5)
    assert chosen.model.masses.tolist() == [4, 2.5]
    *gaps, size, molecules = chosen.warnings
    assert [warning.split()[0] for warning in (size, molecules)] == ["box.size", "molecules"]
    assert "gives no coefficients for the bonds" in gaps[0]


def test_a_series_beside_the_study_replaces_whole_tables():
    study = {
        "molecules": [{"beads": "A", "fraction": 0.5}, {"beads": "B"}],
        "box": {"size": 5, "density": 3},
        "interactions": {"method": "chi", "chi": 3},
        "sweep": {"run.seed": [1, 2]},
        "beside": {"plain": {"interactions": {"repulsion": 30}, "sweep": {"run.seed": [3]}}},
    }
    points = resolve_points(load_study(study))
    assert [[*point.parameters.values()] for point in points] == [
        ["chi", 1],
        ["chi", 2],
        ["plain", 3],
    ]
    assert points[2].model.repulsion.tolist() == [[30, 30], [30, 30]]
    with pytest.raises(InputError, match=r"beside.plain: .*same keys"):
        resolve_points(load_study(study, {"beside.plain.sweep": {}}))

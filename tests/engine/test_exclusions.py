"""Weights on the pair forces between near neighbours along a molecule."""

from dataclasses import replace

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.lammps.script import Stretch, write_input
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from tests.support import oracle
from tests.support.cases import BINARY, CHAINS
from tests.support.lammps import at_rest, run_lammps

SLACK = BINARY.replace(bond=dpd.Bond(k=0))


def scrambled():
    """Chains, stars and rings of three to five, with ids in any order."""
    molecules = [dpd.Component(notation, fraction=0.2) for notation in CHAINS]
    molecules += [
        dpd.Component(dpd.Molecule.parse(f"A*{size}", [(0, size - 1)]), fraction=0.2)
        for size in (3, 5)
    ]
    system = dpd.System.random(4, 3, molecules, seed=1, model=BINARY.replace(bond=dpd.Bond(k=20)))
    old, order = system.topology, np.random.default_rng(0).permutation(len(system))
    topology = dpd.Topology(old.type_names, old.types[order], None, np.argsort(order)[old.bonds])
    velocities = np.random.default_rng(1).normal(size=(len(system), 3))
    return dpd.System(4, topology, system.positions[order], velocities)


@pytest.mark.parametrize("weights", [(0, 1, 1), (0, 0, 0), (0, 0.5, 1), (1, 0.25, 0)])
def test_forces_energy_and_virial_are_those_of_all_pairs(weights):
    model, system = SLACK.replace(bonded_weights=weights), scrambled()
    simulation = dpd.Simulation(system, model, seed=1, kT=0)
    forces, energy, virial = oracle.pair_terms(simulation.frame(), model)
    assert simulation.forces() == pytest.approx(forces, abs=2e-3)
    still = dpd.Simulation(replace(system, velocities=None), model, seed=1, kT=0).sample().series
    assert still["energy_density"][0] * 64 == pytest.approx(energy, rel=1e-5)
    assert still["pressure_tensor"][0] * 64 == pytest.approx(virial, abs=1e-2)
    assert energy < 0.99 * oracle.pair_terms(simulation.frame(), SLACK)[1]


def test_the_energy_is_that_of_lammps(tmp_path):
    model, system = BINARY.replace(bonded_weights=(0, 0.5, 1)), scrambled()
    write_input(tmp_path, system, [Stretch(0, model, dpd.Dynamics())], 1, 1)
    assert at_rest(system, model)[0] == pytest.approx(
        run_lammps(tmp_path)[0]["PotEng"][0], rel=1e-5
    )


def test_the_noise_goes_as_the_root_of_the_weight():
    topology = dpd.Topology(["A"], [0, 0], bonds=[(0, 1)])
    dimer = dpd.System(4, topology, [[1, 1, 1], [1.3, 1, 1]], np.zeros((2, 3)))
    models = (SLACK.replace(repulsion=0, bonded_weights=(w, 0, 1)) for w in (1, 0.25))
    whole, weighted = (dpd.Simulation(dimer, model, seed=1).forces()[0, 0] for model in models)
    assert abs(whole) > 1
    assert weighted == pytest.approx(whole / 2, abs=1e-3)


def test_a_study_takes_the_weights_and_says_when_its_method_does_not_know_of_them():
    study = {
        "molecules": [{"beads": "A*4", "fraction": 0.5}, {"beads": "B*4"}],
        "box": {"size": 4, "density": 3},
    }
    for keys, doubts in ({"repulsion": 25}, 0), ({"method": "chi", "chi": {"A": {"B": 1}}}, 1):
        interactions = keys | {"bonded_weights": [0, 0, 1]}
        (point,) = resolve_points(load_study(study | {"interactions": interactions}))
        assert point.model.bonded_weights == (0, 0, 1)
        assert sum("bonded_weights" in text for text in point.warnings) == doubts


def test_what_would_ignore_the_weights_refuses_them():
    model, system = BINARY.replace(bonded_weights=(0, 1, 1)), dpd.System.random(4, 3, "A*2")
    for settings in ({"swaps": dpd.Swaps(("A*2", "B*2"))}, {"walls": dpd.Walls()}):
        walled = dpd.System.random(dpd.Box(4, walls="walls" in settings), 3, "A*2")
        with pytest.raises(dpd.InputError, match="would ignore the model's bonded_weights"):
            dpd.Simulation(walled, model, **settings)
    with pytest.raises(dpd.InputError, match="Test insertion would ignore"):
        dpd.analysis.excess_chemical_potentials([system.frame()] * 10, model)
    with pytest.raises(dpd.InputError, match="three numbers from 0 to 1"):
        BINARY.replace(bonded_weights=(0, 2))

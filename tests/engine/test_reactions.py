"""Bonds that form and break, and beads that change their type."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.io.lammps.script import Stretch, check_exportable
from mesodpd.model.rebonding import bond_rows, rebonded, spanned_axes
from tests.engine.test_laws import in_lammps
from tests.support import oracle
from tests.support.cases import BINARY, MIXTURE, network, start
from tests.support.lammps import run_lammps
from tests.support.studies import fingerprint, mesodpd_here, results_in, settings, write_study

STILL = {"kT": 0, "dt": 1e-6}
CURE = """\
[[molecules]]
beads = "E E"
count = 125
[[molecules]]
beads = "N"
count = 62
[box]
density = 3.0
[interactions]
repulsion = 25
[run]
seed = 1
equilibrate = 40
steps = 600
every = 100
bonding = { types = ["E", "N"], valence = [2, 4], distance = 1, probability = 0.3, every = 20 }
"""


def pairs(bonds):
    return sorted(map(tuple, np.sort(bonds, axis=1).tolist()))


@pytest.mark.parametrize("types", ["AB", "AA"])
def test_the_bonds_are_those_that_lammps_creates(types, tmp_path):
    system = dpd.System.random(5, 3, {"A": 0.48, "B": 0.48, "A B": 0.04}, seed=1)
    system, model = replace(system, velocities=0 * system.positions), BINARY
    in_lammps(tmp_path, system, model, dpd.Dynamics(**STILL))
    valence = (2, 3) if types == "AB" else (2, 2)
    second = "AB".index(types[1]) + 1
    create = f"""fix cure all bond/create 1 1 {second} 0.8 1 iparam 2 1 jparam {valence[1]} {second}
        run 4
        compute joined all property/local batom1 batom2
        dump bonds all local 1 bonds c_joined[*]
        unfix cure
        run 0"""
    script = tmp_path / "in.lammps"
    room = "system.data extra/bond/per/atom 4 extra/special/per/atom 60"
    script.write_text(script.read_text().replace("run 0", create).replace("system.data", room))
    run_lammps(tmp_path)
    rule = dpd.Bonding(tuple(types), valence, 0.8, every=1)
    simulation = dpd.Simulation(system, model, seed=1, reactions=[rule], **STILL)
    simulation.run(4)
    theirs = np.loadtxt(tmp_path / "bonds", skiprows=9).astype(int) - 1
    assert pairs(simulation.frame().topology.bonds) == pairs(theirs) and len(theirs) > 100


def test_new_bonds_and_angles_exert_their_forces():
    model = dpd.Model(0, types=["A", "B", "C"], friction=0, angle=dpd.Angle(3))
    model = model.replace(bonds={("A", "C"): dpd.Bond(9, 0.3)})
    rule = dpd.Bonding(("A", "B"), (2, 2), 0.9, every=1, becomes=("A", "C"))
    system = dpd.System.random(3, 2, MIXTURE, seed=1)
    simulation = dpd.Simulation(system, model, seed=1, reactions=[rule], **STILL)
    conversion = simulation.run(10).series["conversion"][-1]
    simulation.change(reactions=[])
    simulation.run(1)
    frame = simulation.frame()
    topology, whole = frame.topology, dpd.System.from_frame(replace(frame, images=None))
    counts = np.bincount(topology.bonds.ravel(), minlength=54)
    assert topology.bond_images is not None and whole.topology.bond_images is None
    assert np.array_equal(topology.types == 2, (system.topology.types == 1) & (counts == 2))
    assert len(topology.angles) == (counts == 2).sum() and conversion == counts.sum() / 108
    expected = oracle.bonded_forces(whole.positions, topology, model)
    assert simulation.forces() == pytest.approx(expected, abs=0.01)


def test_only_long_bonds_of_the_named_types_break_and_take_their_angles():
    net = network()
    stretched = dpd.System(net.box.lengths * [1, 1.2, 1], net.topology, net.positions * [1, 1.2, 1])
    rule = dpd.Breaking(1.2, ("A", "A"), every=1)
    simulation = dpd.Simulation(stretched, BINARY, seed=1, reactions=[rule], **STILL)
    assert simulation.run(10).series["bonds"].tolist() == [200]
    assert len(simulation.frame().topology.angles) == 200


def test_retyping_takes_its_share_of_the_beads_in_its_region():
    rule = dpd.Retyping("A", "B", z=(0.5, 1), probability=0.3, every=1)
    simulation = dpd.Simulation(dpd.System.random(8, 3, seed=1), BINARY, 1, reactions=[rule])
    simulation.run(1)
    frame = simulation.frame()
    changed, is_high = frame.topology.types == 1, frame.positions[:, 2] >= 4
    assert not changed[~is_high].any() and changed[is_high].mean() == pytest.approx(0.3, abs=0.05)


def test_a_molecule_spans_the_box_only_if_a_ring_of_it_leads_round():
    beads = dpd.Topology(["A"], [0] * 4)
    path = [[0, 1, 1, 0, 0], [2, 1, 0, 1, 0], [2, 3, 0, 0, 0]]
    for closing, axes in [([], 0), ([[3, 0, -1, 1, 0]], 0), ([[3, 0, 0, 1, 0]], 1)]:
        assert spanned_axes(rebonded(beads, np.array(path + closing))) == axes
    assert spanned_axes(network().topology) == 3


def test_a_trajectory_has_each_frames_own_bonds(tmp_path, capsys):
    simulation, path, kept = start("reactions"), tmp_path / "cure.h5md", []
    writers = [dpd.Callback(lambda sim: kept.append(sim.frame().topology), 20)]
    simulation.writers += writers
    simulation.run(40, path, every=20)
    simulation.save(tmp_path / "half.h5")
    dpd.Simulation.load(tmp_path / "half.h5", writers=writers).run(40, path, every=20)
    assert mesodpd_here(capsys, "convert", path, tmp_path / "copy.h5md")[0] == 0
    for file in (path, tmp_path / "copy.h5md"):
        for frame, expected in zip(dpd.io.open_trajectory(file), kept, strict=True):
            found = frame.topology
            assert np.array_equal(bond_rows(found), bond_rows(expected))
            assert np.array_equal(found.molecules, expected.molecules)
            assert np.array_equal(found.types, expected.types)
            arms = [found.bonds[(found.bonds == bead).any(axis=1)] for bead in range(len(found))]
            angles = sum(len(list(combinations(own, 2))) for own in arms)
            assert len(found.angles) == len(expected.angles) == angles
    status, *said = mesodpd_here(capsys, "convert", path, tmp_path / "a.lammpstrj", "--whole")
    assert status == 0 and "bonds change" in "".join(said)


def test_a_study_gels_and_extends_with_the_same_bits(tmp_path, capsys):
    study = write_study(tmp_path, CURE)
    for folder, steps in (("out", 600), ("halves", 300), ("halves", 600)):
        more = settings({"run.steps": steps})
        assert mesodpd_here(capsys, "run", study, "-o", tmp_path / folder, *more)[0] == 0
    assert fingerprint(tmp_path / "out") == fingerprint(tmp_path / "halves")
    point = results_in(tmp_path / "out")["points"][0]
    assert 0.577 < point["gel_point"]["value"] < point["conversion"] and point["gel_fraction"] > 0.5
    table = np.genfromtxt(tmp_path / "out/point-001/thermo.csv", delimiter=",", names=True)
    assert np.isnan(table["bonds"][:4]).all() and table["bonds"][4] == 125
    assert table["conversion"][-1] == pytest.approx((table["bonds"][-1] - 125) / 248)
    more = settings({"analysis.coexistence": "slab"})
    assert "run.bonding" in mesodpd_here(capsys, "run", study, "-o", tmp_path / "no", *more)[2]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: start("shear", reactions=[dpd.Bonding(("A", "B"), (1, 1), 1)]), "sheared"),
        (lambda: start("chains", reactions=[dpd.Retyping("A", "B")]), "one mass"),
        (lambda: start("fluid", reactions=[dpd.Retyping("A", "C")]), "'C'"),
        (lambda: start("swaps", reactions=[dpd.Breaking(1)]), "swaps"),
        (lambda: dpd.Bonding(("A", "A"), (1, 2), 1), "one valence"),
        (lambda: check_exportable([Stretch(1, BINARY, start("reactions").dynamics)]), "Bonding"),
    ],
)
def test_what_cannot_be_right_is_refused(make, words):
    with pytest.raises(dpd.InputError, match=words):
        make()

import weakref
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mesodpd.analysis import classify, coarsening
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology
from tests.support import patterns as p

NOISE = {"flips": 0.25, "jitter": 0.3}


def layers(waves=(0, 1, 2), box=12, **noise):
    return p.pattern(p.lamellae, box, waves, 0.5, **noise)


def mixed(box=12, fraction=0.5, seed=0):
    return p.pattern(p.lamellae, box, (0, 0, 1), fraction, flips=1, seed=seed)


def bonded_across(frame):
    """The frame with each A bead bonded to a B bead."""
    a, b = (np.flatnonzero(frame.topology.types == index) for index in (0, 1))
    bonds = np.column_stack([a[: len(b)], b[: len(a)]])
    return replace(frame, topology=Topology("AB", frame.topology.types, bonds=bonds))


@pytest.mark.parametrize("name", p.KNOWN)
def test_tilted_noisy_patterns_are_named_with_their_period_and_topology(name):
    case = p.KNOWN[name]
    found = classify(case.frame(**NOISE))
    assert (found.kind, found.sure) == (case.kind, True)
    if case.period is None:
        assert found.period is None
    else:
        assert found.period.value == pytest.approx(case.period, rel=0.01)
    assert (found.geometry and found.geometry.minkowski.euler_characteristic) == case.euler


def test_the_normal_of_lamellae_and_the_axis_of_cylinders():
    assert classify(layers(**NOISE)).direction == pytest.approx((0, 5**-0.5, 2 * 5**-0.5), abs=0.02)
    rods = classify(p.KNOWN["cylinders"].frame(**NOISE))
    assert rods.direction == pytest.approx([3**-0.5] * 3, abs=0.02)


def test_peaks_stand_in_the_ratios_of_the_lattice():
    frame = p.pattern(p.cylinders, 16, p.TILTED_HEXAGONAL, 0.1)
    peaks = classify(frame).spectrum.peaks
    assert [peak.ratio for peak in peaks[:3]] == pytest.approx([1, 3**0.5, 2], rel=0.01)
    assert peaks[0].reflections == 3


def test_the_intensity_of_a_square_wave_and_of_a_random_mixture():
    frame = layers()
    expected = len(frame.topology) * (2 / np.pi) ** 2
    assert classify(frame).spectrum.peaks[0].intensity == pytest.approx(expected, rel=0.03)
    for walls in (False, True):
        spectrum = classify(mixed(Box(16, walls=walls))).spectrum
        assert spectrum.intensity[spectrum.q > 2].mean() == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("shape", "kind"), [(p.lamellae, "lamellar"), (p.cylinders, "cylinders")])
def test_a_pattern_that_does_not_fit_the_box_has_seams_and_is_still_named(shape, kind, seed):
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    basis = np.array([[1, 0, 0], [-0.5, 0.75**0.5, 0]]) @ turn.as_matrix().T
    found = classify(p.pattern(shape, (18, 20, 22), basis * (18, 20, 22) / 6, 0.35, **NOISE))
    assert found.kind == kind
    assert found.period.value == pytest.approx(6, rel=0.05)


def test_a_faint_wave_is_found_under_noise_many_times_stronger():
    found = classify(layers((1, 2, 2), 18, flips=0.85))
    assert (found.kind, found.geometry.minkowski.euler_characteristic) == ("lamellar", 0)


def test_a_network_without_a_lattice_is_bicontinuous():
    found = classify(p.random_waves(20, 6, 0.5, flips=0.1))
    assert (found.kind, found.spectrum.peaks) == ("bicontinuous", ())
    assert found.period.value == pytest.approx(6, rel=0.05)


def test_cylinders_may_be_the_majority():
    assert classify(p.pattern(p.cylinders, 12, p.TILTED_HEXAGONAL, 0.58)).kind == "cylinders"


@pytest.mark.parametrize("fraction", [0.01, 0.1, 0.5])
def test_random_mixtures_are_never_ordered(fraction):
    assert {classify(mixed(8, fraction, seed)).kind for seed in range(15)} == {"disordered"}


def test_coils_in_a_good_solvent_are_not_domains():
    system = System.random(14, 3, {"A*30": 0.05, "B": 0.95}, seed=1)
    assert classify(system).kind == "disordered"


def test_one_layer_is_a_macrophase_unless_molecules_join_the_sides():
    slab = p.pattern(p.lamellae, (6, 6, 14), (0, 0, 1), 0.4)
    assert classify(slab).kind == "macrophase"
    bilayer = classify(bonded_across(slab))
    assert bilayer.kind == "lamellar"
    assert "single period" in bilayer.warnings[0]


def test_walls_allow_half_a_period_more():
    found = classify(layers((0, 0, 2.5), Box((10, 10, 15), walls=True), **NOISE))
    assert (found.kind, found.direction[2]) == ("lamellar", pytest.approx(1, abs=0.01))
    assert found.period.value == pytest.approx(6, rel=0.02)
    assert found.geometry.minkowski.area == pytest.approx(500, rel=0.02)


def test_a_sheared_boundary_is_followed():
    found = classify(layers((1, 0, 1), Box(12, shear_offset=-16), **NOISE))
    q = np.array([1 / 12, 0, (1 + 16 / 12) / 12])
    assert found.period.value == pytest.approx(1 / np.linalg.norm(q), rel=0.005)
    assert found.direction == pytest.approx(q / np.linalg.norm(q), abs=0.02)
    assert found.geometry.share(2) == pytest.approx(1)


def test_the_unit_of_length_does_not_matter():
    frame = layers(**NOISE)
    scaled = replace(frame, box=Box(frame.box.lengths * 8.5), positions=frame.positions * 8.5)
    assert classify(scaled).period.value == pytest.approx(8.5 * classify(frame).period.value)


def test_of_many_types_those_that_segregate_are_set_against_the_rest():
    frame = p.pattern(p.cylinders, 12, p.TILTED_HEXAGONAL, 0.3)
    types = frame.topology.types + 2 * (np.arange(len(frame.topology)) % 2)
    frame = replace(frame, topology=Topology(["T1", "H", "T2", "W", "unused"], types))
    found = classify(frame)
    assert (found.kind, found.types) == ("cylinders", ("T1", "T2"))
    assert classify(frame, ["T1", "H"]).kind == "disordered"
    with pytest.raises(InputError, match="Did you mean 'T1'"):
        classify(frame, "t1")
    with pytest.raises(InputError, match="no beads of type 'unused'"):
        classify(frame, "unused")


def test_one_type_is_judged_by_its_density():
    def alone(frame):
        positions = frame.positions[frame.topology.types == 0]
        return Frame(frame.box, Topology("A", np.zeros(len(positions), int)), positions)

    assert classify(alone(layers())).kind == "lamellar"
    assert classify(alone(mixed())).kind == "disordered"
    assert classify(System.lattice(10, 3, "A", seed=1)).kind == "disordered"


def test_a_handful_of_beads_gives_an_unsure_verdict():
    frame = Frame(Box(3), Topology("AB", [0, 1]), np.array([[0.1, 0.2, 0.3], [1, 2, 2.5]]))
    found = classify(frame)
    assert (found.kind, found.sure) == ("disordered", False)


def test_between_rods_and_balls_it_says_that_it_is_unsure():
    def necklaces(phases):
        return p.cylinders(phases) + 1.1 * np.cos(phases[:, 2])

    found = classify(p.pattern(necklaces, (14, 12, 14), [[2, -1, 0], [0, 2, 0], [0, 0, 2]], 0.24))
    assert found.kind in ("cylinders", "spheres")
    assert "is unsure" in found.warnings[0]


def test_a_trajectory_is_named_by_how_it_ends():
    frames = [replace(frame, time=t) for t, frame in enumerate([mixed()] * 7 + [layers()])]
    found = classify(frames)
    assert found.kind == "lamellar"
    assert found.history == (*((t, "disordered") for t in (4, 5, 6)), (7, "lamellar"))
    assert "may not have settled" in found.warnings[0]


def test_the_period_is_averaged_over_a_changing_box():
    found = classify([layers((0, 0, 2), (8, 8, height)) for height in (20, 20, 11, 13)])
    assert (found.period.value, found.period.error) == pytest.approx((6, 0.5))


@pytest.mark.parametrize("analysis", [classify, coarsening])
def test_frames_are_let_go_as_they_are_read(analysis):
    class Counting(Sequence):
        alive, most = weakref.WeakSet(), 0

        def __len__(self):
            return 20

        def __getitem__(self, index):
            if isinstance(index, slice):
                return [self[i] for i in range(20)[index]]
            self.alive.add(frame := replace(layers(box=6), time=range(20)[index]))
            self.most = max(self.most, len(self.alive))
            return frame

    analysis(frames := Counting())
    assert frames.most <= 3


def test_a_growing_period_is_given_as_its_last_value():
    found = classify([layers((0, 0, 2), (5, 5, 10 + 0.2 * i)) for i in range(12)])
    assert found.period.value == pytest.approx(6.1)
    assert "still changing" in found.warnings[0]


def test_empty_space_is_warned_of():
    assert "of the box is empty" in classify(replace(layers(), box=Box((12, 12, 20)))).warnings[-1]
    assert classify(layers()).warnings == ()


def test_a_vesicle_is_not_passed_off_as_a_drop():
    shell = p.typed(20, lambda at: -np.abs(np.linalg.norm(at - 10, axis=1) - 6), 0.14)
    assert "vesicle" in classify(shell).warnings[0]
    assert classify(bonded_across(shell)).kind == "vesicle"


def around(distance, fraction, box=16):
    """A beads where `distance(offsets from the centre)` is least, each bonded to a B bead."""
    return bonded_across(p.typed(box, lambda at: -distance(at % box - box / 2), fraction))


def radius(at):
    return np.linalg.norm(at, axis=1)


SHAPES = {
    "a thick shell": (lambda at: abs(radius(at) - 3.5), 0.12, True),
    "a long shell": (lambda at: abs(radius(at * [1, 1, 0.6]) - 3), 0.1, True),
    "a shell with a pore": (lambda at: abs(radius(at) - 5) + 9 * (at[:, 2] > 4), 0.13, True),
    "a ball": (radius, 0.12, False),
    "a cup": (lambda at: abs(radius(at) - 5) + 9 * (at[:, 2] > 1), 0.09, False),
    "a ring": (lambda at: np.hypot(radius(at[:, :2]) - 4, at[:, 2]), 0.07, False),
}


@pytest.mark.parametrize("name", SHAPES)
def test_only_a_shell_around_a_lumen_is_a_vesicle(name):
    distance, fraction, is_vesicle = SHAPES[name]
    assert (classify(around(distance, fraction)).kind == "vesicle") == is_vesicle


def test_a_micelle_is_seen_by_its_tails_and_its_corona_is_no_vesicle():
    """Twenty-four C4E6 in water: a pure core, in a corona that is mostly water."""
    rng = np.random.default_rng(0)
    positions = 11 * rng.random((3993, 3))
    by_distance = np.argsort(radius(positions - 5.5))
    tails, heads = by_distance[:96], rng.choice(by_distance[96:600], 144, replace=False)
    types = np.full(3993, 2)
    types[tails], types[heads] = 0, 1
    chains = np.hstack([tails.reshape(24, 4), heads.reshape(24, 6)])
    bonds = np.column_stack([chains[:, :-1].ravel(), chains[:, 1:].ravel()])
    frame = Frame(Box(11), Topology("CEW", types, bonds=bonds), positions)
    found = classify(frame)
    assert (found.types, found.kind) == (("C",), "spheres")
    assert classify(frame, "E").kind != "vesicle"


def test_more_types_than_can_be_tried_in_every_split():
    frame = layers()
    types = 6 * frame.topology.types + np.arange(len(frame.topology)) % 6
    found = classify(replace(frame, topology=Topology("ABCDEFGHIJKL", types)))
    assert found.types == tuple("ABCDEF")

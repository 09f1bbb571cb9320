from dataclasses import replace

import numpy as np
import pytest

from mesodpd.analysis import gelb_muller
from mesodpd.analysis.coexistence.neighbours import count_neighbours
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.topology import Topology
from tests.support.two_phases import binary, constructed, droplet, slab


def fractions(result, name="A"):
    return [phase.fractions[name].value for phase in result.phases]


def with_types(frame, types, molecules=None):
    return replace(frame, topology=Topology("ABC"[: types.max() + 1], types, molecules))


@pytest.mark.parametrize("walls", [False, True])
def test_neighbours_match_all_pairs(walls):
    frame = System.random(Box((4, 5, 7), walls), 2, {"A*3 B": 0.6, "C": 0.4}, seed=1).frame()
    cutoffs, topology = np.array([0.7, 1.3, 1.99]), frame.topology
    copies = [frame.positions]
    if walls:
        copies += [frame.positions * [1, 1, -1] + [0, 0, shift] for shift in (0, 14)]
    distances = [frame.box.minimum_image(frame.positions[:, None] - copy) for copy in copies]
    within = (np.linalg.norm(distances, axis=-1)[..., None] < cutoffs).sum(axis=0)
    own = topology.molecules[:, None] == topology.molecules
    found = count_neighbours(frame, cutoffs, np.arange(len(topology)))
    expected = np.einsum("ijc,ij,jt->ict", within, ~own, np.eye(3)[topology.types])
    np.testing.assert_array_equal(found.counts, expected)
    np.testing.assert_array_equal(found.own, np.einsum("ijc,ij->ic", within, own))


@pytest.mark.parametrize(
    ("shape", "box", "lean", "rich", "densities", "width"),
    [
        (slab, (8, 8, 24), 0.05, 0.9, (3, 3), 0),
        (slab, (30, 10, 10), 0.4, 0.6, (3, 3), 1),
        (slab, (10, 10, 30), 0.13, 0.69, (4, 2.9), 4),
        (droplet(5), 16, 0.005, 0.965, (5.5, 3), 1),
        (droplet(6), 16, 0.2, 0.7, (3, 3), 2),
    ],
)
def test_known_phases_are_recovered(shape, box, lean, rich, densities, width):
    outer, inner = binary(lean, densities[0]), binary(rich, densities[1])
    result = gelb_muller([constructed(shape, box, outer, inner, s, width) for s in range(4)])
    assert result.sound and not result.warnings
    assert fractions(result) == pytest.approx([lean, rich], abs=0.02)
    for phase, density in zip(result.phases, densities, strict=True):
        assert abs(phase.density.value - density) < 4 * phase.density.error < 0.12 * density


def test_errors_match_the_scatter_and_repeated_frames_do_not_shrink_them():
    frames = [constructed(slab, (7, 7, 20), binary(0.2), binary(0.8), s) for s in range(16)]
    found = [phase.fractions["A"] for frame in frames for phase in gelb_muller(frame).phases]
    pulls = [(x.value - known) / x.error for x, known in zip(found, [0.2, 0.8] * 16, strict=True)]
    assert 0.6 < np.sqrt(np.mean(np.square(pulls))) < 1.4
    repeated = gelb_muller(frames[:1] * 9).phases[0].fractions["A"]
    assert repeated.error > 0.5 * found[0].error


@pytest.mark.parametrize(
    "molecules",
    [
        {"A": 1},
        {"A": 0.5, "B": 0.5},
        {"A": 0.003, "B": 0.997},
        {"A*30": 0.03, "B": 0.97},
        {"A*10": 0.5, "B*10": 0.5},
    ],
)
@pytest.mark.parametrize("box", [5, 11])
def test_mixed_fluids_are_one_phase(molecules, box):
    system = System.random(box, 3 if box > 5 else 8, molecules, seed=2)
    result = gelb_muller(system)
    assert result.state == "one phase" and not result.sound and not result.settled
    assert fractions(result) == [system.topology.fractions[0]]


def test_strong_fluctuations_are_still_one_phase():
    rng = np.random.default_rng(3)
    frame = System.random(16, 3, seed=3).frame()
    waves = rng.integers(-4, 5, (200, 3)) * 2 * np.pi / 16
    field = np.cos(frame.positions @ waves.T + rng.random(200) * 2 * np.pi).sum(axis=1) / 10
    types = (rng.random(len(field)) < 0.5 + 0.2 * field).astype(int)
    assert not gelb_muller(with_types(frame, types)).separated


def test_three_types_in_two_phases_and_in_three():
    frames = [constructed(slab, (9, 9, 24), (2.4, 0.3, 0.3), (0.3, 1.5, 1.2), s) for s in range(3)]
    assert fractions(gelb_muller(frames), "C") == pytest.approx([0.4, 0.1], abs=0.02)
    frame = System.random((9, 9, 30), 3, seed=4).frame()
    rng, layer = np.random.default_rng(4), (frame.positions[:, 2] // 10).astype(int)
    types = np.where(rng.random(len(layer)) < 0.15, rng.integers(0, 3, len(layer)), layer)
    result = gelb_muller(with_types(frame, types))
    purest = [max(x.value for x in phase.fractions.values()) for phase in result.phases]
    assert purest == pytest.approx([0.9] * 3, abs=0.025)


def test_a_surfactant_s_tails_do_not_count_as_bulk():
    rng, frames = np.random.default_rng(6), []
    for seed in range(4):
        frame = System.random((8, 8, 24), 3, seed=seed).frame()
        depth = slab(frame.positions, frame.box.lengths)
        tails = rng.random(len(depth)) < np.where(depth < 2.5, 0.2, 0.02)
        frames.append(with_types(frame, np.where(depth < 0, 0, 1 + tails)))
    result = gelb_muller(frames)
    assert result.sound and fractions(result, "C") == pytest.approx([0.02, 0], abs=0.01)


def test_one_interface_between_walls():
    frame = System.random(Box((9, 9, 16), walls=True), 3, seed=5).frame()
    chance = np.where(frame.positions[:, 2] < 8, 0.1, 0.8)
    result = gelb_muller(
        with_types(frame, (np.random.default_rng(5).random(len(chance)) > chance) * 1)
    )
    assert result.state == "unchecked"  # One frame says nothing of time.
    assert fractions(result) == pytest.approx([0.1, 0.8], abs=0.03)


def test_the_unit_of_length_and_labels_for_whole_species_change_nothing():
    frame = constructed(slab, (8, 8, 20), binary(0.1), binary(0.9), 6)
    scaled = Frame(Box(frame.box.lengths * 10), frame.topology, frame.positions * 10)
    labelled = with_types(frame, frame.topology.types, frame.topology.types)
    for other in (scaled, labelled):
        assert fractions(gelb_muller(other)) == pytest.approx(fractions(gelb_muller(frame)))


def test_thin_domains_drift_and_microphases_are_not_sound():
    def lattice(positions, lengths):
        return np.cos(positions * (4 * np.pi / lengths)).sum(axis=1)

    result = gelb_muller(constructed(lattice, 18, binary(0.02), binary(0.98), 7, width=1.5))
    assert result.state == "coarsening" and "towards the mean" in result.warnings[0]
    drifting = [
        constructed(slab, (8, 8, 20), binary(0.02 + 0.03 * s), binary(0.9), s) for s in range(5)
    ]
    assert gelb_muller(drifting).state == "drifting"
    frame = System.random((8, 8, 16), 3, seed=8).frame()
    order = np.argsort(np.argsort(frame.positions[:, 2]))
    diblocks = with_types(frame, order // 1536, order % 1536)
    assert gelb_muller(diblocks).state == "microphase"


def test_given_settings_are_used():
    frame = constructed(slab, 16, binary(0.05), binary(0.95), 9)
    result = gelb_muller(frame, types="B", cutoff=1.25, window=(5, 17), cells=7)
    settings = result.settings
    assert (settings.types, settings.against, settings.cutoff) == (("B",), (), 1.25)
    assert (settings.window, settings.cells) == ((5, 17), (7, 7, 7))
    assert fractions(result) == pytest.approx([0.05, 0.95], abs=0.02)
    assert result.histograms.coordination.total() == len(frame.topology)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"types": "a"}, "Did you mean 'A'"),
        ({"cutoff": 5}, "half the box"),
        ({"window": (3, 9)}, "give types and cutoff"),
        ({"types": "A", "cutoff": 1, "window": (9, 3)}, "lower and its upper"),
        ({"cells": 50}, "under two beads"),
        ({"cells": (3, 3)}, "one number or three"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        gelb_muller(System.random(6, 3, {"A": 0.5, "B": 0.5}, seed=1), **settings)


def test_a_sheared_box_is_refused():
    frame = System.random(6, 3, seed=1).frame()
    with pytest.raises(InputError, match="sheared"):
        gelb_muller(replace(frame, box=Box(6, shear_offset=1.0)))

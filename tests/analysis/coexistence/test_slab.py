from dataclasses import replace

import numpy as np
import pytest

from mesodpd.analysis import gelb_muller, slab_profile
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.model.topology import Topology
from tests.support.two_phases import binary, constructed, droplet, slab

BOX = (7, 7, 24)


def run(lean, rich, frames=12, box=BOX, width=1.5, seed=0):
    """`lean` and `rich` are type densities, or functions of the time from 0 to 1."""
    return [
        constructed(
            slab,
            box,
            *(side(n / frames) if callable(side) else side for side in (lean, rich)),
            seed=1000 * seed + n,
            width=width,
            step=100 * n,
        )
        for n in range(frames)
    ]


def within_errors(estimate, expected, errors=3.5):
    return abs(estimate.value - expected) < errors * estimate.error


@pytest.mark.parametrize(
    ("box", "axis", "width"), [(BOX, "z", 1.2), ((24, 7, 7), "x", 2.5), ((7, 24, 7), "y", 5)]
)
def test_a_wandering_slab_gives_its_phases_and_width(box, axis, width):
    result = slab_profile(run(binary(0.1, 4.5), binary(0.8, 3), 60, box, width))
    assert result.sound and result.axis == axis
    for phase, fraction, density in zip(result.phases, (0.1, 0.8), (4.5, 3), strict=True):
        assert within_errors(phase.fractions["A"], fraction)
        assert phase.fractions["A"].error < (0.003 if width < 3 else 0.02)
        assert within_errors(phase.density, density)
    assert within_errors(result.width, width) and result.width.error < 0.05 * width
    assert result.series.shape == (60, 2, 2)


def test_errors_match_the_scatter():
    found = [slab_profile(run(binary(0.2), binary(0.8), 8, seed=s)).phases for s in range(16)]
    pulls = [
        (phase.fractions["A"].value - known) / phase.fractions["A"].error
        for phases in found
        for phase, known in zip(phases, (0.2, 0.8), strict=True)
    ]
    assert 0.55 < np.sqrt(np.mean(np.square(pulls))) < 1.4


def test_three_types_in_a_breathing_box_agree_with_gelb_muller():
    frames = [
        Frame(Box(frame.box.lengths * scale), frame.topology, frame.positions * scale)
        for frame, scale in zip(run((2.4, 0.3, 0.3), (0.3, 1.5, 1.2)), [0.9, 1.1] * 6, strict=True)
    ]
    ours, theirs = slab_profile(frames), gelb_muller(frames)
    for first, second, known in zip(ours.phases, theirs.phases, (0.4, 0.1), strict=True):
        assert within_errors(first.fractions["C"], known)
        assert first.fractions["C"].value == pytest.approx(second.fractions["C"].value, abs=0.01)
        assert first.density.value == pytest.approx(3 / np.mean([0.9**3, 1.1**3]), rel=0.02)


@pytest.mark.parametrize(
    ("frames", "state", "phases"),
    [
        (lambda: run(lambda t: binary(0.05 + 0.1 * t), binary(0.9)), "drifting", 2),
        (lambda: run(binary(0.1), binary(0.9), frames=1), "unchecked", 2),
        (lambda: run(binary(0.02), binary(0.98), box=(8, 8, 14), width=4.5), "thin", 2),
        (lambda: run(binary(0.5), binary(0.5)), "dissolved", 1),
        (lambda: run(lambda t: binary(0.1 if t < 0.5 else 0.8), binary(0.8)), "dissolved", 1),
        (lambda: [constructed(droplet(5), 15, binary(0.1), binary(0.9), 1)], "irregular", 2),
    ],
)
def test_doubtful_slabs_say_so(frames, state, phases):
    result = slab_profile(frames())
    assert (result.state, len(result.phases), result.sound) == (state, phases, False)
    assert bool(result.warnings) == (state != "dissolved")


@pytest.mark.parametrize(("counts", "state"), [((36, 3), "uneven"), ((20, 19), "equilibrated")])
def test_each_interface_s_load_is_counted(counts, state):
    frames, heights = [], np.repeat([6.0, 18.0], counts)
    for seed in range(10):
        rng = np.random.default_rng(seed)
        liquids = constructed(slab, BOX, binary(0.02), binary(0.98), seed, 1.5, shifted=False)
        added = rng.random((len(heights), 3)) * [7, 7, 0]
        added[:, 2] = rng.normal(heights, 0.5)
        types = np.append(liquids.topology.types, np.full(len(heights), 2))
        positions = np.vstack([liquids.positions, added])
        frames.append(Frame(liquids.box, Topology("ABC", types), positions))
    result = slab_profile(frames)
    assert result.state == state and list(result.loads) == ["C"]
    assert sorted(49 * load.value for load in result.loads["C"]) == pytest.approx(
        sorted(counts), abs=0.5
    )


def test_tension_takes_the_normal_and_two_interfaces():
    result = slab_profile(run(binary(0.1), binary(0.9), 2, box=(7, 24, 7)))
    tensors = np.tile(np.diag([23.0, 23.2, 23.1]), (4, 1, 1))
    thermo = Thermo({"pressure_tensor": tensors, "box": np.tile([7, 24, 7], (4, 1))})
    assert result.interfacial_tension(thermo).value == pytest.approx(12 * 0.15)
    with pytest.raises(InputError, match="dissolved"):
        slab_profile(run(binary(0.5), binary(0.5), 2)).interfacial_tension(thermo)


def test_boundaries_that_a_profile_cannot_follow_are_refused():
    frame = System.random(6, 3, seed=1).frame()
    with pytest.raises(InputError, match="walls"):
        slab_profile(replace(frame, box=Box(6, walls=True)))
    with pytest.raises(InputError, match="only be z"):
        slab_profile(replace(frame, box=Box(6, shear_offset=1)), axis="x")

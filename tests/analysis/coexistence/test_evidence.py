"""Verdicts on Brownian molecules, whose diffusion coefficient and true state are known."""

from dataclasses import replace

import numpy as np
import pytest

from mesodpd.analysis import gelb_muller, slab_profile
from mesodpd.analysis.coexistence.mobility import measure_mobility
from mesodpd.analysis.coexistence.stability import one_phase_evidence
from mesodpd.engine.simulation import Simulation
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.system import System
from mesodpd.model.thermo import Thermo
from mesodpd.model.topology import Topology
from tests.support.two_phases import binary, constructed, slab

BOX, D, TOO_SHORT = (7, 7, 24), 0.004, "too short to tell"
TAU = (12 / np.pi) ** 2 / D  # 3,648 steps, for a layer
ANALYSES = pytest.mark.parametrize("analyse", [gelb_muller, slab_profile])


def diffusing(start, first, last, rate=D, axes=(1, 1, 1), frames=8):
    """Rigid molecules that ignore each other, from step 0; `rate` is D, or that of each."""
    steps, owners = np.linspace(first, last, frames).astype(int), start.topology.molecules
    jumps = np.random.default_rng(1).normal(size=(frames, owners.max() + 1, 3)) * axes
    jumps *= np.sqrt(2 * np.multiply.outer(np.diff(steps, prepend=0), np.atleast_1d(rate)))[
        ..., None
    ]
    return [
        Frame(
            start.box, start.topology, *start.box.wrap(start.positions + moved[owners]), step=step
        )
        for moved, step in zip(jumps.cumsum(axis=0), steps.tolist(), strict=True)
    ]


def held_apart(first, last, lean=0.05):
    """Two phases whose beads move only along the interfaces."""
    start = constructed(slab, BOX, binary(lean), binary(1 - lean), seed=2, width=1)
    return diffusing(start, first, last, axes=(1, 1, 0))


@ANALYSES
@pytest.mark.parametrize("pure_start", [False, True])
@pytest.mark.parametrize("taus", [0.01, 0.1, 0.5])
def test_ideal_layers_are_never_two_settled_phases(analyse, pure_start, taus):
    start = System.slab(BOX, 3, {"A": 0.5, "B": 0.5}, seed=1)
    result = analyse(diffusing(start, taus * TAU, 2 * taus * TAU), pure_start=pure_start)
    assert result.state == TOO_SHORT and not result.sound and not result.settled
    assert f"about {result.evidence.steps_needed:,} steps" in result.warnings[0]
    later = result.evidence.steps_needed
    result = analyse(diffusing(start, later, 2 * later), pure_start=pure_start)
    assert not result.separated and result.settled


@ANALYSES
def test_one_phase_waits_for_the_longest_wave(analyse):
    start = System.random((7, 7, 18), 3, {"A": 0.5, "B": 0.5}, seed=1)
    early, late = (analyse(diffusing(start, n * TAU, 2 * n * TAU)) for n in (0.4, 0.8))
    assert early.state == TOO_SHORT and not early.separated
    assert early.evidence.relaxation_steps == pytest.approx((9 / np.pi) ** 2 / D, rel=0.06)
    assert late.state in ("one phase", "dissolved") and late.settled


def test_waves_as_strong_as_a_spinodal_s_are_not_one_phase():
    start = constructed(slab, BOX, binary(0.36), binary(0.64), seed=3, width=8)
    frames = diffusing(start, 20 * TAU, 40 * TAU, axes=(1, 1, 0))
    evidence = one_phase_evidence(frames, measure_mobility(frames, 0))
    assert not evidence.enough and "spinodal" in evidence.text


@pytest.mark.parametrize(("gain", "enough"), [(1.3, True), (5, False)])
def test_a_supersaturated_mixture_is_not_one_phase(gain, enough):
    """At x = 0.1 the binodal has χ/χ_s = 0.49, where waves are twice as strong as ideal ones."""
    start, rng = System.random(9, 3, {"A": 0.1, "B": 0.9}, seed=1), np.random.default_rng(5)
    frames, lean = diffusing(start, 20 * TAU, 40 * TAU, frames=20), start.topology.types == 0
    for frame in frames:  # Scattering n beads to each site makes every long wave n times as strong.
        sites = rng.integers(0, lean.sum() / (gain - 1), lean.sum())
        frame.positions[lean] = rng.uniform(0, 9, (sites.max() + 1, 3))[sites]
    evidence = one_phase_evidence(frames, measure_mobility(frames))
    assert evidence.enough == enough and ("supersaturated" in evidence.text) != enough


@ANALYSES
def test_an_unknown_start_needs_longer_than_a_pure_one(analyse):
    """The frames show no trend at any age, as those of a start at a wrong prediction may not."""
    frames = held_apart(3 * TAU, 4 * TAU)
    assert analyse(frames, pure_start=True).sound
    needed = analyse(frames).evidence.steps_needed
    assert 4 * TAU < needed < 8 * TAU
    assert analyse(held_apart(needed, needed + TAU)).sound


@ANALYSES
def test_only_the_time_since_the_conditions_changed_counts(analyse):
    frames = held_apart(20 * TAU, 21 * TAU)
    assert analyse(frames).sound
    assert analyse(frames, since=frames[0].step).evidence.steps_needed > frames[-1].step
    with pytest.raises(InputError, match="after the last frame"):
        analyse(frames, since=10**9)


def test_a_trajectory_records_when_its_conditions_changed(tmp_path):
    system = System.random(5, 3, {"A": 0.5, "B": 0.5}, seed=1)
    simulation = Simulation(system, Model([[25, 25], [25, 25]], types="AB"), seed=1)
    simulation.run(1_000)
    simulation.change(Model([[25, 40], [40, 25]], types="AB"))
    simulation.save(tmp_path / "quenched.h5")
    Simulation.load(tmp_path / "quenched.h5").run(40, tmp_path / "run.h5md", every=5)
    result = gelb_muller(tmp_path / "run.h5md")
    assert result.state == TOO_SHORT and "after step 1,000" in result.warnings[0]


@pytest.mark.parametrize(("tension", "state"), [(0.8, "equilibrated"), (0.0, TOO_SHORT)])
def test_two_phases_need_a_tension_that_fits(tension, state):
    excess = tension / 12 + np.random.default_rng(0).normal(0, 0.003, 200)
    tensors = 23 * np.eye(3) + excess[:, None, None] * np.diag([0, 0, 1])
    series = {"pressure_tensor": tensors, "box": np.tile(BOX, (200, 1)), "kT": np.ones(200)}
    thermo = Thermo(series | {"step": np.arange(200)})
    assert slab_profile(held_apart(20 * TAU, 21 * TAU), thermo=thermo).state == state


@ANALYSES
def test_errors_allow_for_a_mode_slower_than_the_frames(analyse):
    """A layer of n beads holds x ± √(x(1 − x)/Γn), however often one looks; Γ = 0.69 here.
    Its middle varies by up to √2 times as much."""
    frames = held_apart(20 * TAU, 20.05 * TAU)
    error = analyse(frames).phases[0].fractions["A"].error
    assert 0.9 < error / np.sqrt(0.05 * 0.95 / (0.69 * 1764)) < 1.5


def test_the_slowest_molecules_of_each_type_set_its_pace():
    start = System.random(12, 3, {"A": 0.4, "A*4": 0.2, "B": 0.3, "W": 0.1}, seed=1)
    sizes = np.bincount(start.topology.molecules)
    frozen = np.bincount(start.topology.molecules, start.topology.types == 2) > 0
    frames = diffusing(start, 1000, 2000, D / sizes * ~frozen)
    flowing = [
        Frame(
            f.box,
            f.topology,
            *f.box.wrap(
                f.unwrapped
                + [[f.step, 0, 0]]
                * f.topology.molecules[:, None]
                % 7
                * ~frozen[f.topology.molecules, None]
            ),
            step=f.step,
        )
        for f in frames
    ]
    without_images = [replace(frame, images=None) for frame in frames]
    for source in (frames, flowing, without_images):
        assert measure_mobility(source, 0).diffusion == pytest.approx(
            {"A": D / 4, "B": D}, rel=0.15
        )


def test_caged_molecules_have_not_diffused():
    start, rng = System.random(BOX, 3, {"A": 0.5, "B": 0.5}, seed=1), np.random.default_rng(4)
    frames = [
        Frame(start.box, start.topology, *start.box.wrap(rng.normal(start.positions, 1)), step=step)
        for step in range(100_000, 109_000, 1_000)
    ]
    # Taken for diffusion, their rattling would be D = 1/4,000 a step, and the run 2 τ long.
    assert measure_mobility(frames, 0).diffusion["A"] < 0.1 / 4_000


def test_a_network_is_not_waited_for():
    start = System.random(6, 3, {"A": 0.5, "B": 0.5}, seed=1)
    ring = np.column_stack([np.arange(324), np.roll(np.arange(324), 1)])
    start = System(start.box, Topology("AB", start.topology.types, bonds=ring), start.positions)
    assert list(measure_mobility(diffusing(start, 0, 1000), 0).diffusion) == ["B"]

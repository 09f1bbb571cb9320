"""A set tension, stretching, and the Green-Kubo viscosity."""

import numpy as np
import pytest
from scipy.signal import lfilter

import mesodpd as dpd
from tests.engine.test_laws import in_lammps
from tests.support.cases import network, start
from tests.support.studies import BLEND, mesodpd_here, results_in, write_study

SPRINGS = dpd.Model(0, types=["A", "B"], bond=dpd.Bond(4), cutoff=1.3)
PULL = {"stretch": dpd.Stretching(0.05, "z"), "kT": 0, "dt": 0.01}


def test_a_net_of_springs_has_the_stress_of_rubber():
    simulation = dpd.Simulation(network(), SPRINGS, seed=1, **PULL)
    thermo = simulation.run(800)
    assert thermo.series["box"][-1] == pytest.approx(
        [4.4 * np.exp(-0.05 * 7.99 / 2)] * 2 + [5.5 * np.exp(0.05 * 7.99)], rel=1e-5
    )
    curve = dpd.analysis.stress_strain(thermo, simulation.dynamics, 10, linear_strain=0.05)
    stretch, shear_modulus = np.exp(curve.strain + 0.0045), 4 / 1.1
    expected = shear_modulus * (stretch**2 - 1 / stretch)
    assert [point.value for point in curve.stress] == pytest.approx(expected, abs=0.003)
    assert curve.modulus.value == pytest.approx(3 * shear_modulus, rel=0.04)


def test_lammps_stretches_the_export_alike(tmp_path):
    simulation = dpd.Simulation(network(), SPRINGS, seed=1, **PULL)
    thermo, _, positions = in_lammps(tmp_path, network(), SPRINGS, simulation.dynamics, 400)
    energy = simulation.run(400).series["energy_density"][-1] * network().box.volume
    assert np.ptp(positions, axis=0) == pytest.approx(np.ptp(simulation.positions, axis=0), 1e-4)
    assert energy == pytest.approx(thermo["PotEng"][-1], rel=1e-4)


def stress_with_memory(steps, memory):
    """A slow part and a white one, whose viscosities are 1.5 and 0.5 at V = kT = 1, dt = 0.02."""
    noise = np.random.default_rng(1).normal(size=(2, steps, 3, 3))
    slow = lfilter([1 / memory], [1, 1 / memory - 1], noise[0] * np.sqrt(150), axis=0)
    series = {"pressure_tensor": slow, "thermostat_pressure_tensor": noise[1] * np.sqrt(50)}
    return dpd.Thermo(series | {"step": np.arange(steps), "box": np.ones((steps, 3))})


def test_green_kubo_sums_a_known_correlation():
    found = dpd.analysis.green_kubo(stress_with_memory(100_000, 20), dpd.Dynamics(sample_every=1))
    assert abs(found.viscosity.value - 2) < 3 * found.viscosity.error < 0.3 and not found.warnings


def test_green_kubo_warns_of_a_correlation_that_outlasts_its_window():
    found = dpd.analysis.green_kubo(stress_with_memory(20_000, 400), dpd.Dynamics(sample_every=1))
    assert not found.viscosity.reliable and "too low" in found.warnings[0]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: dpd.Barostat(20, tension=1), "semi-isotropic"),
        (lambda: start("shear", stretch=dpd.Stretching(0.01)), "walls, shear or swaps"),
        (lambda: start("held beads", stretch=dpd.Stretching(0.01)), "Frozen"),
        (lambda: start("tension", stretch=dpd.Stretching(0.01)), "other two axes"),
        (lambda: dpd.analysis.green_kubo(dpd.Thermo({}), dpd.Dynamics()), "sample_every = 1"),
    ],
)
def test_what_cannot_be_right_is_refused(make, words):
    with pytest.raises(dpd.InputError, match=words):
        make()


def test_a_study_stretches_in_production_alone(tmp_path, capsys):
    study = write_study(tmp_path, BLEND + 'stretch = { rate = 0.05, axis = "z" }\n')
    dpd.run_study(study, tmp_path / "out", ranks=1, progress=False)
    point = results_in(tmp_path / "out")["points"][0]
    assert point["stress_strain"]["strain"] == pytest.approx([0.045, 0.145], abs=1e-4)
    last = dpd.io.open_trajectory(tmp_path / "out" / point["trajectory"])[-1]
    assert last.box.lengths[2] == pytest.approx(8 * np.exp(0.2), rel=1e-5)
    _, _, error = mesodpd_here(
        capsys, "run", study, "-o", tmp_path / "b", "--set", "run.steps=2000"
    )
    assert "run.stretch: reaches a strain of 2" in error


def test_a_study_gives_the_viscosity_at_rest(tmp_path):
    text = BLEND + "sample_every = 1\n[analysis]\ngreen_kubo = true\n"
    dpd.run_study(write_study(tmp_path, text), tmp_path / "out", ranks=1, progress=False)
    point = results_in(tmp_path / "out")["points"][0]
    assert point["green_kubo_viscosity"]["reliable"] is False
    assert "viscosity at rest" in (tmp_path / "out/report.html").read_text()

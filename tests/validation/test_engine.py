"""The standard fluid, a melt, constant pressure, walls and flow. Each test prints its figures."""

from importlib.resources import files

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.model.estimate import Estimate
from mesodpd.study.core.records import estimate

WATER = dpd.Model(25, types=["A"])
VISCOSITY = 0.848  # a regression value, which three kinds of flow must all give


def settled(box, density=3, molecules="A", steps=1_000, **dynamics):
    system = dpd.System.random(box, density, molecules, seed=1)
    simulation = dpd.Simulation(system, WATER, seed=1, lambda_=0.5, **dynamics)
    simulation.run(steps)
    return simulation


def test_standard_fluid_extrapolates_to_monte_carlo():
    # P. B. Warren's python3-simple-MonteCarlo publishes these two, with the program that made them.
    references = {"kT": (1, 0), "pressure": (23.653, 0.002), "energy_density": (13.635, 0.005)}
    time_steps = (0.0025, 0.005, 0.01, 0.02)
    runs = [settled(10, dt=dt, steps=round(20 / dt)).run(30_000) for dt in time_steps]
    print("", *(f"dt = {dt}: {run}" for dt, run in zip(time_steps, runs, strict=True)), sep="\n")
    for name, (value, error) in references.items():
        values, errors = np.transpose(
            [(x.value, x.error) for x in (getattr(r, name) for r in runs)]
        )
        # With λ = 0.5 the friction makes the leading error linear in dt.
        line, covariance = np.polyfit(time_steps, values, 1, w=1 / errors, cov="unscaled")
        limit = Estimate(line[1], np.sqrt(covariance[1, 1]))
        print(f"{name} at dt = 0: {limit}")
        assert abs(limit.value - value) < 3 * np.hypot(limit.error, error)


def test_equation_of_state_lies_below_the_published_figure():
    """A disagreement within the figure's reading error, but of one sign.

    test_lammps.py holds the lowest density, where it is largest, to LAMMPS.
    """
    # Fig. 4 of Groot and Warren, J. Chem. Phys. 107, 4423 (1997), as SunlightHNC tabulates it.
    figure = {1.5: 0.0752, 3: 0.0924, 4: 0.0965, 5: 0.0987, 6: 0.0998, 8: 0.1020}
    reading_error = 0.01
    for density, published in figure.items():
        pressure = settled(8, density).run(4_000).pressure
        alpha = Estimate(pressure.value - density, pressure.error).scaled(1 / (25 * density**2))
        print(f"\nρ = {density}: {alpha}, published {published}", end="")
        assert 0 < published - alpha.value < 3 * np.hypot(alpha.error, reading_error * published)


def test_melt_of_12_bead_chains(tmp_path):
    thermo = settled(8, molecules="A*12", steps=5_000).run(100_000, tmp_path / "melt.h5md", 500)
    chains = dpd.analysis.chain_statistics(tmp_path / "melt.h5md")[0]
    print(f"\n{thermo}\nb² {chains.bond_length_squared}, Rg² {chains.gyration_radius_squared}")
    # Regression values. Bonded chains are held to LAMMPS in test_lammps.py.
    expected = [(20.435, 0.004), (18.596, 0.008), (0.889, 0.001), (1.91, 0.02)]
    found = [thermo.pressure, thermo.energy_density]
    found += [chains.bond_length_squared, chains.gyration_radius_squared]
    for ours, (value, error) in zip(found, expected, strict=True):
        assert abs(ours.value - value) < 3 * np.hypot(ours.error, error)


@pytest.mark.parametrize("coupling", ["isotropic", "z", "anisotropic"])
def test_barostat_samples_the_equation_of_state(coupling):
    low, high = (settled(8, density).run(4_000).pressure for density in (2.75, 3.25))
    modulus = 3 * (high.value - low.value) / 0.5
    # Nothing holds a fluid's shape, so free axes wander: that run is short and its box large.
    box, steps = (9, 30_000) if coupling == "anisotropic" else (6, 150_000)
    thermo = settled(box, barostat=dpd.Barostat(23.69, coupling)).run(steps)
    volumes = thermo.series["box"].prod(axis=1)
    spread = Estimate.from_series((volumes - volumes.mean()) ** 2)
    ratio = spread.scaled(modulus / volumes.mean())
    print(f"\n{coupling}: {thermo}; ρ dp/dρ = {modulus:.2f}, times var V / V kT = {ratio}")
    assert thermo.density.value == pytest.approx(3, abs=0.01)
    assert abs(ratio.value - 1) < max(0.1, 3 * ratio.error)


def test_viscosity_under_shear():
    simulation = settled(10, shear_rate=0.2)
    thermo = simulation.run(60_000)
    found = dpd.analysis.viscosity(thermo, simulation.dynamics)
    flow = found.profiles.velocity
    misfit = flow.values[:, 0] - found.expected
    print(f"\n{found}, kT {thermo.kT}; off the line by {misfit[[0, -1]]} at the boundary,")
    print(f"at most {np.abs(misfit).max():.4f}, errors {flow.errors[:, 0].mean():.4f}")
    assert found.viscosity.value == pytest.approx(VISCOSITY, rel=0.04)
    assert np.all(np.abs(misfit) < 4 * flow.errors[:, 0].mean())


@pytest.mark.parametrize(
    ("model", "dt"),
    [
        (WATER, 0.04),
        (WATER.replace(friction=9, transverse_friction=9), 0.02),
        (WATER.replace(repulsion=0, friction=20), 0.02),
    ],
)
def test_green_kubo_agrees_with_steady_shear(model, dt):
    simulation = dpd.Simulation(dpd.System.random(5, 3, seed=1), model, 1, dt=dt, sample_every=1)
    simulation.run(500)
    at_rest = dpd.analysis.green_kubo(simulation.run(80_000), simulation.dynamics)
    simulation.change(shear_rate=0.3, sample_every=2)
    simulation.run(1_000)
    sheared = dpd.analysis.viscosity(simulation.run(25_000), simulation.dynamics)
    print(f"\n{at_rest}, {sheared}")
    difference = at_rest.viscosity - sheared.viscosity
    assert abs(difference.value) < 3 * difference.error


def test_viscosity_in_periodic_poiseuille_flow():
    simulation = settled((8, 8, 16), steps=4_000, body_forces=dpd.periodic_poiseuille(0.02))
    thermo = simulation.run(60_000)
    found = dpd.analysis.viscosity(thermo, simulation.dynamics)
    print(f"\n{found}, kT {thermo.kT}")
    assert found.viscosity.value == pytest.approx(VISCOSITY, rel=0.04)
    assert not found.warnings


def test_flow_between_walls():
    push = [dpd.BodyForce((0.02, 0, 0))]
    box = dpd.Box(10, walls=True)
    simulation = settled(box, steps=6_000, body_forces=push, profile_width=0.1, profile_every=20)
    thermo = simulation.run(100_000)
    found = dpd.analysis.viscosity(thermo, simulation.dynamics)
    density = found.profiles.density.values[:, 0] / 3
    misfit = found.profiles.velocity.values[:, 0] - found.expected
    print(f"\n{found}, slip {found.slip_length}, kT {thermo.kT}, ρ/3 {density[:12].round(3)}")
    print(f"density {density.min():.3f} to {density.max():.3f}")
    print(f"off the parabola by {misfit.std() / found.expected.max():.3f} of its peak")
    assert not found.warnings
    assert abs(found.slip_length.value) < 0.1
    assert np.abs(density - 1).max() < 0.1
    assert not simulation.frame().images[:, 2].any()


@pytest.mark.parametrize("example", ["thin_film", "sheared_lamellae"])
def test_lamellae_align(example, tmp_path):
    study = files("mesodpd.examples") / f"{example}.toml"
    (point,) = dpd.run_study(study, tmp_path, ranks=1, progress=False).points
    found = point["morphology"]
    print(f"\n{example}: {found['class']}, normal {found['direction']}, {point['warnings']}")
    print(f"period {estimate(found['period'])}, {point['summary']}")
    assert found["class"] == "lamellar"
    if example == "thin_film":
        assert abs(found["direction"][2]) > 0.99
    else:
        assert abs(found["direction"][0]) < 0.1

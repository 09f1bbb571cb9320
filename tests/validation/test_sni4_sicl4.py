"""Slabs of SnI4/SiCl4 under Travis's mapping, its control, and an isobar."""

import math
from importlib import resources

import pytest

from mesodpd.analysis import gelb_muller, slab_profile
from mesodpd.io.source import open_trajectory
from mesodpd.study import run_study
from mesodpd.study.core.records import estimate

EXAMPLES = resources.files("mesodpd.examples")
# The density and the mole fraction of SnI4 in the SnI4-rich phase, then in the SiCl4-rich one.
# These are regression values. For an independent check, `mesodpd export` the study and run LAMMPS.
REFERENCES = {
    0: [(2.955, 0.003), (0.965, 0.002), (5.513, 0.003), (0.0054, 0.0004)],
    88: [(2.806, 0.002), (0.889, 0.002), (4.711, 0.004), (0.034, 0.001)],
    131: [(2.91, 0.01), (0.69, 0.02), (3.98, 0.02), (0.13, 0.01)],
}
EVERY = 500


def run(example, folder, keys):
    return run_study(str(EXAMPLES / f"{example}.toml"), folder, keys, ranks=1, progress=False)


def slab_run(celsius, folder, steps=250_000):
    """The frames of a whole run from pure layers, and its samples."""
    keys = {"box.size": [8, 8, 32], "sweep.temperature": [f"{celsius} degC"], "analysis": {}}
    keys |= {"run.equilibrate": 0, "run.steps": steps, "run.frames": steps // EVERY}
    results = run("sni4_sicl4", folder, keys)
    ((point, record),) = results.sweep.finished()
    return open_trajectory(folder / record["trajectory"]), point.thermo()


def measured(result):
    return [value for phase in result.phases for value in (phase.density, phase.fractions["SnI4"])]


@pytest.mark.parametrize("celsius", REFERENCES)
def test_slabs(celsius, tmp_path):
    check_slab(celsius, *slab_run(celsius, tmp_path))


def check_slab(celsius, frames, thermo):
    production = frames[100_000 // EVERY :]
    slab, other = slab_profile(production, pure_start=True), gelb_muller(production[9::10])
    early = slab_profile(frames[25_000 // EVERY : 50_000 // EVERY][4::5], pure_start=True)
    tension = slab.interfacial_tension(thermo.after(100_000))
    print(f"\n{celsius} °C: tension {tension}, width {slab.width}\n{slab}\n{other}\nearly {early}")
    # At 131 °C the SiCl4-rich layer of this box is under two interfacial widths thick.
    assert slab.sound or (celsius == 131 and "no plateau" in " ".join(slab.warnings))
    for found, reference in zip(measured(slab), REFERENCES[celsius], strict=True):
        assert abs(found.value - reference[0]) < 3 * math.hypot(found.error, reference[1])
    for ours, theirs in zip(measured(slab)[1::2], measured(other)[1::2], strict=True):
        assert theirs.value == pytest.approx(ours.value, abs=0.02)
    assert celsius == 0 or not early.sound


def test_the_slab_dissolves_at_139_9_degrees(tmp_path):
    check_dissolved(slab_run(139.9, tmp_path, steps=150_000)[0])


def check_dissolved(frames):
    late = slab_profile(frames[100_000 // EVERY :], pure_start=True)
    early = slab_profile(frames[25_000 // EVERY : 50_000 // EVERY][4::5], pure_start=True)
    print(f"\n139.9 °C: {late}\nearly {early}")
    assert not late.separated and not early.sound


def test_the_control_stays_one_phase(tmp_path):
    for point in run("equal_repulsion", tmp_path, {}).points:
        print(f"\n{point['parameters']}: {point['coexistence']}", end="")
        assert len(point["phases"]) == 1


def test_an_isobar(tmp_path):
    keys = {"run.pressure": 70, "run.pressure_coupling": "z", "box.size": [6, 6, 20]}
    keys |= {"sweep.temperature": ["25 degC", "88 degC"], "run.equilibrate": 30_000}
    results = run("sni4_sicl4", tmp_path, keys | {"run.steps": 20_000})
    for point in results.points:
        pressure, density = (estimate(point["thermo"][name]) for name in ("pressure", "density"))
        fractions = [estimate(phase["fractions"]["SnI4"]) for phase in point["phases"]]
        print(f"\n{point['parameters']}: p {pressure}, ρ {density}, x {fractions}", end="")
        # The barostat holds p_zz; the interfaces lower the mean of the three by 4γ/(3 L_z).
        length = point["beads"] / (36 * density.value)
        normal = pressure.value + 4 * estimate(point["interfacial_tension"]).value / (3 * length)
        assert len(fractions) == 2 and normal == pytest.approx(70, rel=0.003)
    assert any("run.pressure takes the density" in warning for warning in results.warnings)

import numpy as np
import pytest
from scipy.optimize import brentq

from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Compositions, Measurements, Solid
from mesodpd.param import fit_binodal
from mesodpd.param.gap.binary import Binary
from mesodpd.param.gap.fitting import fit_law
from mesodpd.param.gap.law import GapLaw, half_width, immiscibility_at
from mesodpd.param.gap.saturation import saturated_fraction

PAIR = Binary(lambda _: (Constituent("A", 100.0), Constituent("B", 100.0)))


def dome(kelvin, critical=330.0, lower=False):
    """Guggenheim's form, which is not the law's: a power of T − T_c about a straight diameter."""
    depth = (np.asarray(kelvin) / critical - 1) * (1 if lower else -1)
    middle, half = 0.35 + 0.6 * depth, 0.7 * depth ** (1 / 3)
    return middle - half, middle + half


def cloud_points(count, noise=0.0, seed=0, lower=False, offsets=(0.5, 40)):
    """Each at its own temperature, on alternate branches."""
    kelvin = 330 + np.linspace(*offsets, count) * (1 if lower else -1)
    fractions = np.where(np.arange(count) % 2, *dome(kelvin, lower=lower))
    return kelvin, fractions + noise * np.random.default_rng(seed).normal(size=count)


def test_the_width_and_its_inverse():
    assert half_width(1.0) == pytest.approx(4.8)
    t = np.array([1e-6, 0.1, 1, 30])
    assert immiscibility_at(half_width(t)) == pytest.approx(t, rel=1e-9)


@pytest.mark.parametrize("lower", [False, True])
def test_a_skewed_dome_is_followed_between_its_points(lower):
    fitted = fit_binodal(*cloud_points(24, noise=0.002, lower=lower))
    for kelvin in 330 + np.array([7.0, 18.0, 33.0]) * (1 if lower else -1):
        assert fitted.law.gap(kelvin) == pytest.approx(dome(kelvin, lower=lower), abs=0.006)
    assert min(abs(found - 330) for found in fitted.law.critical_temperatures) < 0.4
    assert fitted.law.gap(325 if lower else 335) is None
    assert 0.0005 < fitted.error < fitted.left_out_error < 0.006
    assert not fitted.warnings


def test_a_closed_loop_has_two_critical_points():
    angles = np.linspace(0.1, 6.2, 30)
    kelvin, sides = 380 + 30 * np.cos(angles), np.sin(angles)
    fitted = fit_binodal(kelvin, 0.3 + 0.15 * np.sign(sides) * np.abs(sides) ** 0.65)
    assert fitted.law.critical_temperatures == pytest.approx((350, 410), abs=1)


@pytest.mark.parametrize(("count", "index", "value"), [(10, 4, 0.4), (12, 11, 0.3), (20, 6, 0.95)])
def test_a_stray_point_is_named_and_does_not_move_the_law(count, index, value):
    kelvin, fractions = cloud_points(count, noise=0.002)
    fractions[index] = value
    fitted = fit_binodal(kelvin, fractions)
    assert fitted.strays == (index,)
    assert "1 stray point" in fitted.warnings[0]
    assert f"{value} at {kelvin[index]:.5g} K" in fitted.warnings[0]
    assert fitted.law.gap(310) == pytest.approx(dome(310), abs=0.01)


@pytest.mark.parametrize("branch", [0, 1])
@pytest.mark.parametrize(("count", "noise"), [(5, 0), (12, 0.003), (40, 0.01)])
def test_one_branch_is_refused(branch, count, noise):
    kelvin = np.linspace(290, 329.9, count)
    fractions = dome(kelvin)[branch] + noise * np.random.default_rng(1).normal(size=count)
    with pytest.raises(InputError, match=r"one branch only.*undetermined"):
        fit_binodal(kelvin, fractions)


def test_scatter_about_a_constant_solubility_is_not_taken_for_a_gap():
    fractions = 0.02 + 0.001 * np.random.default_rng(2).normal(size=30)
    with pytest.raises(InputError, match="one branch only"):
        fit_binodal(np.linspace(280, 340, 30), fractions)


def test_two_laboratories_traces_are_not_taken_for_two_liquids():
    kelvin = np.linspace(280, 340, 12)
    with pytest.raises(InputError, match="one branch only"):
        fit_binodal(kelvin, np.tile([0.001, 0.004], 6))


def test_a_stretch_with_one_branch_is_named():
    kelvin, fractions = cloud_points(30)
    kept = (np.arange(30) % 2 == 0) | (kelvin > 315)
    (warning,) = fit_binodal(kelvin[kept], fractions[kept]).warnings
    assert "From 291.36 to 317.24 K the points give one branch only" in warning


@pytest.mark.parametrize("slip", [31.0, 3100.0])
def test_a_slip_in_a_temperature_does_not_stretch_the_range(slip):
    kelvin, fractions = cloud_points(14, noise=0.002)
    kelvin[7] = slip
    fitted = fit_binodal(kelvin, fractions)
    assert fitted.strays == (7,)
    assert fitted.law.temperatures == (290, 329.5)


def test_a_critical_point_completes_one_branch():
    kelvin = np.linspace(300, 328, 9)
    lean = 0.5 - 0.8 * (1 - kelvin / 330) ** (1 / 3)
    critical = Compositions(np.array([330.0]), np.array([0.5]), "A")
    fitted = fit_law(Measurements(Compositions(kelvin, lean, "A"), critical), PAIR)
    assert fitted.law.gap(314.0) == pytest.approx((lean[4], 1 - lean[4]), abs=0.01)
    assert any("mirror image" in text for text in fitted.warnings)


@pytest.mark.parametrize(
    ("kelvin", "fractions", "message"),
    [
        ([300, 300], [0.1, 0.8], "change with temperature is undetermined"),
        ([300, 300, 320], [0.1, 0.8, 0.2], "Too few points.*at least 4"),
        ([], [], "nothing to fit"),
        ([300, 310], [0.1, 80], "fractions from 0 to 1"),
    ],
)
def test_too_little_is_refused(kelvin, fractions, message):
    with pytest.raises(InputError, match=message):
        fit_binodal(kelvin, fractions)


def test_two_tie_lines_are_enough_with_a_warning():
    fitted = fit_binodal([300, 300, 320, 320], [0.1, 0.9, 0.25, 0.75])
    assert fitted.law.gap(300) == pytest.approx((0.1, 0.9), abs=1e-3)
    assert "only 4 points" in fitted.warnings[0]


def test_outside_its_range_a_law_follows_its_tangent():
    law = GapLaw((300.0, 340.0), (0.1, 2.0, 50.0), (0.0, 1.0))
    edge, tau = 320 / 340 - 1, 320 / 400 - 1
    at_edge, slope = 0.1 + 2 * edge + 50 * edge**2, 2 + 100 * edge
    assert law.at(400) == pytest.approx((at_edge + slope * (tau - edge), edge))


def test_dilute_solubilities_alone_give_the_activity_coefficient():
    """A dilute bead with ln γ = 1500 K/T; the symmetric fluid separates above ln γ∞ = 2.725."""
    solid, kelvin = Solid("A", 600.0, 20_000.0), np.linspace(280, 360, 9)
    x = [
        brentq(lambda x, t=t: np.log(x) + 1500 / t - solid.log_activity(t), 1e-12, 1)
        for t in kelvin
    ]
    measured = Measurements(solubility=Compositions(kelvin, np.array(x), "A"), solid=solid)
    fitted = fit_law(measured, PAIR)
    assert fitted.law.at(300).immiscibility == pytest.approx(5 / 2.725 - 1, abs=0.01)
    assert saturated_fraction(fitted.law, PAIR, solid, 320.0) == pytest.approx(x[4], rel=0.02)
    assert fitted.law.centre == ()
    assert fitted.left_out_solubility_error < 0.01
    assert any("one side of the mixture" in text for text in fitted.warnings)

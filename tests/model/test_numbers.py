"""Errors of correlated series, units, boxes and interactions."""

import numpy as np
import pytest
from scipy.signal import lfilter

import mesodpd as dpd
from mesodpd.model import units
from mesodpd.model.estimate import Estimate, is_drifting
from mesodpd.model.thermo import Thermo


@pytest.mark.parametrize("memory", [0, 0.9, 0.98])
def test_errors_match_the_scatter_of_correlated_series(memory):
    noise = np.random.default_rng(1).normal(size=(300, 5000))
    series = lfilter([1], [1, -memory], noise)[:, 1000:]
    errors = [dpd.Estimate.from_series(each).error for each in series]
    assert np.mean(errors) == pytest.approx(1 / (1 - memory) / np.sqrt(4000), rel=0.15)
    assert np.mean([is_drifting(each) for each in series]) < 0.01


def test_a_trend_is_seen_and_one_sample_has_no_error():
    assert is_drifting(np.random.default_rng(1).normal(size=1000) + np.linspace(0, 1, 1000))
    assert dpd.Estimate.from_series([2.0]).to_json() == {"value": 2.0, "error": None}


@pytest.mark.parametrize(
    ("quantity", "unit", "value"),
    [
        ("25 degC", "K", 298.15),
        ("−5 °C", "K", 268.15),
        ("25 Deg C", "K", 298.15),
        ("115.4 cm³/mol", "m^3/mol", 115.4e-6),
        ("1 (cal/cm^3)^0.5", "MPa^0.5", 2.04548),
        ("0.0332 / angstrom^3", "1/nm^3", 33.2),
        ("212 ℉", "K", 373.15),
        ("4 (J/cm3)0,5", "MPa^0.5", 4),
        ("4 MPa**(1/2)", "MPa^0.5", 4),
        ("4 MPa^-0.5", "1/Pa^(0.5)", 0.004),
        ("4 J⁰.⁵·cm⁻¹.⁵", "MPa^0.5", 4),
        ("4 J ** (1/2) cm ** (-3/2)", "MPa^0.5", 4),
        ("3 kJ·kmol⁻¹", "J/mol", 3),
    ],
)
def test_units(quantity, unit, value):
    assert units.magnitude(quantity, unit, "x") == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("quantity", "message"),
    [
        ("3", "needs a unit"),
        ("3 kg", "wrong unit"),
        ("3,5 K", "comma"),
        ("1 K**9**9**9", "unknown"),
    ],
)
def test_bad_quantities_are_named(quantity, message):
    with pytest.raises(dpd.InputError, match=f"^x .*{message}"):
        units.magnitude(quantity, "K", "x")


def test_a_sheared_box_wraps_along_its_tilted_edge():
    box = dpd.Box((4, 5, 6), shear_offset=9.0)
    positions, images = box.wrap([[0.5, -1, 7]])
    assert (positions.tolist(), images.tolist()) == ([[3.5, 4, 1]], [[-3, -1, 1]])
    assert box.unwrap(positions, images).tolist() == [[0.5, -1, 7]]


def test_a_table_s_energy_is_its_force_s_integral():
    table = dpd.PairTable.from_potentials({("A", "A"): lambda r: (2 - r) ** 3}, cutoff=2)
    assert table.forces[0, 0] == pytest.approx(3 * (2 - table.distances) ** 2, abs=1e-3)
    assert table.energies[0, 0] == pytest.approx((2 - table.distances) ** 3, abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"repulsion": {("A", "A"): 25, ("B", "B"): 25}}, "missing for the pair A-B"),
        ({"repulsion": [[1, 2], [3, 1]], "types": ["A", "B"]}, "symmetric"),
        ({"repulsion": 25, "types": ["A"], "masses": {"A": -1}}, "mass of A must be positive"),
        ({"repulsion": 25, "types": ["A"], "friction": -1}, "friction"),
    ],
)
def test_bad_interactions_are_named(arguments, message):
    with pytest.raises(dpd.InputError, match=message):
        dpd.Model(**arguments)


def test_arithmetic_carries_the_error_along():
    a, b = dpd.Estimate(6, 0.3), dpd.Estimate(2, 0.4)
    found = [a * 2, np.float64(2) * a, a / 3, 1 - a, -a, a + b, a - b, a * b, a / b, 4 / b, b**2]
    errors = [0.6, 0.6, 0.1, 0.3, 0.3, 0.5, 0.5, 6.12**0.5, 0.3825**0.5, 0.4, 1.6]
    assert [each.value for each in found] == [12, 12, 2, -5, -6, 8, 4, 12, 3, 2, 4]
    assert [each.error for each in found] == pytest.approx(errors)
    assert sum([a, b]) == a + b
    with pytest.raises(TypeError):
        a * "2"


def test_an_error_is_marked_where_the_series_is_one_slow_fluctuation():
    noise = np.random.default_rng(1).normal(size=(200, 400))
    assert np.mean([Estimate.from_series(row).reliable for row in noise]) > 0.96
    assert np.mean([Estimate.from_series(row).reliable for row in noise.cumsum(axis=1)]) < 0.12


def test_the_mark_is_shown_stored_and_carried_along():
    rough = Estimate(2, 0.5, reliable=False)
    assert str(rough) == "2.00 ± 0.50 (unreliable)"
    assert rough.to_json() == {"value": 2, "error": 0.5, "reliable": False}
    assert not any(x.reliable for x in (rough.scaled(2), Estimate(1, 0.1) / rough, rough**2))


@pytest.mark.parametrize(("axes", "reliable"), [((1, 1, 1), False), ((0, 0, 1), True)])
def test_normal_stresses_are_unreliable_while_the_box_s_shape_wanders(axes, reliable):
    rng = np.random.default_rng(2)
    box = 8 * np.exp(rng.normal(0, 1e-3, (500, 3)).cumsum(axis=0) * axes)
    tensor = Thermo({"box": box, "pressure_tensor": rng.normal(size=(500, 3, 3))}).pressure_tensor
    assert tensor[2][2].reliable == reliable and tensor[0][1].reliable

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import panels
from mesodpd.theory.chi_law import ChiLaw
from mesodpd.theory.diagram_plot import MeasuredPoint, plot_phase_diagram
from mesodpd.theory.mean_field import MeanField
from mesodpd.theory.mixtures import FloryHuggins
from mesodpd.theory.phase_diagram import chi_diagram, temperature_diagram


def law_critical_at(low, high, strength):
    """χ = 2 + strength (1 − low/T)(1 − high/T)."""
    return ChiLaw(2 + strength, -strength * (low + high), strength * low * high)


def test_fit_recovers_a_law_and_follows_the_weights():
    law, kelvin = ChiLaw(-0.3, 410.0, 2.5e4), np.linspace(250, 450, 9)
    chis, errors = law(kelvin), np.full(9, 1e-6)
    chis[4], errors[4] = 9.0, 10.0
    fitted = ChiLaw.fit(kelvin, chis, errors)
    assert (fitted.a, fitted.b, fitted.c) == pytest.approx((-0.3, 410.0, 2.5e4), rel=1e-6)
    assert law.scaled(2)(300.0) == pytest.approx(2 * law(300.0))
    assert str(ChiLaw(0.5, -20)) == "χ = 0.5 - 20/T"
    with pytest.raises(InputError, match="3 different temperatures"):
        ChiLaw.fit([300, 310], [1, 2])


@pytest.mark.parametrize("as_function", [False, True])
@pytest.mark.parametrize(
    ("law", "expected"),
    [
        (ChiLaw(0, 600), [(300, "upper")]),
        (ChiLaw(4, -700), [(350, "lower")]),
        (law_critical_at(300, 400, -30), [(300, "lower"), (400, "upper")]),
        (law_critical_at(300, 400, 30), [(300, "upper"), (400, "lower")]),
        (ChiLaw(1.0), []),
    ],
)
def test_upper_and_lower_critical_points_and_closed_loops(law, expected, as_function):
    chi = (lambda temperature: law(temperature)) if as_function else law
    diagram = temperature_diagram(FloryHuggins(), chi, (250, 450) if as_function else None)
    found = [(round(point.level, 6), point.kind) for point in diagram.critical_points]
    assert found == expected
    assert (np.isfinite(diagram.binodal[:, 0]) == (law(diagram.levels) > 2 - 1e-9)).all()


def test_mole_fractions_and_sizes_that_change_with_temperature():
    diagram = temperature_diagram(
        lambda kelvin: FloryHuggins((kelvin / 100, 1)), ChiLaw(1.125), (200, 500), basis="mole"
    )
    (point,) = diagram.critical_points
    assert (point.level, point.fraction) == pytest.approx((400, 1 / 9))
    last = FloryHuggins((5, 1))
    assert diagram.binodal[-1, 1] == pytest.approx(last.mole_fraction(last.binodal(1.125).rich))


def test_chi_diagram_opens_upwards_from_the_critical_point():
    diagram = chi_diagram(FloryHuggins((10, 10)), 0.4)
    assert diagram.critical_points[0].level == pytest.approx(0.2)
    assert diagram.spinodal[-1] == pytest.approx(0.5 + np.array([-1, 1]) * 0.5**1.5)


def test_a_function_needs_a_range_in_kelvin():
    with pytest.raises(InputError, match="temperatures="):
        temperature_diagram(FloryHuggins(), lambda kelvin: 600 / kelvin)
    with pytest.raises(InputError, match="kelvin"):
        temperature_diagram(FloryHuggins(), ChiLaw(0, 600), (-20, 80))


def test_only_sound_points_are_drawn_filled():
    def pair(lean):
        return Estimate(lean, 0.01), Estimate(1 - lean, 0.01)

    points = [
        MeasuredPoint(273.15, pair(0.2)),
        MeasuredPoint(293.15, pair(0.3), sound=False),
        MeasuredPoint(313.15, (Estimate(0.5, 0),)),
    ]
    diagrams = MeanField("A", (1, 1), ChiLaw(0, 600)).temperature_diagrams(250, 320)
    ax = plot_phase_diagram(diagrams, points, panels()[1][0], component="A", celsius=True)
    markers = {series.get_label(): series.lines[0] for series in ax.containers}
    assert markers["DPD"].get_xydata().tolist() == [[0.2, 0], [0.8, 0]]
    assert markers["DPD, not sound"].get_markerfacecolor() == "white"
    assert markers["DPD, one phase"].get_xydata().tolist() == [[0.5, 40]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("volume fraction of A", "temperature (°C)")


def test_the_curves_follow_a_corner_in_measured_data():
    # A symmetric mixture's phases have χ = ln((1 − x)/x) / (1 − 2x), which is 2.7465 at x = 0.1.
    def chi(kelvin):
        return float(np.interp(kelvin, [250, 404, 405, 450], [4, 2.7465, 2.2, 1.5]))

    diagram = temperature_diagram(FloryHuggins(), chi, (250, 450))
    assert np.interp(404, diagram.levels, diagram.binodal[:, 0]) == pytest.approx(0.1, abs=0.003)

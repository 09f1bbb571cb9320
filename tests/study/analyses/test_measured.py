"""Phases by molecule, distances to experiment, and a solid's solubility."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.measurements import Compositions
from mesodpd.study import run_study
from mesodpd.study.analyses.by_molecule import fractions_of
from mesodpd.study.analyses.distances import simulated_distance
from mesodpd.study.analyses.solubility.saturation import saturate
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from mesodpd.theory import FloryHuggins
from mesodpd.theory.diagram_plot import MeasuredPoint

QUIETLY = {"ranks": 1, "progress": False}
BLEND = {
    "temperature": "300 K",
    "molecules": [
        {"beads": "A*3", "fraction": 0.5, "name": "oil", "molar_mass": "200 g/mol"},
        {"beads": "B", "molar_mass": "20 g/mol"},
    ],
    "interactions": {"method": "chi", "chi": {"A": {"B": {"B": 900}}}},
    "box": {"size": [4, 4, 14], "density": 3, "start": "slab"},
    "run": {"seed": 1, "equilibrate": 200, "steps": 400, "frames": 10},
    "analysis": {"coexistence": "slab"},
}


def test_fractions_and_their_errors_convert_as_by_hand():
    (point,) = resolve_points(load_study(BLEND))
    found = fractions_of([Estimate(0.6, 0.01), Estimate(0.4, 0.01)], point)
    # 0.2 molecules of oil to 0.4 of B; dx/dφ = (1/3)/0.6².
    assert found["mole_fractions"]["oil"].value == pytest.approx(1 / 3)
    assert found["mole_fractions"]["B"].error == pytest.approx(0.01 / 3 / 0.36)
    assert found["mass_fractions"]["oil"].value == pytest.approx(40 / 48)
    assert found["volume_fractions"]["oil"].value == pytest.approx(0.6)


def test_molecules_that_share_bead_types_are_counted_apart():
    molecules = [{"beads": "A", "fraction": 0.45}, {"beads": "A*2 B*2", "fraction": 0.1}]
    keys = {"molecules": [*molecules, {"beads": "B"}], "box.size": [5, 5, 16]}
    keys |= {"interactions": {"repulsion": {"A": {"A": 25, "B": 70}, "B": {"B": 25}}}}
    (point,) = run_study(BLEND, None, keys | {"run.equilibrate": 1500}, **QUIETLY).points
    for phase in point["phases"]:
        shares = {name: x["value"] for name, x in phase["volume_fractions"].items()}
        beads = phase["fractions"]["A"]["value"]
        assert shares["A"] + shares["A*2 B*2"] / 2 == pytest.approx(beads, abs=0.03)
        assert max(shares["A"], shares["B"]) > 0.8


def test_measured_points_are_drawn_and_set_beside_theory(tmp_path):
    rows = ["t (°C);wt % oil"]
    for kelvin in (290, 300, 310, 320):
        gap = FloryHuggins((3, 1)).binodal(900 / kelvin)
        for share, offset in ((gap.lean, 0.01), (gap.rich, -0.03)):
            by_mass = share / 3 * 200 / (share / 3 * 200 + (1 - share) * 20)
            rows.append(f"{kelvin - 273.15:.2f};{100 * (by_mass + offset):.5f}".replace(".", ","))
    (tmp_path / "points.csv").write_text("\n".join(rows), "utf-8")
    critical = 900 / (0.5 * (1 + 3**-0.5) ** 2)
    measured = {"binodal": str(tmp_path / "points.csv"), "critical_point": f"{critical - 4} K"}
    results = run_study(BLEND, tmp_path / "out", {"measured": measured}, **QUIETLY)
    simulated, binodal, top = results.data["measured_distances"]
    assert (simulated["of"], simulated["unit"]) == ("DPD", "mass fraction")
    assert (binodal["points"], binodal["mean"]["value"]) == (8, pytest.approx(0.02, abs=5e-4))
    assert top["mean"]["value"] == pytest.approx(4)
    assert "misses the binodal data by 0.02" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )

    # Other measurements and masses are no other simulation.
    keys = {"molecules.1.molar_mass": "200 g/mol"}
    (point,) = run_study(BLEND, tmp_path / "out", keys, **QUIETLY).points
    phase = point["phases"][0]
    assert point["resumed_from_step"] == 600
    assert phase["mass_fractions"]["B"] == pytest.approx(phase["mole_fractions"]["B"])

    keys = {"measured": measured, "molecules.1": {"beads": "B"}}
    with pytest.raises(InputError, match="molar_mass"):
        run_study(BLEND, tmp_path / "other", keys, **QUIETLY)


def dome(kelvin):
    half = 0.25 * (1 - kelvin / 350) ** (1 / 3)
    return 0.15 - half / 2, 0.15 + 3 * half


def test_the_distance_of_simulations_from_a_skewed_dome_of_cloud_points():
    lean, rich = np.arange(280, 350, 4.0), np.arange(281, 350, 3.0)
    fractions = np.concatenate([dome(lean)[0], dome(rich)[1]])
    data = Compositions(np.concatenate([lean, rich]), fractions, "A")

    def point(kelvin, *shifts, sound=True):
        phases = (Estimate(x + d, 0.003) for x, d in zip(dome(kelvin), shifts, strict=False))
        return MeasuredPoint(kelvin, tuple(phases), sound)

    series = [point(301, 0.01, -0.01), point(322, -0.02, 0.04), point(340, 0)]
    series += [point(260, 0.2, 0.2), point(310, 0.2, 0.2, sound=False)]
    found = simulated_distance(series, data, "binodal")
    assert (found.points, found.mixed, found.left_out) == (4, 2, 2)
    assert (found.mean.value, found.largest) == pytest.approx((0.02, 0.04), abs=3e-4)
    assert found.mean.error == pytest.approx(0.0015)
    one_side = Compositions(rich, dome(rich)[1], "A")
    assert simulated_distance(series, one_side, "binodal").largest == pytest.approx(0.04, abs=3e-4)


@pytest.mark.parametrize(
    ("chi", "log_activity"), [(3, -4), (3, -0.2), (3, -0.03), (1.5, -0.7), (1.5, -0.1), (-1, -1.5)]
)
def test_the_search_finds_the_saturated_liquid_of_a_known_free_energy(chi, log_activity):
    """g = x (1 − x) (χ + 0.3 x) + 2 x, as simulations without noise would give it."""
    excess = np.polynomial.Polynomial([0, chi, 0.3 - chi, -0.3])
    liquids = SimpleNamespace(
        exchange=lambda x: (x, Estimate(excess.deriv()(x) + 2, 0.01)),
        pure_difference=lambda: Estimate(2, 0.005),
    )
    found = saturate(liquids, log_activity, (0.065, 0.945) if chi == 3 else None)
    ends = (1e-9, 0.999999) if chi < 3 else (0.9, 0.999999) if log_activity > -0.05 else (1e-9, 0.1)
    exact = brentq(
        lambda x: math.log(x) + excess(x) + (1 - x) * excess.deriv()(x) - log_activity, *ends
    )
    assert found.value == pytest.approx(exact, rel=0.01)
    if log_activity == -4:
        assert found.error / found.value == pytest.approx(math.hypot(0.01, 0.005), rel=0.05)


def test_a_dilute_solid_dissolves_as_published_chemical_potentials_say():
    """At Δa = 5, ln γ∞ = 1.702(4) by the Monte Carlo that comes with SunlightHNC."""
    solid = {"substance": "A", "melting_point": "600 K", "heat_of_fusion": "30 kJ/mol"}
    # With a single A, the study's pressure is that of the standard fluid.
    keys = {"molecules": [{"beads": "A", "count": 1}, {"beads": "B"}], "run.equilibrate": 1000}
    keys |= {"interactions": {"repulsion": {"A": {"A": 25, "B": 30}, "B": {"B": 25}}}}
    keys |= {"box.start": "random", "measured": {"solid": solid}, "analysis": {"solubility": True}}
    (point,) = run_study(BLEND, None, keys, **QUIETLY).points
    found = point["solubility"]["mole_fractions"]["A"]
    expected = math.exp(-30_000 / 8.31446 / 600 - 1.702)
    assert abs(found["value"] - expected) < 3 * math.hypot(found["error"], 0.004 * expected)
    assert found["error"] < 0.015 * expected

    with pytest.raises(InputError, match="these have 3 and 1 beads"):
        run_study(BLEND, None, {name: keys[name] for name in ("measured", "analysis")}, **QUIETLY)


def test_columns_by_mole_number_the_phases_as_those_by_bead_do():
    substances = {
        "P": {
            "molar_volume": "110 cm^3/mol",
            "solubility_parameter": "20 MPa^0.5",
            "repeat_units": 3,
        },
        "S": {"molar_volume": "110 cm^3/mol", "solubility_parameter": "12 MPa^0.5"},
    }
    study = {key: value for key, value in BLEND.items() if key != "molecules"}
    keys = {"interactions": {"method": "solubility", "substances": substances}}
    keys |= {"box": {"size": [4, 4, 14], "start": "slab"}}
    summary = run_study(study, None, keys, **QUIETLY).points[0]["summary"]
    for number in (1, 2):
        beads = summary[f"S in phase {number}"]["value"]
        by_mole = summary[f"mole fraction of S in phase {number}"]["value"]
        assert by_mole == pytest.approx(beads / (beads + (1 - beads) / 3))

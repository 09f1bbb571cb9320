import tomllib

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from mesodpd.study import parametrize_study

KELVIN = np.linspace(290, 339, 16)
SUBSTANCES = {"A": {"molar_volume": "110 cm^3/mol"}, "B": {"molar_volume": "54 cm^3/mol"}}


def dome(kelvin):
    depth = 1 - np.asarray(kelvin) / 340
    middle, half = 0.28 + 0.6 * depth, 0.62 * depth ** (1 / 3)
    return middle - half, middle + half


@pytest.fixture
def points(tmp_path):
    def write(heading="mole fraction of A", convert=lambda x: x, stray=None):
        fractions = np.where(np.arange(len(KELVIN)) % 2, *dome(KELVIN))
        if stray:
            fractions[stray] = 0.97
        rows = [
            f"{kelvin:.2f},{convert(x):.6g}" for kelvin, x in zip(KELVIN, fractions, strict=True)
        ]
        (tmp_path / "points.csv").write_text("\n".join([f"temperature (K),{heading}", *rows]))
        return {"binodal": str(tmp_path / "points.csv")}

    return write


def study(measured=None, substances=SUBSTANCES, temperature="310 K", law=None, **keys):
    interactions = {"method": "fit", "substances": substances} | ({"law": law} if law else {})
    keys |= {"measured": measured} if measured else {}
    return parametrize_study({"temperature": temperature, "interactions": interactions, **keys})


def expected(results, basis="mole"):
    steps = results.sweep.points[0].model.derivation
    return [step.value for step in steps if step.name.startswith(f"{basis} fraction of A")]


def test_a_sweep_has_one_law_and_one_pair_of_molecules(points):
    results = study(points(), sweep={"temperature": ["300 K", "330 K", "350 K"]})
    assert expected(results) == pytest.approx(dome(300), abs=0.005)
    assert len({tuple(kind.molecule for kind in p.species) for p in results.sweep.points}) == 1
    assert [len(p.parametrization.expected_phases) for p in results.sweep.points] == [2, 2, 1]
    fit = results.data["fit"]
    assert fit["temperatures"] == [290, 339]
    assert fit["left_out_error"] < 0.003
    (critical,) = fit["critical_points"]
    assert (critical["kind"], critical["temperature"]) == ("upper", pytest.approx(340, abs=1))
    (outside,) = (text for text in results.warnings if "outside" in text)
    assert "350 K is outside the 290 to 339 K" in outside


def test_the_printed_law_gives_another_study_the_same_model(points):
    first = study(points())
    law = tomllib.loads(first.data["fit"]["reuse"])["law"]
    again = study(law=law, substances=dict(reversed(SUBSTANCES.items())))
    assert again.points[0]["repulsion"] == first.points[0]["repulsion"]
    assert "fitted_to" not in again.data["fit"]


def test_other_fractions_give_the_same_gap(points):
    by_volume = points("volume fraction of B (%)", lambda x: 5400 * (1 - x) / (54 + 56 * x))
    assert expected(study(by_volume)) == pytest.approx(dome(310), abs=0.005)
    masses = {"A": {"molar_mass": "90 g/mol"}, "B": {"molar_mass": "60 g/mol"}}
    weighed = {name: keys | masses[name] for name, keys in SUBSTANCES.items()}
    by_mass = points("mass fraction of A", lambda x: 90 * x / (60 + 30 * x))
    assert expected(study(by_mass, weighed)) == pytest.approx(dome(310), abs=0.005)
    with pytest.raises(InputError, match="molar_mass"):
        study(by_mass)


def test_a_stray_point_is_named_by_its_line(points):
    (warning,) = (text for text in study(points(stray=5)).warnings if "stray" in text)
    assert "points.csv" in warning
    assert "line 7" in warning


@pytest.mark.parametrize("units", [(300, None), (300, 150)])
def test_polymers_are_fitted_by_volume(points, units):
    substances = {
        name: keys | ({"repeat_units": count} if count else {})
        for (name, keys), count in zip(SUBSTANCES.items(), units, strict=True)
    }
    results = study(points("volume fraction of A"), substances)
    assert expected(results, "volume") == pytest.approx(dome(310), abs=0.005)
    assert (len(results.sweep.points[0].species[1].molecule) > 1) == bool(units[1])


def test_the_amount_is_a_real_mole_fraction(points):
    substances = SUBSTANCES | {"B": SUBSTANCES["B"] | {"fraction": 0.7}}
    species = study(points(), substances).sweep.points[0].species
    counts = [kind.fraction / len(kind.molecule) for kind in species]
    assert counts[1] / sum(counts) == pytest.approx(0.7, abs=1e-3)


def test_a_copolymer_of_the_fitted_beads_is_called_a_prediction(points):
    law = tomllib.loads(study(points()).data["fit"]["reuse"])["law"]
    results = study(law=law, molecules=[{"beads": "A*4 B*4"}])
    assert any("is a prediction" in text for text in results.warnings)


def test_mistakes(points):
    with pytest.raises(InputError, match="measured: is missing"):
        study()
    with pytest.raises(InputError, match="critical point alone"):
        study({"critical_point": "340 K"})
    with pytest.raises(InputError, match=r"substances\.B: molar_volume is missing"):
        study(points(), SUBSTANCES | {"B": {}})
    with pytest.raises(InputError, match=r"interactions\.law.*rising"):
        study(law={"of": "A", "temperatures": ["330 K", "300 K"], "immiscibility": [0.1]})

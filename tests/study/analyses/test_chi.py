import pytest

from mesodpd.model.errors import InputError
from mesodpd.study import run_study
from mesodpd.study.core.records import estimate


def run(chi, share, analysis=True, molecules=("A", "B"), start="random", **keys):
    study = {
        "molecules": [{"beads": molecules[0], "fraction": share}, {"beads": molecules[1]}],
        "box": {"size": 6, "start": start},
        "interactions": {"method": "chi", "chi": chi},
        "run": {"seed": 1, "equilibrate": 500, "steps": 3_000, "frames": 100} | keys,
        "analysis": {"chi": analysis},
    }
    return run_study(study, ranks=1, progress=False).points[0]


def test_swaps_find_the_known_solubility():
    record = run(0.286 * 12, 0.95, swaps={"every": 5})
    assert record["measured_chi"]["coexistence"]["sound"]
    dissolved = estimate(record["phases"][0]["fractions"]["A"])
    assert dissolved.error < 0.002
    assert dissolved.value == pytest.approx(0.038, abs=3 * (dissolved.error**2 + 0.001**2) ** 0.5)


def test_a_mixture_that_stays_mixed_is_measured_by_its_structure():
    found = run(0.286 * 5, 0.5, swaps=True)["measured_chi"]
    assert found["coexistence"]["state"] == "one phase"
    assert found["coexistence"]["chi"] is None
    chi = estimate(found["structure"]["chi"])
    assert chi.error < 0.15
    assert chi.value == pytest.approx(0.282 / 0.2, abs=3 * chi.error)


def test_an_absent_solute_is_inserted():
    found = run(0.286 * 5, 1.0)["measured_chi"]["insertion"]
    chi = estimate(found["chi"])
    assert chi.error < 0.1
    assert chi.value == pytest.approx(1.702, abs=3 * chi.error)
    assert set(found["excess_chemical_potentials"]) == {"A", "B"}


def test_a_dissolved_slab_gives_no_chi():
    record = run(0.3, 0.5, start="slab")
    found = record["measured_chi"]["coexistence"]
    assert (found["state"], found["settled"], found["chi"]) == ("dissolved", False, None)
    assert any("dissolved" in text for text in record["warnings"])
    assert next(c["passed"] for c in record["checks"] if c["name"] == "χ from coexistence")


@pytest.mark.parametrize(
    ("share", "keys", "message"),
    [
        (0.5, {"molecules": ("A B", "B")}, "each of one bead type"),
        (0.5, {"analysis": "insertion"}, "unequal amounts"),
        (1.0, {"analysis": "structure"}, "both kinds"),
        (0.5, {"analysis": "coexistence"}, "run.swaps"),
        (0.5, {"analysis": "widom"}, "Choose from 'coexistence'"),
        (0.5, {"shear_rate": 0.1}, "at rest"),
    ],
)
def test_what_cannot_be_measured_is_refused_before_the_run(share, keys, message):
    with pytest.raises(InputError, match=message):
        run(1.0, share, steps=10**9, **keys)

import pytest

from mesodpd.param import from_chi
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study


def point(first, second="B", slope="Matched", **changes):
    study = {
        "molecules": [{"beads": first, "fraction": 0.3}, {"beads": second}],
        "interactions": {"method": "chi", "chi": 1.5, "slope": slope},
    }
    return resolve_points(load_study(study, changes))[0]


def test_a_study_passes_on_its_lengths_and_amounts():
    found = point("A*6")
    expected = from_chi(
        {("A", "B"): 1.5}, chain_lengths={"A": 6}, fractions={"A": 0.3, "B": 0.7}, slope="matched"
    )
    assert found.model.repulsion == pytest.approx(expected.repulsion)
    assert not found.warnings
    assert [one.molar_volume for one in found.constituents] == [6, 1]


@pytest.mark.parametrize(
    ("beads", "changes", "said"),
    [
        ("A (A*2)*3", {}, "branches"),
        ("A*3 B*3", {}, "several types"),
        ("A*6", {"molecules.0.dispersity": 1.5}, "several lengths"),
        ("A*6", {"interactions.bond.k": 100}, "other bonds"),
        ("A*6", {"interactions.bonds.A-A.k": 100}, "by type"),
        ("A*6", {"run.pressure": 23.7}, "a set pressure"),
    ],
)
def test_a_study_outside_the_law_is_told(beads, changes, said):
    assert any(said in warning for warning in point(beads, **changes).warnings)


def test_the_default_slope_warns_of_a_blend_but_not_of_a_copolymer():
    shallow = {"interactions.chi": 0.543}
    assert "default slope misses" in point("A*4", "B*6", "binodal", **shallow).warnings[0]
    assert not point("A*2 B*2", "B*6", "binodal", **shallow).warnings

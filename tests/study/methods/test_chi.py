import pytest

from mesodpd.model.errors import InputError
from mesodpd.study import parametrize_study
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study


def point(chi, molecules=("A", "B"), **keys):
    study = {
        "molecules": [{"beads": beads, "fraction": 1 / len(molecules)} for beads in molecules],
        "box": {"size": 8},
        "interactions": {"method": "chi", "chi": chi},
    }
    return resolve_points(load_study(study, keys))[0]


def test_single_beads_get_predictions_and_a_density():
    found = point({"A": {"B": 1.43}})
    assert found.model.repulsion[0].tolist() == pytest.approx([25, 30])
    assert found.beads == 1536
    prediction = found.parametrization.findings.fields["prediction"]
    assert 6 < prediction["extrapolated_spinodal"]["excess_repulsion"]["A-B"] < 8.1
    (fluid,) = prediction["fluids"]
    assert fluid["g"]["A-B"][0] < fluid["g"]["A-A"][0]


def test_chains_get_their_slope_and_no_spinodal_of_loose_beads():
    found = point(0.612, ("A*4", "B*8"))
    assert found.model.repulsion[0, 1] == pytest.approx(27)
    assert found.parametrization.mean_field.sizes == (4, 8)
    prediction = found.parametrization.findings.fields["prediction"]
    assert "without their bonds" in prediction["theory"]
    assert "extrapolated_spinodal" not in prediction


def test_a_law_is_rescaled_to_the_bead_for_the_model_and_for_theory():
    volumes = {"interactions.reference_volume": "0.1 nm^3", "interactions.bead_volume": "0.4 nm^3"}
    found = point({"B": {"A": {"A": -0.1, "B": 120}}}, temperature="400 K", **volumes)
    assert found.parametrization.findings.fields["intended_chi"] == {"A-B": pytest.approx(0.8)}
    assert found.parametrization.mean_field.chi_at(300) == pytest.approx(1.2)


def test_a_copolymer_has_no_flory_huggins_curve():
    assert point(1.0, ("A*2 B*2",)).parametrization.mean_field is None


@pytest.mark.parametrize(
    ("chi", "molecules", "message"),
    [
        ({"A": {"B": 1}}, "ABC", "interactions.chi.A.C: is missing"),
        ({"A": {"b": 1}}, "AB", "no molecule has the bead type 'b'. Did you mean 'B'"),
        ({"A": {"B": {"B": 300}}}, "AB", 'add temperature = "25 degC"'),
        ({"A": {"B": {"D": 300}}}, "AB", "interactions.chi.A.B.D: unknown key"),
        ({"A": {"B": True}}, "AB", "needs a number"),
    ],
)
def test_mistakes_name_their_key(chi, molecules, message):
    with pytest.raises(InputError, match=message):
        point(chi, molecules)


def test_the_density_is_3_where_a_count_and_the_size_leave_it_open():
    molecules = [{"beads": "A*4", "count": 54}, {"beads": "B"}]
    keys = {"box": {"size": 6}, "interactions": {"method": "chi", "chi": 1.0}}
    (record,) = parametrize_study({"molecules": molecules, **keys}).points
    assert (record["density"], record["beads"]) == (pytest.approx(3), 648)

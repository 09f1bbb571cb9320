import pytest

from mesodpd.model.bonded import Bond
from mesodpd.model.errors import InputError
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.workflows.chi_runs import ChiRuns


def study(**keys):
    return {
        "molecules": [{"beads": "oil*3", "fraction": 0.2}, {"beads": "wax*3"}],
        "box": {"size": 30, "density": 5},
        "interactions": {"method": "chi", "chi": 1.0, "slope": 0.5, "bond": {"k": 9}},
        "run": {"kT": 2, "dt": 0.01, "steps": 10**9, "shear_rate": 0.1},
    } | keys


def test_a_study_lends_its_blend_and_its_states_but_not_its_run():
    protocol = ChiRuns.of(study(sweep={"interactions.chi": [1, 2]}), ["run.equilibrate=7"])
    points = resolve_points(protocol.study(protocol.checked(None), protocol.own_states))
    assert [point.model.repulsion[0].tolist() for point in points] == [[30, 34], [30, 38]]
    point = points[0]
    assert (point.model.types, point.model.bond) == (("oil", "wax"), Bond(9))
    assert (point.dynamics.kT, point.dynamics.dt, point.dynamics.shear_rate) == (2, 0.01, 0)
    assert point.dynamics.swaps is not None
    assert point.study.run.equilibrate == 7
    assert point.steps < 10**5


def test_repulsions_given_directly_are_meant_by_the_usual_slope():
    repulsion = {"oil": {"oil": 25, "wax": 30}, "wax": {"wax": 25}}
    direct = study(interactions={"repulsion": repulsion}, run={}, box={"size": 9, "density": 3})
    assert ChiRuns.of(direct).own_states[0] == pytest.approx((1.53, 0.306))


def test_unequal_lengths_take_a_slab():
    protocol = ChiRuns.of((2, 5))
    (point,) = resolve_points(protocol.study(protocol.checked(None), [(1.5, 0.3)]))
    assert point.study.box.start == "slab"
    with pytest.raises(InputError, match="equal shape"):
        protocol.checked("swaps")
    with pytest.raises(InputError, match="Did you mean 'slab'"):
        protocol.checked("slabs")


@pytest.mark.parametrize(
    ("subject", "message"),
    [
        ((1, 2, 3), "two chain lengths"),
        ((0, 2), "at least 1"),
        (study(molecules=[{"beads": "A*2 B*2"}]), "each of one bead type"),
        (study(sweep={"box.density": [3, 5]}), "change along it"),
        (
            study(interactions={"repulsion": {"oil": {"oil": 9, "wax": 9}, "wax": {"wax": 20}}}),
            "share their",
        ),
    ],
)
def test_what_is_no_blend_is_refused(subject, message):
    with pytest.raises(InputError, match=message):
        ChiRuns.of(subject)

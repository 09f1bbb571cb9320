"""A study of three components, on constructed frames."""

import numpy as np
import pytest

from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.model.topology import Topology
from mesodpd.study.analyses.by_molecule import with_substances
from mesodpd.study.analyses.coexistence import CoexistenceAnalysis
from mesodpd.study.analyses.coexistence_result import PhaseEntry
from mesodpd.study.analyses.partition import every_component
from mesodpd.study.core.units import Units
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.source import load_study

TABLE = "x A,x B,x A,x B\n0.1,0.8,0.7,0.05\n"
FLOW = [{"force": [0.01, 0, 0]}]  # so that no samples of a run are looked for


def points_of(chis=(3, 0.5, 1), **changes):
    chi = {"A": {"B": chis[0], "C": chis[1]}, "B": {"C": chis[2]}}
    study = {
        "molecules": [{"beads": name} for name in "ABC"],
        "box": {"size": 8},
        "interactions": {"method": "chi", "chi": chi},
        "analysis": {"coexistence": True},
    }
    return resolve_points(load_study(study, changes))


def layers(compositions, seed):
    """Independent beads in equal layers along z."""
    rng, box = np.random.default_rng(seed), Box([8, 8, 10 * len(compositions)])
    positions = rng.random((int(3 * box.volume), 3)) * box.lengths
    chances = np.cumsum(compositions, axis=1)[(positions[:, 2] // 10).astype(int)]
    types = (rng.random((len(positions), 1)) > chances).sum(axis=1)
    return Frame(box, Topology("ABC", types), positions, step=seed, time=seed)


def measured(tmp_path, text, **changes):
    (path := tmp_path / "lines.csv").write_text(text)
    return points_of(**{"measured.tie_lines": str(path), "sweep.compositions": 1, **changes})[0]


def test_molecules_without_amounts_get_compositions_that_split_evenly():
    points = points_of(sweep={"interactions.chi.A.B": [3, 4]})
    assert len(points) == 8 and len({point.label for point in points}) == 8
    for point in points:
        split = point.parametrization.solution.phases([kind.fraction for kind in point.species])
        assert split.shares == pytest.approx([0.5, 0.5], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chis": (1, 1, 1)}, "mix in all proportions"),
        ({"sweep.compositions": 51}, "from 1 to 50"),
        ({"sweep.compositions": [0.2]}, "whole number"),
        ({"sweep.compositions": 2, "molecules.1.fraction": 0.2}, "keep one"),
        ({"interactions": {"repulsion": 25}}, "method that has one"),
        ({"sweep.compositions": 2, "molecules": [{"beads": "A"}]}, "three kinds of molecule"),
    ],
)
def test_compositions_that_cannot_be_picked_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        points_of(**changes)


def test_three_layers_are_three_phases_even_to_a_slab():
    truth = np.array([[0.02, 0.9, 0.08], [0.06, 0.04, 0.9], [0.9, 0.05, 0.05]])
    (point,) = points_of((4, 3.6, 3.4), **{"sweep.compositions": 1, "run.body_forces": FLOW})
    found = CoexistenceAnalysis(method="slab").run([layers(truth, s) for s in range(4)], point)
    columns = [[found.columns[f"{name} in phase {n}"].value for name in "ABC"] for n in (1, 2, 3)]
    assert columns == pytest.approx(truth, abs=0.02)
    for ratio, expected in zip(
        found.fields["partition_coefficients"]["C"], (11.25, 0.625), strict=True
    ):
        assert abs(ratio["value"] - expected) < 3 * ratio["error"] < 0.6 * expected
    assert len(found.fields["predicted_phases"]) == 3


def test_the_triangle_shows_and_scores_simulated_and_measured_tie_lines(tmp_path):
    line = points_of()[0].parametrization.solution.phases([0.45, 0.45, 0.1]).fractions
    row = ",".join(map(str, line[:, :2].ravel()))
    text = f"T (K),x A,x B,x A,x B\n300,{row}\n350,0.1,0.8,0.7,0.05\n"
    point = measured(tmp_path, text, temperature="300 K")
    own = point.parametrization.solution.phases([kind.fraction for kind in point.species])
    phases = [
        {
            "density": {"value": 3, "error": 0},
            "fractions": {n: {"value": x, "error": 0.01} for n, x in zip("ABC", row, strict=True)},
        }
        for row in (own.fractions + 0.05 * (own.fractions[::-1] - own.fractions)).tolist()
    ]
    record = {"status": "finished", "phases": phases, "coexistence": {"state": "x", "sound": True}}
    found = CoexistenceAnalysis.summarize(Sweep((), (point,), (record,)))
    (triangle,) = found.triangles
    assert triangle.distance_to_measured == pytest.approx(0, abs=1e-6)
    assert triangle.distance_to_simulated == pytest.approx(0.05 * np.ptp(own.fractions, 0).mean())
    labels = [line.get_label() for line in found.figures[0].draw().lines]
    assert (labels.count("DPD"), labels.count("measured")) == (1, 1)
    assert "a plait point at" in next(found.describe(Units()))


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "x1 top;x1 bottom;x2 top;x2 bottom\n0,1;0,7;0,8;0,05\n",
        "feed x A,mol % B,mol % C,mol % B,mol % C\n0.4,80,10,5,25\n",
        "x A,x B,x C,x A,x B,x C\n0.1,0.8,0.1,0.7,0.05,0.25\n",
    ],
)
def test_tie_lines_are_read_and_turned_into_volume_fractions(tmp_path, text):
    point = measured(tmp_path, text, **{"molecules.2.beads": "C*2"})
    (line,) = point.measurements.tie_lines.fractions
    assert line == pytest.approx(np.array([[1 / 11, 8 / 11, 2 / 11], [0.56, 0.04, 0.4]]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("0.05", "0.5"), "line 2: the fractions of a phase do not add up"),
        ("x A,x B,x A\n0.1,0.8,0.7\n", "2 for A, 1 for B, 0 for C"),
        (TABLE.replace("x B", "x water"), "names none of A, B, C"),
    ],
)
def test_bad_tie_lines_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        measured(tmp_path, text)


def test_a_chain_partitions_by_its_concentration_and_an_absent_one_has_no_coefficient():
    (point,) = points_of(**{"sweep.compositions": 1, "molecules.2.beads": "C*4"})
    phases = [
        PhaseEntry(
            density=Estimate(density, 0),
            fractions={name: Estimate(x, 0.01) for name, x in zip("ABC", row, strict=True)},
        )
        for density, row in ((3.0, (0, 0.9, 0.1)), (3.3, (0.5, 0.1, 0.4)))
    ]
    columns = every_component(with_substances(phases, point), point).columns
    assert columns["K C*4 2/1"].value == pytest.approx(4.4)
    assert columns["K B 2/1"].value == pytest.approx(1.1 / 9)
    assert columns["K A 2/1"] is None

from itertools import combinations

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd.model.errors import InputError
from mesodpd.model.plotting import panels
from mesodpd.theory import FloryHuggins, ObservedPhases, Solution, ternary_diagram
from mesodpd.theory.multicomponent.equivalent import equivalent_chi


def flory_huggins(sizes, chis):
    names = "ABCD"[: len(sizes)]
    pairs = dict(zip(combinations(names, 2), chis, strict=True))
    return Solution.flory_huggins(dict(zip(names, sizes, strict=True)), pairs)


def test_a_neutral_solvent_dilutes_chi():
    diagram = ternary_diagram(flory_huggins((1, 1, 1), (3, 0, 0)))
    (gap,), (plait,), (spinodal,) = diagram.gaps, diagram.plait_points, diagram.spinodal
    assert plait == pytest.approx([1 / 3] * 3, abs=1e-4)
    for line in gap.tie_lines[:-1]:
        rest = 1 - line[0, 2]
        assert line[:, 0].min() / rest == pytest.approx(FloryHuggins().binodal(3 * rest).lean, 1e-5)
    a, b, c = 1 / spinodal.T
    assert ((a + c) * (b + c) - c**2 - 9) / (2 * c) == pytest.approx(3, abs=0.003)


def test_the_plait_point_of_two_polymers_in_a_solvent_is_scotts():
    (plait,) = ternary_diagram(flory_huggins((100, 100, 1), (0.1, 0.4, 0.4))).plait_points
    assert plait == pytest.approx([0.1, 0.1, 0.8], abs=1e-4)


def test_a_long_polymer_ends_on_the_binary_gap():
    (gap,) = ternary_diagram(flory_huggins((1, 1, 1000), (1.2, 0.4, 1.5))).gaps
    assert gap.tie_lines[0][:, 2].max() == pytest.approx(FloryHuggins((1000, 1)).binodal(1.5).rich)


@pytest.mark.parametrize(
    ("chis", "gaps", "plait_points", "triangles"),
    [
        ((1, 1, 1), 0, 0, 0),
        ((3, 2.5, 0.5), 1, 0, 0),
        ((1.5, -3, 1), 1, 2, 0),  # an island, though each pair mixes
        ((3, 3.2, 2.9), 3, 0, 1),
        ((2.65, 2.65, 2.65), 9, 6, 3),  # the three-state Potts model, between χ = 18/7 and 8/3
    ],
)
def test_every_kind_of_triangle_is_found(chis, gaps, plait_points, triangles):
    solution = flory_huggins((1, 1, 1), chis)
    diagram = ternary_diagram(solution)
    found = len(diagram.gaps), len(diagram.plait_points), len(diagram.three_phases)
    assert found == (gaps, plait_points, triangles)
    counts = [len(solution.phases(pick).shares) for pick in diagram.compositions_inside(4)]
    assert counts == ([3] * triangles + [2] * (4 - triangles) if gaps else [])


def test_an_absent_solute_has_its_partition_coefficient():
    found = flory_huggins((1, 1, 4), (3, 0.2, 0.7)).phases({"A": 0.5, "B": 0.5})
    width = 1 - 2 * FloryHuggins().binodal(3).lean
    assert found.log_partition[1, 2] == pytest.approx(4 * (0.7 - 0.2) * width)


def test_a_metastable_mixture_splits_and_a_stable_one_does_not():
    solution, lean = flory_huggins((1, 1, 1), (3, 0, 0)), FloryHuggins().binodal(3).lean
    assert len(solution.phases([lean + 0.002, 0.998 - lean, 0]).shares) == 2
    assert len(solution.phases([lean - 0.002, 1.002 - lean, 0]).shares) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Solution.flory_huggins({"A": 1, "B": 1, "C": 1}, {("A", "B"): 3}), "C"),
        (lambda: flory_huggins((1, 0, 1), (1, 1, 1)), "size of B"),
        (lambda: flory_huggins((1, 1, 1), (1, 1, 1)).phases([0.5, 0.6, 0.1]), "add up"),
        (lambda: flory_huggins((1, 1, 1), (1, 1, 1)).phases({"a": 1}), "'a'"),
        (lambda: ternary_diagram(flory_huggins((1, 1), (3,))), "three components"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_figure_names_all_that_it_shows():
    diagram = dpd.theory.ternary_diagram(flory_huggins((1, 1, 1), (3, 0, 0)))
    line = [[0.1, 0.8, 0.1], [0.8, 0.1, 0.1]]
    observed = [ObservedPhases(line, np.full((2, 3), 0.01)), ObservedPhases(line, label="measured")]
    ax = diagram.plot(panels()[1][0], [*observed, ObservedPhases(line, sound=False)])
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Flory-Huggins binodal", "spinodal", "tie lines", "plait point", "DPD", "DPD, not sound",
        "measured",
    ]  # fmt: skip


def test_shorter_chains_get_the_chi_that_gives_the_same_tie_line():
    solution, overall = flory_huggins((1, 2, 200), (0.6, 1.5, 0.2)), (0.45, 0.25, 0.3)
    same, error = equivalent_chi(solution, overall, (1, 2, 200), bead_volume=1)
    assert (list(same.values()), error) == (
        pytest.approx([0.6, 1.5, 0.2]),
        pytest.approx(0, abs=1e-6),
    )
    chi, error = equivalent_chi(solution, overall, (1, 1, 20), bead_volume=2)
    coarse = flory_huggins((1, 1, 20), chi.values()).phases(overall).fractions
    assert np.abs(coarse - solution.phases(overall).fractions).max() == pytest.approx(error)
    assert error < 0.01

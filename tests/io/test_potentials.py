import numpy as np
import pytest

from mesodpd.io.potentials import read_potentials
from mesodpd.model.errors import InputError

R = np.linspace(0, 1, 11)
U, F = 12.5 * (1 - R) ** 2, 25 * (1 - R)


def read(tmp_path, heading, *columns, between=","):
    rows = (between.join(f"{cell}" for cell in row) for row in zip(*columns, strict=True))
    (tmp_path / "pair.csv").write_text("\n".join([heading, *rows, ""]))
    return list(read_potentials(tmp_path / "pair.csv").values())


@pytest.mark.parametrize(
    ("heading", "between", "sign"),
    [
        ("r,forces", ",", 1),
        ("# r F", " ", 1),
        ("# made by a script\n# distance, F(r)", " ", 1),
        ("r;Force (kT/rc)", ";", 1),
        ("r,F_AB", ",", 1),
        ("r,conservative force", ",", 1),
        ("r,-dU/dr", ",", 1),
        ("r,dU/dr", ",", -1),
    ],
)
def test_forces_alone_are_integrated(tmp_path, heading, between, sign):
    (found,) = read(tmp_path, heading, R, sign * F, between=between)
    assert np.allclose(found.columns, [R, U, F])
    assert not found.warnings


def test_headings_in_a_comment_give_the_order(tmp_path):
    (found,) = read(tmp_path, "# r F U", R, F, U, between=" ")
    assert np.allclose(found.columns, [R, U, F])


@pytest.mark.parametrize(
    ("heading", "between", "pairs"),
    [
        ("r,U(A-A),U(A-B)", ",", ["A-A", "A-B"]),
        ("r,U(A-A) [kT],U(A-B) [kT]", ",", ["A-A", "A-B"]),
        ("r,A-A energy,energy of A-B", ",", ["A-A", "A-B"]),
        ("r,U_AA(r),U_AB(r)", ",", ["AA", "AB"]),
        ("r,F-F,F_W", ",", ["F-F", "F_W"]),
        ("r,A/A,A/B", ",", ["A/A", "A/B"]),
        ("# r A-A A-B", " ", ["A-A", "A-B"]),
    ],
)
def test_each_column_of_energies_knows_its_pair(tmp_path, heading, between, pairs):
    found = read(tmp_path, heading, R, U, 2 * U, between=between)
    assert [one.pair for one in found] == pairs
    assert np.allclose([one.columns for one in found], [[R, U], [R, 2 * U]])
    assert not found[0].warnings


def test_each_pair_may_have_forces_and_remarks_are_passed_over(tmp_path):
    heading = "r,U(A-A),F(A-A),F(A-B),Remarks"
    found = read(tmp_path, heading, R, U, F, 2 * F, ["checked"] * len(R))
    assert np.allclose([one.columns for one in found], [[R, U, F], [R, 2 * U, 2 * F]])


def test_thousands_may_be_grouped(tmp_path):
    (found,) = read(tmp_path, "r,U", R, [f'"{100 * u:,.3f}"' for u in U])
    assert np.allclose(found.columns[1], 100 * U)


@pytest.mark.parametrize(
    ("heading", "columns", "doubt"),
    [
        ("", (R, F), "read as energies, not forces"),
        ("# from the fit", (R, U), "read as energies, not forces"),
        ("r,value", (R, U), "'value' is read as energies"),
        ("r,U,U error", (R, U, U / 100), "'U error' is not used"),
        ("r,U (kJ/mol)", (R, U), "not converted"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(tmp_path, heading, columns, doubt):
    (found,) = read(tmp_path, heading, *columns)
    assert np.allclose(found.columns, columns[:2])
    assert [doubt in warning for warning in found.warnings] == [True]


def test_two_columns_of_one_meaning_are_refused(tmp_path):
    with pytest.raises(InputError, match="give the same thing"):
        read(tmp_path, "r,U,energy", R, U, U)

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

R = np.linspace(0, 1, 41)
U, F = (1 - R) ** 2 / 2, 1 - R


def text(heading, *columns, between=","):
    rows = (between.join(f"{value:.10g}" for value in row) for row in zip(*columns, strict=True))
    return "\n".join([heading, *rows])


def model(**keys):
    molecules = [{"beads": "A", "fraction": 0.5}, {"beads": "B"}]
    study = {"molecules": molecules, "interactions": {"method": "table", **keys}}
    return resolve_points(load_study(study))[0].model


def assert_repulsions(found, repulsions):
    expected = np.multiply.outer(repulsions, 1 - found.table.distances)
    np.testing.assert_allclose(found.table.forces, expected, atol=1e-6)
    assert found.warnings == ()


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.txt"):
        (tmp_path / name).write_text(content, encoding="utf-8")
        return str(tmp_path / name)

    return write


@pytest.mark.parametrize(
    "content",
    [
        text("r,U", R, 25 * U),
        text("r,forces", R, 25 * F),
        text("Distance\tForce\tEnergy (kT)", R, 25 * F, 25 * U, between="\t"),
        text("# r U F", R, 25 * U, 25 * F, between="  "),
        text("", R, 25 * U),
        text("", R, 25 * U, between=", "),
        text("", R, 25 * U, between=";").replace(".", ","),
        text("r;U", R, 25 * U, between=";").replace(".", ","),
    ],
    ids=range(8),
)
def test_one_potential_serves_every_pair(file, content):
    assert_repulsions(model(file=file(content)), np.full((2, 2), 25))


@pytest.mark.parametrize("heading", ["r,U_BB,B-A,A-A (kT)", "r,U(B-B),U(A-B),energy of A-A"])
def test_columns_go_to_the_pairs_that_they_name(file, heading):
    content = text(heading, R, 30 * U, 40 * U, 25 * U)
    assert_repulsions(model(file=file(content)), [[25, 40], [40, 30]])


def test_lammps_sections_go_by_name_and_a_pair_can_have_its_own(tmp_path):
    path = tmp_path / "pairs.table"
    strengths = {"A_A": 25, "BB": 30, "cross": 40}
    sections = (
        text(f"{name}\nN 41 R 0 1\n", range(1, 42), R, a * U, a * F, between=" ")
        for name, a in strengths.items()
    )
    path.write_text("\n\n".join(sections) + "\n")
    own = {"B": {"A": {"file": str(path), "name": "cross"}}}
    assert_repulsions(model(file=str(path), table=own), [[25, 40], [40, 30]])


def test_a_shorter_cutoff_shifts_the_energy(file):
    table = model(file=file(text("r,U", R, 24 * U)), cutoff=0.5).table
    assert table.energies[0, 0, 0] == pytest.approx(12 - 3)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (text("r,U,F", R, U, -F), "Check their sign"),
        (text("r (nm),U", R, U), "not converted"),
        (text("r,U", R, 1e5 * U), "raise max_force"),
    ],
    ids=range(3),
)
def test_doubtful_tables_are_flagged(file, content, doubt):
    assert doubt in model(file=file(content)).warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text("r,A-A,A-B", R, U, U), "is the pair B-B"),
        (text("r,A-B", R, U), "is the pair A-A"),
        (text("r,U", R[::-1], U), "must rise"),
        (text("r,value,F", R, U, F), "needs a column of energies"),
        (text("", R, U, U, U), "name the columns"),
        ("r,U\n0,1\n0.5,nan\n1,0", "line 3"),
        ("0 1\n0.5 inf\n1 0", "line 2"),
        ("0,1\n#DIV/0!,0.5\n1,0", "line 2"),
        ("r,U\n0,1", "two distances"),
        ("", "table.txt"),
    ],
    ids=range(10),
)
def test_bad_tables_are_refused(file, content, cause):
    with pytest.raises(InputError, match=f"interactions.file: .*{cause}"):
        model(file=file(content))


def test_a_missing_or_misspelt_pair_is_named(file):
    path = file(text("r,U", R, U))
    with pytest.raises(InputError, match=r"interactions\.table\.A\.B: is missing"):
        model(table={"A": {"A": path}})
    with pytest.raises(InputError, match="Did you mean 'B'"):
        model(file=path, table={"A": {"b": path}})

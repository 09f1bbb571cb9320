import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesodpd.io.dl_meso.control import read_control
from mesodpd.io.dl_meso.field import Field, FieldMolecule, read_field
from mesodpd.io.dl_meso.notation import spell
from mesodpd.io.source import read_system
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import InputError
from mesodpd.model.molecule import Molecule
from tests.support import damage
from tests.support.dl_meso import CONFIG, CONTROL, FIELD, write_inputs

READERS = {
    "FIELD": (read_field, FIELD),
    "CONTROL": (read_control, CONTROL),
    "CONFIG": (read_system, CONFIG),
}


@pytest.mark.parametrize("given_file", ["soap.FIELD", "soap.CONTROL"])
def test_field_and_control_give_a_system_with_its_coefficients(tmp_path, given_file):
    write_inputs(tmp_path, "soap.")
    imported = read_system(tmp_path / given_file)
    system, parameters = imported.system, imported.parameters
    assert system.box.lengths.tolist() == [4, 4, 4]
    assert system.topology.counts.tolist() == [2, 4, 3]
    assert system.topology.bonds.tolist() == [[3, 4], [4, 5], [6, 7], [7, 8]]
    assert np.linalg.norm(system.positions[8] - system.positions[6]) == pytest.approx(1)
    assert parameters.masses == {"Head": 2, "Tail": 1, "W": 1}
    assert (parameters.repulsion["Tail", "W"], parameters.friction["Tail", "W"]) == (80, 20)
    assert parameters.bonds == {"1": Bond(100, 0.5), "2": Bond(30, 0.25, "fene", 1.5)}
    assert imported.warnings == ()


@pytest.mark.parametrize("shift", [0, -60, 30, 180])
def test_a_cos_angle_keeps_its_energy(tmp_path, shift):
    path = write_inputs(tmp_path, FIELD=FIELD.replace("6.0 0.0 1.0", f"6.0 {shift} 1.0"))
    angles = np.linspace(0, np.pi, 7)
    energy = read_system(path).parameters.angles["1"].energy(angles)
    np.testing.assert_allclose(energy, 6 * (1 + np.cos(angles - np.radians(shift))), atol=1e-12)


def test_config_gives_box_positions_and_velocities_and_field_the_bonds(tmp_path):
    system = read_system(write_inputs(tmp_path, CONFIG=CONFIG)).system
    assert system.box.lengths.tolist() == [4, 5, 6]
    np.testing.assert_allclose(system.positions[3:6, 0], [3.5, 3.9, 4.3])
    assert system.positions[0].tolist() == [1, 2.75, 3]
    assert system.velocities[8].tolist() == [0, 0, 9.5]
    write_inputs(tmp_path, CONTROL=CONTROL.replace("seed 7", "no config"))
    assert read_system(tmp_path / "FIELD").system.box.lengths.tolist() == [4, 4, 4]


@pytest.mark.parametrize(
    "texts",
    [
        {"FIELD": FIELD.replace("Head 0.0", "1 0.0").replace("Tail 0.5", "2 0.5")},
        {"FIELD": FIELD.replace("SPECIES 3", "species 3 in all").replace("0.0 3", "0.0 3 water")},
        {
            "FIELD": FIELD.replace("100.0 0.5", "100.0 0.5 stiff").replace(
                "1.0 9.0", "1.0 9.0 (x 2)"
            )
        },
        {"FIELD": FIELD.replace("Head 0.0 0.0 0.0", "Head").replace("Tail 1.0 0.0 0.0", "Tail")},
        {"CONTROL": CONTROL.replace("steps 300", "steps 300 (about 2 s)")},
        {
            "FIELD": FIELD.replace("Head", "Headgroups"),
            "CONFIG": CONFIG.replace("Head", "Headgrou"),
        },
        {
            "CONTROL": CONTROL.replace("seed 7", "no index"),
            "CONFIG": CONFIG.replace("Tail 5", "Tail 8").replace("Tail 9", "Tail 5"),
        },
    ],
)
def test_other_spellings_give_the_same_system(tmp_path, texts):
    clean = read_system(write_inputs(tmp_path, "clean.", CONFIG=CONFIG))
    found = read_system(write_inputs(tmp_path, **{"CONFIG": CONFIG} | texts))
    assert np.array_equal(found.system.positions, clean.system.positions)
    assert np.array_equal(found.system.topology.types, clean.system.topology.types)
    assert [*found.parameters.friction.values()] == [*clean.parameters.friction.values()]
    assert found.parameters.bonds == clean.parameters.bonds


def test_nfold_sets_copies_side_by_side(tmp_path):
    control = CONTROL.replace("seed 7", "nfold 2 1 3")
    scattered = read_system(write_inputs(tmp_path, CONTROL=control))
    assert (scattered.system.box.lengths.tolist(), len(scattered.system)) == ([8, 4, 12], 54)
    assert "nfold is taken to multiply" in scattered.warnings[0]
    one = read_system(write_inputs(tmp_path, CONFIG=CONFIG)).system
    six = read_system(write_inputs(tmp_path, CONTROL=control)).system
    assert six.box.lengths.tolist() == [8, 5, 18]
    assert len(np.unique(six.frame().positions.round(6), axis=0)) == 54
    assert len(np.unique(six.topology.molecules)) == 6 * 5
    bonds = [np.diff(system.positions[system.topology.bonds], axis=1) for system in (one, six)]
    np.testing.assert_allclose(bonds[1], np.tile(bonds[0], (6, 1, 1)), atol=1e-12)


def test_a_config_alone_says_that_it_has_no_bonds(tmp_path):
    (tmp_path / "CONFIG").write_text(CONFIG)
    assert "no FIELD" in read_system(tmp_path / "CONFIG").warnings[0]


@pytest.mark.parametrize(
    ("role", "old", "new", "named"),
    [
        ("FIELD", "2.0 0.0 0", "2.0 -1.0 0", "charges"),
        ("FIELD", "0 0\nW", "0 1\nW", "frozen"),
        ("FIELD", "no isomer", "dihedrals 1\ncos 1 2 3 4 1 0 1", "dihedrals"),
        ("FIELD", "close", "EXTERNAL\ngrav 0 0 1\nclose", "external fields"),
        ("FIELD", "W Head dpd 15.0", "W W dpd 25.0", "Head-W take the geometric mean"),
        ("CONTROL", "seed 7", "surface hard z", "'surface hard z' is not supported"),
        ("CONTROL", "seed 7", "ewald sum 1 5 5 5", "ewald"),
        ("CONTROL", "mdvv", "lowe", "'lowe' is replaced"),
    ],
)
def test_what_is_left_out_or_assumed_is_named(tmp_path, role, old, new, named):
    read, text = READERS[role]
    write_inputs(tmp_path, **{role: text.replace(old, new)})
    assert named in read(tmp_path / role).warnings[0]


@pytest.mark.parametrize(
    ("role", "old", "new", "message"),
    [
        ("FIELD", "W W dpd", "W W lj", "line 26: the interaction 'lj' is not supported"),
        ("FIELD", "harm", "mors", "line 16: the bond form 'mors' is not supported"),
        ("FIELD", "0.0 1.0\nno", "0.0 2.0\nno", "line 19: a cos angle is supported with m = 1"),
        ("FIELD", "Tail 0.5", "Tial 0.5", "line 13: .*Did you mean 'Tail'"),
        ("FIELD", "fene 2 3", "fene 2 4", "line 15: .*past the molecule's 3"),
        ("FIELD", "100.0 0.5", "100,5 0,0", "line 16: write decimals with a point"),
        ("FIELD", "nummols 2", "nummols 2000000000", "more than the limit"),
        ("CONTROL", "timestep 0.01\n", "", "line 13: the directive 'timestep' is missing"),
        ("CONTROL", "seed 7", "nfold 9999 9999 9999", "more than the limit"),
        ("CONTROL", "volume 64.0\n", "", "needs a CONTROL file with a volume"),
        ("CONFIG", "Head 7", "Tail 7", "line 24: .*another species belongs here"),
        ("CONFIG", "0.0 5.0 0.0", "1.0 5.0 1.0", "line 5: the box is triclinic"),
    ],
)
def test_a_mistake_is_refused_at_its_line(tmp_path, role, old, new, message):
    path = write_inputs(tmp_path, **{role: READERS[role][1].replace(old, new)})
    with pytest.raises(InputError, match=message):
        read_system(path)


@damage.seeded(30)
@given(frame=damage.frames())
def test_a_configuration_comes_back(tmp_path, frame):
    names = [frame.topology.type_names[index] for index in frame.topology.types]
    edges = [" ".join(map(str, row)) for row in np.diag(frame.box.lengths)]
    centred = frame.positions - frame.box.lengths / 2
    beads = [f"{names[n]} {n + 1}\n" + " ".join(map(str, centred[n])) for n in range(len(names))]
    (tmp_path / "CONFIG").write_text("\n".join(["", "0 2", *edges, *beads[::-1], ""]))
    system = read_system(tmp_path / "CONFIG").system
    np.testing.assert_allclose(system.positions, frame.positions, atol=1e-12)
    assert [system.topology.type_names[index] for index in system.topology.types] == names


@st.composite
def connected_graphs(draw):
    size = draw(st.integers(1, 9))
    bonds = {(draw(st.integers(0, bead - 1)), bead) for bead in range(1, size)}
    extra = draw(st.lists(st.tuples(*[st.integers(0, size - 1)] * 2), max_size=2))
    return size, bonds | {(a, b) for a, b in extra if a < b}


@damage.seeded(60)
@given(connected_graphs())
def test_any_connected_molecule_is_spelled_with_the_same_bonds(graph):
    size, bonds = graph
    names = [f"B{bead}" for bead in range(size)]
    kind = FieldMolecule(1, names, bonds=[(pair, Bond()) for pair in bonds])
    (table,) = spell(Field(molecules=[kind])).molecules
    molecule = Molecule.parse(table["beads"], table["bonds"] or ())
    found = {frozenset(molecule.beads[bead] for bead in pair) for pair in molecule.bonds}
    assert found == {frozenset(names[bead] for bead in pair) for pair in bonds}


def test_a_molecule_is_not_spelled_where_its_types_do_not_fix_its_laws():
    bonds = [((bead, bead + 1), Bond()) for bead in range(3)]
    for kind in (
        FieldMolecule(1, ["A"] * 4, bonds=[*bonds[:2], ((2, 3), Bond(k=9))]),
        FieldMolecule(1, ["A"] * 4, bonds=bonds, angles=[((0, 1, 2), Angle(3))]),
        FieldMolecule(1, ["A"] * 4, bonds=bonds[:2]),
        FieldMolecule(1, ["Na+"]),
    ):
        assert spell(Field(molecules=[kind])) is None


@pytest.mark.parametrize("role", READERS)
@damage.seeded(200)
@given(data=st.data())
def test_a_garbled_file_is_read_or_refused_at_a_line(tmp_path, role, data):
    read, text = READERS[role]
    write_inputs(tmp_path)
    found = damage.result_or_refusal(read, tmp_path / role, data.draw(damage.garbled(text)))
    if found and role == "CONFIG":
        assert found.system.topology.counts.tolist() == [2, 4, 3]


@pytest.mark.parametrize("role", READERS)
def test_no_cut_goes_unnoticed(tmp_path, role):
    read, text = READERS[role]
    write_inputs(tmp_path)
    damage.assert_cuts_are_noticed(lambda file: read(file).warnings, tmp_path / role, text)

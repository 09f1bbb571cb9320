import gzip

import MDAnalysis
import numpy as np
import pytest
from hypothesis import given

from mesodpd.io.lammps.data_reader import open_data
from mesodpd.io.lammps.data_writer import write_data
from mesodpd.io.parameters import Parameters
from mesodpd.io.source import open_trajectory, read_system
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import InputError
from tests.support import damage
from tests.support.frames import assert_same_places, assert_same_topology, frame_at

DATA = """\
3 beads in a chain and one alone

4 atoms
2 bonds
1 angles
2 atom types
2 bond types
1 angle types
-2 2 xlo xhi
-2.0 3.0 ylo yhi
0 6 zlo zhi

Atom Type Labels

1 head
2 tail

Masses

head 1.5
2 2.0  # heavy

PairIJ Coeffs # dpd

1 1 25 4.5 1
1 2 40 9 1
2 2 26 4.5 1

Bond Coeffs # harmonic

1 2 0
2 64 0.5

Angle Coeffs # harmonic

1 3 120

Atoms # full

30 1 tail 0.0 -1.7 0 1 1 0 0
10 1 head 0.0 1.5 0 1 0 0 0
20 1 2 0.0 1.9 0.5 1 0 0 0
45 0 1 0.0 0 0 7 0 0 -2

Velocities

45 4 0 0
10 1 0 0
30 3 0 0
20 2 0 0

Bonds

1 1 10 20
2 2 20 30

Angles

1 1 10 20 30
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "system.data"


def read(path, text):
    path.write_text(text)
    return read_system(path)


def minimal(hint, *rows):
    box = "".join(f"0 4 {axis}lo {axis}hi\n" for axis in "xyz")
    return f"\n{len(rows)} atoms\n2 atom types\n{box}\nAtoms {hint}\n\n" + "\n".join(rows) + "\n"


def test_a_file_gives_its_beads_in_id_order_and_its_coefficients_in_our_convention(path):
    imported = read(path, DATA)
    system, topology = imported.system, imported.system.topology
    assert system.box.lengths.tolist() == [4, 5, 6]
    expected = [[3.5, 2, 1], [3.9, 2.5, 1], [4.3, 2, 1], [2, 2, -5]]
    np.testing.assert_allclose(system.positions, expected)
    assert system.velocities[:, 0].tolist() == [1, 2, 3, 4]
    assert (topology.type_names, topology.types.tolist()) == (("head", "tail"), [0, 1, 1, 0])
    assert topology.molecules.tolist() == [0, 0, 0, 1]
    assert (topology.bonds.tolist(), topology.angles.tolist()) == ([[0, 1], [1, 2]], [[0, 1, 2]])
    assert topology.bond_labels.tolist() == ["1", "2"]
    assert imported.parameters == Parameters(
        {"head": 1.5, "tail": 2.0},
        {("head", "head"): 25, ("head", "tail"): 40, ("tail", "tail"): 26},
        {("head", "head"): 4.5, ("head", "tail"): 9, ("tail", "tail"): 4.5},
        1.0,
        {"1": Bond(k=4, length=0), "2": Bond(k=128, length=0.5)},
        {"1": Angle(k=6, degrees=120, form="harmonic")},
    )


def test_the_import_says_that_bonded_beads_keep_their_pair_forces(path):
    (warning,) = read(path, DATA).warnings
    assert "special_bonds lj 1 1 1" in warning
    assert read(path, minimal("", "1 1 0 0 0", "2 2 1 1 1")).warnings == ()


@pytest.mark.parametrize("hinted", [True, False])
@pytest.mark.parametrize("flags", ["", " 1 0 0"])
@pytest.mark.parametrize(
    ("style", "start"),
    [("atomic", "1 2"), ("bond", "1 7 2"), ("full", "1 7 2 0"), ("charge", "1 2 0.0")],
)
def test_each_atom_style_is_read_with_or_without_its_hint(path, style, start, flags, hinted):
    path.write_text(minimal(f"# {style}" * hinted, f"{start} 1 2 3{flags}"))
    (frame,) = open_trajectory(path)
    assert frame.topology.types.tolist() == [1]
    assert frame.unwrapped.tolist() == [[5 if flags else 1, 2, 3]]


@pytest.mark.parametrize(
    ("hint", "row", "mass"),
    [
        ("", "{n} {n} 2 3 1 2 3", 4 * np.pi),
        ("# sphere", "{n} {n} 0 3 1 2 3", 3),
        ("# mdpd", "{n} {n} 6.0 1 2 3", None),
        ("# hybrid", "{n} {n} 1 2 3 1 6.0", None),
        ("# hybrid", "{n} {n} 1 2 3 1 1 1", None),
        ("# hybrid", "{n} {n} -3 2 3 6.0 1 0 0", None),
    ],
)
def test_styles_with_more_columns_keep_types_places_and_masses(path, hint, row, mass):
    imported = read(path, minimal(hint, row.format(n=1), row.format(n=2)))
    assert imported.system.topology.type_names == ("1", "2")
    assert imported.system.positions.tolist() == [[1, 2, 3]] * 2
    assert imported.parameters.masses.get("2") == pytest.approx(mass)
    assert ("is read as sphere" in " ".join(imported.warnings)) == (hint == "")


def test_sections_come_in_any_order_and_unused_types_do_not_start_a_run(path):
    imported = read(path, minimal("", "1 2 0 0 0") + "\nMasses\n\n1 1\n2 3\n")
    assert imported.system.topology.type_names == ("2",)
    assert imported.parameters.masses == {"2": 3}
    assert "no bead has the type 1" in imported.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_line_ends_gzip_and_the_name_do_not_matter(tmp_path, encoding):
    text = DATA.replace("heavy", "2 × m").replace("\n", "\r\n")
    (tmp_path / "polymer.dat.gz").write_bytes(gzip.compress(text.encode(encoding)))
    assert read_system(tmp_path / "polymer.dat.gz").parameters.masses == {"head": 1.5, "tail": 2}


def test_image_flags_that_tear_a_molecule_are_mended(path):
    imported = read(path, DATA.replace("-1.7 0 1 1 0 0", "-1.7 0 1 0 0 0"))
    np.testing.assert_allclose(imported.system.positions[:3, 0], [3.5, 3.9, 4.3])
    assert "tear bonds" in imported.warnings[-1]


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("head 0.0", "head -1.0", "charges are not supported"),
        ("PairIJ Coeffs # dpd", "PairIJ Coeffs # lj/cut", "lj/cut is not supported"),
        ("PairIJ Coeffs # dpd", "PairIJ Coeffs", "names no style"),
        ("Atoms # full", "Atoms", "names no style, and is read as full"),
        ("3 beads in", "units = metal; 3 beads in", "'metal' units"),
        ("Bond Coeffs # harmonic", "Bond Coeffs # morse", "morse are not supported"),
        ("Bond Coeffs # harmonic", "Bond Coeffs", "are read as harmonic"),
        ("45 0 1", "45 1 1", "not what the molecule ids say"),
        ("zlo zhi", "zlo zhi\n0 1 0 xy xz yz", "triclinic"),
    ],
)
def test_what_is_left_out_or_assumed_is_named(path, old, new, named):
    assert named in " ".join(read(path, DATA.replace(old, new)).warnings)


def test_a_fene_bond_keeps_its_core(path):
    text = DATA.replace("harmonic\n\n1 2 0\n2 64 0.5", "fene\n\n1 30 1.5 2 0.9\n2 30 1.5 0 0")
    assert [law.core for law in read(path, text).parameters.bonds.values()] == [(2, 0.9), None]


def test_dihedrals_are_named(path):
    text = DATA.replace("1 angles", "1 angles\n1 dihedrals\n1 dihedral types")
    assert (
        "1 dihedrals are not" in read(path, f"{text}\nDihedrals\n\n1 1 10 20 30 45\n").warnings[0]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("zlo zhi", "zlo zhi\n0.5 1 0 xy xz yz", "line 12: the box is triclinic"),
        ("# full", "# dipole", "line 38: the atom style dipole is not supported"),
        ("4 atoms", "5 atoms", "line 45: expected 5 rows of Atoms"),
        ("4 atoms", "3 atoms", "line 43: expected a section"),
        ("4 atoms", "90000000000 atoms", "line 3: .* more than the limit"),
        ("2 atom types", "9999 atom types", "line 6: .* at most 256"),
        ("45 0 1", "10 0 1", "line 43: this id was used before"),
        ("45 0 1", "45 0 3", "line 43: the type is none of the 2"),
        ("2 2 20 30", "2 2 20 31", "line 55: there is no atom with this id"),
        ("1.9 0.5", "1,9 0,5", "line 42: column 5 should be a finite number"),
        ("2 64 0.5", "2 -64 0.5", "line 32: A bond's k must be"),
        ("Velocities", "CMAP", "line 45: .*'CMAP'; it is not supported"),
    ],
)
def test_a_mistake_is_refused_at_its_line(path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(path, DATA.replace(old, new))


def test_coefficients_of_every_form_come_back(path):
    imported = read(path, DATA)
    bonds = {"1": Bond(30, 0.25, "fene", 1.5), "2": Bond(4)}
    for angle in (Angle(3), Angle(3, 120), Angle(3, 100, "harmonic")):
        parameters = Parameters(
            **vars(imported.parameters) | {"bonds": bonds, "angles": {"1": angle}}
        )
        write_data(path, imported.system.frame(), parameters)
        assert read_system(path).parameters == parameters


def test_mdanalysis_reads_what_is_written(path):
    imported = read(path, DATA)
    for frame, parameters in [
        (imported.system.frame(), imported.parameters),
        (frame_at(1), Parameters()),
    ]:
        write_data(path, frame, parameters)
        universe = MDAnalysis.Universe(str(path), to_guess=())
        np.testing.assert_allclose(universe.atoms.positions, frame.positions, atol=1e-6)
        assert np.array_equal(universe.bonds.indices, frame.topology.bonds)


@damage.seeded(40)
@given(frame=damage.frames())
def test_a_frame_comes_back(path, frame):
    write_data(path, frame, Parameters())
    (found,) = open_trajectory(path)
    assert_same_places(found, frame, 1e-12)
    assert_same_topology(found.topology, frame.topology)


@damage.seeded(400)
@given(data=damage.garbled(DATA))
def test_a_garbled_file_is_refused_at_a_line_or_keeps_its_counts(path, data):
    if found := damage.result_or_refusal(open_data, path, data):
        topology = found.topology
        assert (len(topology), len(topology.bonds), len(topology.angles)) == (4, 2, 1)
        assert np.isfinite(found[0].unwrapped).all()


def test_no_cut_goes_unnoticed(path):
    damage.assert_cuts_are_noticed(lambda file: open_data(file).warnings, path, DATA)

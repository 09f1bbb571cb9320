"""LAMMPS dumps and extended XYZ."""

import gzip
from dataclasses import replace

import MDAnalysis
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesodpd.io.lammps.dump import open_dump, write_dump
from mesodpd.io.source import open_trajectory, read_system
from mesodpd.io.xyz import open_xyz, write_xyz
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.topology import Topology
from tests.support import damage
from tests.support.frames import assert_same_places, frame_at
from tests.support.lammps import run_lammps


def dump(step, rows, columns="id type x y z"):
    return (
        f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n{len(rows)}\n"
        f"ITEM: BOX BOUNDS pp pp pp\n-2 2\n0 5\n1 7\nITEM: ATOMS {columns}\n"
    ) + "".join(f"{row}\n" for row in rows)


DUMP = dump(0, ["2 2 1.5 2 3", "1 1 -1 1 2.25"]) + dump(50, ["1 1 0 1 2", "2 1 1 2 3.75"])
XYZ = "".join(
    f'2\nLattice="4 0 0 0 5 0 0 0 6" Properties=species:S:1:pos:R:3 Time={time}\n'
    "A 1 1 1.25\nB 3.5 2 2.5\n"
    for time in (0, 1.5)
)
READERS = {"dump": (open_dump, DUMP), "xyz": (open_xyz, XYZ)}

SCRIPT = """
region box prism -2 3 1 5 -4 2 0 1.5 0
create_box 2 box
labelmap atom 1 oil 2 water
mass * 1
create_atoms 1 random 5 1 NULL
create_atoms 2 random 5 2 NULL
velocity all create 50 1
fix 1 all nve
dump 1 all custom 300 unwrapped.dump id typelabel xu yu zu
dump_modify 1 format float %.12g time yes units yes
dump 2 all atom 300 atom.lammpstrj
dump_modify 2 image yes format line "%d %d %.12g %.12g %.12g %d %d %d"
dump 3 all custom 300 flags.txt type z y x id iz iy ix
dump_modify 3 format float %.12g
dump 4 all custom 300 scaled.dump id type element xsu ysu zsu
dump_modify 4 format float %.12g
run 300
write_data final.data
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dump"


def test_every_kind_of_coordinate_that_lammps_writes_gives_the_same_frames(tmp_path):
    (tmp_path / "in.lammps").write_text(SCRIPT)
    run_lammps(tmp_path)
    rows = np.loadtxt(tmp_path / "unwrapped.dump", skiprows=34, usecols=(0, 2, 3, 4))
    expected = rows[rows[:, 0].argsort(), 1:] - [-2, 1, -4]
    for name in ("unwrapped.dump", "atom.lammpstrj", "flags.txt", "scaled.dump", "final.data"):
        trajectory = open_trajectory(tmp_path / name)
        last = trajectory[-1]
        assert last.images.any()
        np.testing.assert_allclose(last.unwrapped, expected, atol=1e-8)
        assert (last.box.lengths.tolist(), last.box.shear_offset) == ([5, 4, 6], 1.5)
        assert last.topology.types.tolist() == [0] * 5 + [1] * 5
        assert "triclinic" in trajectory.warnings[-1]
    labelled = open_trajectory(tmp_path / "unwrapped.dump")
    assert labelled.topology.type_names == ("oil", "water")
    assert [(frame.step, frame.time) for frame in labelled] == [(0, 0), (300, 1.5)]


def test_a_topology_gives_names_and_bonds_while_types_still_change(path):
    path.write_bytes(gzip.compress(DUMP.encode()))
    trajectory = open_trajectory(path, Topology(["A", "B"], [0, 1], bonds=[[0, 1]]))
    assert [frame.topology.types.tolist() for frame in trajectory[::-1]] == [[0, 0], [0, 1]]
    assert trajectory[0].positions.tolist() == [[1, 1, 1.25], [3.5, 2, 2]]
    assert len(trajectory[1].topology.bonds) == 1
    with pytest.raises(InputError, match="has 2 beads, but the topology has 1"):
        open_trajectory(path, Topology(["A"], [0]))


def test_masses_are_read_and_other_columns_are_named(path):
    path.write_text(dump(0, ["1 1 0 0 2 2.5 -1 7 0"], "id type x y z mass q c_pe vx"))
    imported = read_system(path)
    assert imported.parameters.masses == {"1": 2.5}
    assert "charges" in imported.warnings[0]
    assert "c_pe, vx are not read" in imported.warnings[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (DUMP[:-13], "line 21: .*cut short.*whole frames end at line 11"),
        (DUMP + dump(99, ["1 1 0 0 0"]), "line 31: .*changing number of beads"),
        (DUMP.replace("2 1 1 2", "3 1 1 2"), "line 22: the first frame has no bead of this id"),
        (DUMP.replace("2 1 1 2", "2 1 nan 2"), "line 22: column 3 should be a finite number"),
        (dump(0, ["1 1 0 0"], "id type x y"), "line 9: the columns hold no positions"),
        (DUMP.replace("OF ATOMS\n2", "OF ATOMS\n9999999999"), "line 4: .*limit"),
        (DUMP.replace("OF ATOMS", "OF ENTRIES"), "line 3: .*only dumps of atoms"),
        (XYZ.replace("0 0 0 5", "1 0 1 5"), "line 2: the box is triclinic"),
    ],
)
def test_a_mistake_is_refused_at_its_line(path, text, message):
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        list(open_trajectory(path))


def test_plain_xyz_is_refused_for_its_lack_of_a_box(tmp_path):
    (tmp_path / "plain.xyz").write_text("1\nwater\nW 0 0 0\n")
    with pytest.raises(InputError, match="line 2: there is no box"):
        open_trajectory(tmp_path / "plain.xyz")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(("write", "format"), [(write_dump, "LAMMPSDUMP"), (write_xyz, "XYZ")])
def test_mdanalysis_reads_what_is_written_and_walls_come_back(path, write, format):
    written = [frame_at(step, Box((3, 4, 5), walls=True)) for step in (0, 7)]
    write(path, written)
    universe = MDAnalysis.Universe(str(path), format=format, to_guess=())
    for timestep, frame in zip(universe.trajectory, written, strict=True):
        np.testing.assert_allclose(timestep.positions, frame.positions, atol=1e-6)
    assert open_trajectory(path)[1].box.walls


@pytest.mark.parametrize("write", [write_dump, write_xyz])
@damage.seeded(25)
@given(frame=damage.frames())
def test_frames_come_back(path, write, frame):
    swapped = replace(frame.topology, types=frame.topology.types[::-1])
    written = [frame, replace(frame, topology=swapped, step=frame.step + 1)]
    write(path, written)
    for found, expected in zip(open_trajectory(path), written, strict=True):
        assert_same_places(found, expected, 1e-7)
        assert found.step == expected.step
        assert found.topology.type_names == expected.topology.type_names
        assert np.array_equal(found.topology.types, expected.topology.types)
        assert np.array_equal(found.topology.molecules, expected.topology.molecules)


@pytest.mark.parametrize("format", READERS)
@damage.seeded(250)
@given(data=st.data())
def test_a_garbled_file_is_refused_at_a_line_or_keeps_its_beads(path, format, data):
    read, text = READERS[format]
    damaged = data.draw(damage.garbled(text))
    for frame in damage.result_or_refusal(lambda file: list(read(file)), path, damaged) or ():
        assert frame.positions.shape == (2, 3)
        assert np.isfinite(frame.positions).all()


@pytest.mark.parametrize(("format", "first_frame_ends"), [("dump", 11), ("xyz", 4)])
def test_no_cut_goes_unnoticed(path, format, first_frame_ends):
    read, text = READERS[format]

    def warnings(file):
        trajectory = read(file)
        assert list(trajectory)
        return trajectory.warnings

    damage.assert_cuts_are_noticed(warnings, path, text, [first_frame_ends])

"""Other programs' files: what their formats specify, and what has to be said of them."""

import gsd.hoomd
import h5py
import MDAnalysis
import numpy as np
import pytest
from hypothesis import given

from mesodpd.io.conversion import write_trajectory
from mesodpd.io.hoomd_xml import open_xml
from mesodpd.io.notes import Dropped
from mesodpd.io.source import open_trajectory, read_system
from mesodpd.model.errors import InputError
from mesodpd.model.topology import Topology
from tests.support import damage
from tests.support.lammps import run_lammps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

A, B = [1.0, 1, 1], [7.0, 7, 7]
TWO = Topology(("A", "B"), [0, 1])
CHAIN = """three beads

3 atoms
2 atom types
2 bonds
1 bond types

-1 4 xlo xhi
0 5 ylo yhi
0 6 zlo zhi

Atoms # bond

10 1 1 1.0 2.0 2.0
20 1 2 1.6 2.0 2.0
30 1 2 2.2 2.1 2.5

Bonds

1 1 10 20
2 1 20 30
"""
XML = """<?xml version="1.0" encoding="UTF-8"?>
<galamost_xml version="1.3">
<configuration time_step="70" dimensions="3" natoms="2">
<box lx="4" Ly="5" lz="6"/>
<position num="2">
1.8 0 0
-1.6 0 1
</position>
<image num="2">0 0 0  1 0 0</image>
<velocity num="2">1 0 0  0 2 0</velocity>
<type num="2">Head Tail</type>
<mass num="2">1 2.5</mass>
<body num="2">-1 -1</body>
<charge num="2">1 -1</charge>
<bond num="1">link 0 1</bond>
</configuration>
</galamost_xml>
"""


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def said(found, words):
    return sum(words in warning for warning in found.warnings) == 1


def h5md(path, boundary="periodic", fixed=(), unit=None, **elements):
    with h5py.File(path, "w") as file:
        file.create_group("h5md").attrs["version"] = [1, 1]
        group = file.create_group("particles/all")
        flags = np.array(["periodic", "periodic", boundary], "S")
        group.create_group("box").attrs.update(dimension=3, boundary=flags)
        group.update({"box/edges": [10.0] * 3} | dict(fixed))
        for name, value in elements.items():
            group[f"{name}/value"], group[f"{name}/step"], group[f"{name}/time"] = value, 50, 0.5
            group[f"{name}/step"].attrs["offset"] = 100
        if unit:
            group["position/value"].attrs["unit"] = unit
    return path


def test_h5md_beads_follow_their_ids_and_species(tmp_path):
    kinds = np.array([[4, 9], [9, 4]], h5py.enum_dtype({"oil": 4, "water": 9}, "i4"))
    elements = {"position": [[A, B], [B, A]], "id": [[5, 8], [8, 5]], "species": kinds}
    path = h5md(tmp_path / "a.h5", fixed={"mass": [2.0, 3.0], "spin": [0, 1]}, **elements)
    with h5py.File(path, "a") as file:
        file["connectivity/links"] = [[8, 5]]
    trajectory = open_trajectory(path)
    last = trajectory[-1]
    assert (last.positions.tolist(), last.step, last.time) == ([A, B], 150, 0.5)
    assert (last.topology.type_names, last.topology.types.tolist()) == (("oil", "water"), [0, 1])
    assert last.topology.bonds.tolist() == [[1, 0]]
    assert trajectory.parameters.masses == {"oil": 2, "water": 3}
    assert said(trajectory, "spin are not read")


def test_h5md_images_count_along_periodic_axes_only(tmp_path):
    images = [[[0, 0, 0]] * 2, [[3, 0, 7], [0, 0, 0]]]
    path = h5md(tmp_path / "a.h5md", "none", position=[[A, B]] * 2, image=images)
    last = open_trajectory(path, TWO)[-1]
    assert last.box.walls
    assert last.unwrapped.tolist() == [[31, 1, 1], B]


def test_h5md_whose_beads_come_and_go_is_refused(tmp_path):
    path = h5md(tmp_path / "a.h5md", position=[[A, B]] * 2, id=[[1, 2], [1, -1]])
    with pytest.raises(InputError, match="frame 1: its ids are not the first frame's"):
        list(open_trajectory(path))


def test_nanometres_have_one_size_in_every_format_and_it_is_said(tmp_path):
    universe = MDAnalysis.Universe.empty(2, trajectory=True)
    universe.atoms.positions = np.multiply([A, B], 10)
    universe.dimensions = [100, 100, 100, 90, 90, 90]
    universe.atoms.write(tmp_path / "a.xtc")
    for path in (tmp_path / "a.xtc", h5md(tmp_path / "a.h5md", unit="nm", position=[[A, B]])):
        trajectory = open_trajectory(path, TWO)
        np.testing.assert_allclose(trajectory[0].box.lengths, 100, rtol=1e-6)
        np.testing.assert_allclose(trajectory[0].positions, np.multiply([A, B], 10), rtol=1e-6)
        assert said(trajectory, " nm")


def test_lammps_binary_trajectories_agree_with_its_text_dump(tmp_path):
    script = """
        atom_style hybrid sphere bond
        region box block 0 5 0 6 0 7
        create_box 2 box
        create_atoms 1 random 12 1 NULL
        create_atoms 2 random 3 2 NULL
        mass * 1
        velocity all create 9 1
        group few type 2
        fix 1 all nve
        timestep 0.04
        dump 1 all dcd 10 a.dcd
        dump 2 all xtc 10 a.xtc
        dump 3 all xyz 10 a.xyz
        dump 4 few custom 10 few.dump id type xu yu zu
        dump 5 all custom 10 a.dump id type xu yu zu
        dump_modify 5 time yes
        run 30
        write_data a.data
    """
    written(tmp_path, "in.lammps", script)
    run_lammps(tmp_path)
    right, data = open_trajectory(tmp_path / "a.dump")[-1], open_trajectory(tmp_path / "a.data")
    np.testing.assert_allclose(data[0].unwrapped, right.unwrapped, atol=1e-4)
    assert said(data, "hybrid, the 3 columns after z")
    found = {
        name: open_trajectory(tmp_path / name, tmp_path / "a.data")
        for name in ("a.dcd", "a.xtc", "a.xyz", "few.dump")
    }
    for name, trajectory in found.items():
        last = trajectory[-1]
        np.testing.assert_allclose(last.box.lengths, [5, 6, 7], rtol=1e-6)
        apart = last.positions - right.positions[-len(last.positions) :]
        assert np.abs(right.box.minimum_image(apart)).max() < 2e-3, name
        assert last.step == 30
    assert found["a.dcd"][-1].time == pytest.approx(right.time) == 1.2
    assert said(found["a.xtc"], "not as nm")
    assert said(found["a.xyz"], "that of the topology is used")


def test_a_dump_of_one_group_takes_its_part_of_the_topology(tmp_path):
    dump = (
        "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp pp\n-1 4\n0 5\n0 6\n"
        "ITEM: ATOMS id type xu yu zu\n30 2 2.2 2.1 2\n20 2 1.6 2 2\n"
    )
    found = open_trajectory(written(tmp_path, "a.dump", dump), written(tmp_path, "a.data", CHAIN))
    assert (found.topology.types.tolist(), found.topology.bonds.tolist()) == ([1, 1], [[0, 1]])
    assert said(found, "2 of the topology's 3 beads; the others are left out, with the bonds to")


@pytest.mark.parametrize("tilts", ["1.5 0 0", "0 1.5 0", "0 0 1.5"])
def test_any_single_tilt_keeps_every_distance(tmp_path, tilts):
    xy, xz, yz = map(float, tilts.split())
    edges = np.array([[5, 0, 0], [xy, 5, 0], [xz, yz, 6]])
    text = CHAIN.replace("zlo zhi", f"zlo zhi\n{tilts} xy xz yz").partition("\nBonds")[0]
    text = text.replace("2 bonds", "").replace("1.0 2.0 2.0", "3.9 4.9 5.9")
    text = text.replace("1.6 2.0 2.0", "3.0 0.2 5.7").replace("2.2 2.1 2.5", "3.0 3.5 0.1")
    (frame,) = trajectory = open_trajectory(written(tmp_path, "a.data", text))
    given = np.array([[3.0, 0.2, 5.7], [3.0, 3.5, 0.1]]) - [3.9, 4.9, 5.9]
    copies = (np.indices((5, 5, 5)).reshape(3, -1).T - 2) @ edges
    right = np.linalg.norm(given[:, None] + copies, axis=2).min(axis=1)
    found = frame.box.minimum_image(frame.positions[1:] - frame.positions[0])
    np.testing.assert_allclose(np.linalg.norm(found, axis=1), right)
    assert said(trajectory, "tilt is read as a sheared boundary")


def test_a_dump_that_tilts_later_has_the_same_axes_throughout(tmp_path):
    text = "".join(
        f"ITEM: TIMESTEP\n{xy}\nITEM: NUMBER OF ATOMS\n1\nITEM: BOX BOUNDS xy xz yz pp pp pp\n"
        f"0 {4 + xy} {xy}\n0 5 0\n0 6 0\nITEM: ATOMS id type x y z vx vy vz\n1 1 1 2 3 4 5 6\n"
        for xy in (0, 1)
    )
    for frame in open_trajectory(written(tmp_path, "a.dump", text)):
        assert (frame.box.lengths.tolist(), frame.box.shear_offset) == ([4, 6, 5], frame.step)
        assert (frame.positions.tolist(), frame.velocities.tolist()) == ([[1, 3, 2]], [[4, 6, 5]])


def slab(*heights, keys='Lattice="10 0 0 0 10 0 0 0 10" pbc="T T F"'):
    return f"{len(heights)}\n{keys}\n" + "".join(f"C 1 2 {z}\n" for z in heights)


@pytest.mark.parametrize("heights", [(-4, -2, 2), (3, 8, 12.5), (-9, -1, 0.5)])
def test_beads_outside_an_open_box_keep_their_distances(tmp_path, heights):
    (frame,) = trajectory = open_trajectory(written(tmp_path, "a.xyz", slab(*heights)))
    np.testing.assert_allclose(np.diff(frame.positions[:, 2]), np.diff(heights))
    assert said(trajectory, "moved by")


def test_beads_that_no_shift_fits_between_the_walls_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: .* span 16.5 .* the box's 10"):
        open_trajectory(written(tmp_path, "a.xyz", slab(-4, -2, 2, 12.5)))


@pytest.mark.parametrize(
    "keys",
    [
        "Lattice=[[4, 0, 0], [0, 5, 0], [0, 0, 6]] pbc=[T, T, F]",
        "Lattice={4 0 0 0 5 0 0 0 6} pbc='True True False'",
        '"Lattice" = "4 5 6" Properties="species:S:1:pos:R:3" pbc="1 1 0"',
    ],
)
def test_xyz_arrays_may_be_spelled_in_any_way(tmp_path, keys):
    box = open_trajectory(written(tmp_path, "a.xyz", slab(1, 2, keys=keys)))[0].box
    assert (box.lengths.tolist(), box.walls) == ([4, 5, 6], True)


@pytest.mark.parametrize("bounds", ["-0.5 0.5 zlo zhi", ""])
def test_a_plane_is_not_taken_for_a_thin_box(tmp_path, bounds):
    text = CHAIN.replace("0 6 zlo zhi", bounds).replace(" 2.0\n", " 0\n").replace(" 2.5\n", " 0\n")
    with pytest.raises(InputError, match="two-dimensional"):
        open_trajectory(written(tmp_path, "a.data", text))


@pytest.mark.parametrize("root", ["galamost_xml", "hoomd_xml"])
def test_xml_gives_a_whole_system(tmp_path, root):
    path = written(tmp_path, "a.xml", XML.replace("galamost_xml", root))
    imported = read_system(path)
    system = imported.system
    np.testing.assert_allclose(system.positions, [[3.8, 2.5, 3], [4.4, 2.5, 4]])
    assert system.velocities.tolist() == [[1, 0, 0], [0, 2, 0]]
    assert (system.topology.bonds.tolist(), *system.topology.bond_labels) == ([[0, 1]], "link")
    assert imported.parameters.masses == {"Head": 1, "Tail": 2.5}
    (note,) = imported.warnings
    assert "charges" in note
    assert isinstance(note, Dropped)
    assert open_trajectory(path)[0].step == 70


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-1.6 0 1\n", "", "<position> should hold 2 rows of 3 values, but has 3"),
        ("1 2.5", "1 2,5", "<mass> should hold numbers, not '2,5'"),
        ("link 0 1", "link 0 2", "names a bead outside"),
        ('dimensions="3"', 'dimensions="2"', "two-dimensional"),
        ("</galamost_xml>", "", "line 18: the XML is damaged or cut short"),
        ('natoms="2"', 'natoms="9e12"', "limit"),
    ],
)
def test_bad_xml_is_refused_with_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        open_trajectory(written(tmp_path, "a.xml", XML.replace(old, new)))


@damage.seeded(150)
@given(data=damage.garbled(XML))
def test_garbled_xml_is_refused_or_keeps_its_beads(tmp_path, data):
    (tmp_path / "a.xml").write_bytes(data)
    try:
        positions = open_xml(tmp_path / "a.xml")[0].unwrapped
    except InputError:
        return
    assert positions.shape == (2, 3)
    assert np.isfinite(positions).all()


def write_gsd(path, *frames):
    with gsd.hoomd.open(path, "w") as file:
        for step, particles in enumerate(frames):
            frame = gsd.hoomd.Frame()
            frame.configuration.step, frame.configuration.box = step, [4, 4, 4, 0, 0, 0]
            frame.particles.N = len(particles["position"])
            vars(frame.particles).update(particles)
            file.append(frame)
    return path


@pytest.mark.parametrize("flags", [(2, 3, 2), (2, 2, 2), (0, 1, 0)])
def test_a_gsd_frame_inherits_what_it_does_not_store(tmp_path, flags):
    frames = ({"position": [A], "image": [[n, 0, 0]], "velocity": [[n, 0, 0]]} for n in flags)
    trajectory = open_trajectory(write_gsd(tmp_path / "a.gsd", *frames))
    assert [frame.images[0, 0] for frame in trajectory] == [*flags]
    assert [frame.velocities[0, 0] for frame in trajectory] == [*flags]


def test_masses_that_vary_within_a_type_are_kept(tmp_path):
    masses, places = [3, 1, 1, 2], np.arange(12).reshape(4, 3) / 7
    particles = {"position": places, "types": ["A", "B"], "typeid": [0, 0, 1, 0], "mass": masses}
    trajectory = open_trajectory(write_gsd(tmp_path / "a.gsd", particles))
    assert trajectory.topology.type_names == ("A", "B")
    for name in ("a.gsd", "b.gsd", "b.data", "b.h5"):
        if name != "a.gsd":
            write_trajectory(tmp_path / name, trajectory)
        imported = read_system(tmp_path / name)
        topology = imported.system.topology
        names = [topology.type_names[index] for index in topology.types]
        assert names == ["A_3", "A", "B", "A_2"]
        assert [imported.parameters.masses[name] for name in names] == masses
    assert said(read_system(tmp_path / "a.gsd"), "A_2 (2) from A, A_3 (3) from A")


def test_a_network_keeps_its_image_flags_but_stale_ones_are_dropped(tmp_path):
    def dump(*rows):
        return "".join(
            f"ITEM: TIMESTEP\n{step}\nITEM: NUMBER OF ATOMS\n3\nITEM: BOX BOUNDS pp pp pp\n"
            + "0 6\n" * 3
            + "ITEM: ATOMS id type xu yu zu\n"
            + "".join(f"{n} 1 {x} 1 1\n" for n, x in enumerate(row, 1))
            for step, row in enumerate(rows)
        )

    ring = Topology(["1"], [0] * 3, bonds=[[0, 1], [1, 2], [2, 0]])
    found = open_trajectory(written(tmp_path, "a.dump", dump((1, 3, 5), (4, 6, 8))), ring)
    assert (found[1].unwrapped[:, 0].tolist(), found.warnings) == ([4, 6, 8], ())
    chain = Topology(["1"], [0] * 3, bonds=[[0, 1], [1, 2]])
    found = open_trajectory(written(tmp_path, "b.dump", dump((3, 4, 5), (4.5, 5.5, 0.5))), chain)
    assert found[1].images is None
    assert said(found, "later image flags tear bonds")

import gzip
from dataclasses import replace
from pathlib import Path

import gsd.hoomd
import MDAnalysis
import numpy as np
import pytest
from hypothesis import given

from mesodpd.io.conversion import write_frames, write_trajectory
from mesodpd.io.hoomd import write_gsd
from mesodpd.io.parameters import Parameters
from mesodpd.io.source import as_frames, open_trajectory, read_system
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from tests.support import damage
from tests.support.frames import SYSTEM, assert_same_places, assert_same_topology, frame_at

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

FRAMES = [frame_at(step) for step in (10, 20, 30)]


def source(frames=FRAMES):
    heavy = Parameters(masses={"W": 2.5})
    steps = range(len(frames))
    return Trajectory(Path("source"), frames[0].topology, steps, frames.__getitem__, heavy)


@pytest.mark.parametrize("name", ["a.h5md", "a.gsd", "a.data", "a.lmp.gz", "data.chains"])
def test_formats_that_hold_a_whole_system_give_it_back(tmp_path, name):
    write_trajectory(tmp_path / name, source())
    found = open_trajectory(tmp_path / name)
    assert_same_places(found[-1], FRAMES[-1], 1e-5)
    assert_same_topology(found.topology, SYSTEM.topology)
    assert found.parameters.masses["W"] == 2.5


def test_dcd_comes_with_a_psf_and_opens_with_it(tmp_path):
    frames = [*FRAMES[:2], frame_at(30, Box((3, 4, 5), shear_offset=4))]
    written = write_trajectory(tmp_path / "a.dcd", source(frames))
    assert [file.name for file in written.files] == ["a.dcd", "a.psf"]
    assert "velocities, image flags" in written.warnings[0]
    trajectory = open_trajectory(tmp_path / "a.dcd")
    assert_same_topology(trajectory.topology, SYSTEM.topology)
    assert trajectory.parameters.masses["W"] == 2.5
    for found, frame in zip(trajectory, frames, strict=True):
        assert (found.step, found.time) == (frame.step, pytest.approx(frame.time, rel=1e-6))
        np.testing.assert_allclose(found.positions, frame.positions, atol=1e-5)
    assert trajectory[-1].box.shear_offset == pytest.approx(1, abs=1e-5)
    bonds = np.diff(read_system(tmp_path / "a.dcd").system.positions[SYSTEM.topology.bonds], axis=1)
    np.testing.assert_allclose(
        bonds, np.diff(SYSTEM.positions[SYSTEM.topology.bonds], axis=1) / 2, atol=1e-5
    )
    (tmp_path / "a.psf").unlink()
    with pytest.raises(InputError, match=r"holds no bead types.*--topology"):
        open_trajectory(tmp_path / "a.dcd")


@pytest.mark.parametrize("name", ["a.xtc", "a.trr", "a.gro", "a.pdb.gz", "a.ncdf", "foreign.h5md"])
def test_what_mdanalysis_writes_is_read(tmp_path, name):
    write_trajectory(tmp_path / "run.h5md", source())
    universe = MDAnalysis.Universe(str(tmp_path / "run.psf"), str(tmp_path / "run.h5md"))
    with MDAnalysis.Writer(str(tmp_path / name), len(SYSTEM), convert_units=True) as writer:
        writer.write(universe.atoms)
    if name == "foreign.h5md":
        writer.h5md_file.close()
    (frame,) = open_trajectory(tmp_path / name, tmp_path / "run.psf")
    assert abs(frame.box.minimum_image(frame.positions - FRAMES[0].positions)).max() < 0.01
    assert_same_topology(frame.topology, SYSTEM.topology)
    if name in ("a.gro", "a.pdb.gz"):
        own = open_trajectory(tmp_path / name).topology
        assert np.array_equal(own.types, SYSTEM.topology.types)


@damage.seeded(20)
@given(frame=damage.frames())
def test_a_frame_comes_back_from_gsd(tmp_path, frame):
    write_gsd(tmp_path / "a.gsd", [replace(frame, time=2.5)], {})
    (found,) = open_trajectory(tmp_path / "a.gsd")
    assert_same_places(found, frame, 1e-4)
    assert_same_topology(found.topology, frame.topology)
    assert (found.step, found.time) == (frame.step, 2.5)


def hoomd_frame(box=(4, 5, 6, 0, 0, 0), **particles):
    frame = gsd.hoomd.Frame()
    frame.configuration.box = box
    frame.particles.N, frame.particles.position = 1, [[-2, 0, 1]]
    vars(frame.particles).update(particles)
    return frame


def write_hoomd(path, *frames):
    with gsd.hoomd.open(path, "w") as file:
        file.extend(frames)
    return path


def test_gsd_is_centred_and_names_what_is_left_out(tmp_path):
    frame = hoomd_frame(charge=[1], body=[0])
    frame.dihedrals.N, frame.dihedrals.group = 1, [[0] * 4]
    imported = read_system(write_hoomd(tmp_path / "a.gsd", frame))
    assert imported.system.positions.tolist() == [[0, 2.5, 4]]
    assert imported.system.velocities is None
    for what, warning in zip(["charges", "rigid", "dihedrals"], imported.warnings, strict=True):
        assert what in warning


def test_image_flags_that_only_the_first_gsd_frame_holds_are_not_used(tmp_path):
    frames = hoomd_frame(image=[[1, 0, 0]]), hoomd_frame(position=[[1, 0, 0]])
    path = write_hoomd(tmp_path / "a.gsd", *frames)
    assert open_trajectory(path)[1].images is None


@pytest.mark.parametrize(
    ("box", "message"), [((4, 5, 6, 0.1, 0.1, 0), "triclinic"), ((4, 5, 0, 0, 0, 0), "two-dim")]
)
def test_a_gsd_box_that_we_lack_is_refused(tmp_path, box, message):
    with pytest.raises(InputError, match=message):
        open_trajectory(write_hoomd(tmp_path / "a.gsd", hoomd_frame(box)))


@pytest.mark.parametrize("name", ["a.gsd", "a.dcd", "a.dump.gz", "a.data.gz"])
def test_a_binary_file_that_is_cut_short_is_named(tmp_path, name):
    path = tmp_path / name
    write_trajectory(path, source())
    path.write_bytes(path.read_bytes()[:300])
    with pytest.raises(InputError, match=rf"{name}.* damaged"):
        list(open_trajectory(path))


def test_a_dcd_that_is_cut_inside_a_frame_is_named(tmp_path):
    path = tmp_path / "a.dcd"
    write_trajectory(path, source())
    path.write_bytes(path.read_bytes()[:-10])
    trajectory = open_trajectory(path)
    assert len(trajectory) == 2
    assert "cut short" in trajectory.warnings[0]


def test_a_gzipped_binary_file_and_an_unknown_one_are_named(tmp_path):
    (tmp_path / "a.gsd.gz").write_bytes(gzip.compress(bytes(100)))
    with pytest.raises(InputError, match="unpack it first"):
        open_trajectory(tmp_path / "a.gsd.gz")
    (tmp_path / "notes.abc").write_text("nothing")
    with pytest.raises(InputError, match="no format that mesodpd or MDAnalysis reads"):
        as_frames(tmp_path / "notes.abc")


def test_a_system_is_written_from_python_with_a_warning_of_what_is_lost(tmp_path):
    with pytest.warns(UserWarning, match="no place for the bonds and angles"):
        write_frames(str(tmp_path / "a.xyz"), SYSTEM)
    np.testing.assert_allclose(
        read_system(tmp_path / "a.xyz").system.positions, SYSTEM.positions, atol=1e-7
    )


def test_repeated_steps_are_renumbered_for_h5md(tmp_path):
    frames = [frame_at(step) for step in (0, 5, 5, 9)]
    written = write_trajectory(tmp_path / "a.h5md", source(frames))
    assert [frame.step for frame in open_trajectory(tmp_path / "a.h5md")] == [0, 5, 6, 9]
    assert "renumbered" in written.warnings[0]


@pytest.mark.parametrize("name", ["a.h5md", "a.gsd", "a.dcd", "a.xyz", "a.dump"])
def test_a_failed_conversion_leaves_the_old_file_and_nothing_else(tmp_path, name):
    def read(index):
        if index == 2:
            raise InputError("damaged")
        return FRAMES[index]

    (tmp_path / name).write_text("old")
    with pytest.raises(InputError, match="damaged"):
        write_trajectory(tmp_path / name, replace(source(), read=read))
    assert (tmp_path / name).read_text() == "old"
    assert {file.name for file in tmp_path.iterdir() if file.suffix != ".lock"} == {name}


@pytest.mark.parametrize("name", ["a.data", "a.dump", "a.xyz", "a.dcd"])
def test_awkward_names_stay_one_word_and_the_change_is_named(tmp_path, name):
    awkward = replace(SYSTEM.topology, type_names=("a b", "a_b", "#\n$(x)"))
    frames = [replace(FRAMES[0], topology=awkward)]
    written = write_trajectory(tmp_path / name, source(frames))
    assert np.array_equal(open_trajectory(tmp_path / name).topology.types, awkward.types)
    assert "the type 'a b' is written as a_b_2" in " ".join(written.warnings)


@pytest.mark.parametrize("name", ["a.h5md", "a.gsd", "a.dcd", "a.dump", "a.xyz"])
def test_type_names_need_not_be_ascii(tmp_path, name):
    topology = SYSTEM.topology
    names = tuple(f"{own}é水" for own in topology.type_names)
    frames = [replace(frame, topology=topology.retyped(topology.types, names)) for frame in FRAMES]
    write_frames(tmp_path / name, frames)
    found = open_trajectory(tmp_path / name)[-1].topology
    assert [found.type_names[index] for index in found.types] == [names[i] for i in topology.types]

"""What is written for OVITO, VMD and ASE."""

import gsd.hoomd
import MDAnalysis
import numpy as np
import pytest

from mesodpd.io.conversion import write_frames
from mesodpd.io.source import open_trajectory
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from tests.support.frames import SYSTEM, frame_at

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")

BOXES = [Box((3, 4, 5)), Box((3, 4, 5), shear_offset=4)]
NAMES = ["a.lammpstrj", "a.xyz", "a.dcd", "a.gsd"]


def raw_positions(path):
    """As the file has them, about the box's corner."""
    if path.suffix == ".gsd":
        with gsd.hoomd.open(path) as file:
            x, y, z, _, xz, _ = file[0].configuration.box
            return file[0].particles.position + np.array([x + xz * z, y, z]) / 2
    if path.suffix == ".dcd":
        return MDAnalysis.Universe(path.with_suffix(".psf"), path).atoms.positions
    start, first = (2, 1) if path.suffix == ".xyz" else (9, 4)
    return np.loadtxt(path, skiprows=start, usecols=range(first, first + 3))


@pytest.mark.parametrize("box", BOXES)
@pytest.mark.parametrize("name", NAMES)
def test_whole_molecules_have_their_centres_in_the_box(tmp_path, name, box):
    frame, topology = frame_at(1, box), SYSTEM.topology
    right = np.diff(frame.unwrapped[topology.bonds], axis=1)
    assert not np.allclose(np.diff(frame.positions[topology.bonds], axis=1), right)
    write_frames(tmp_path / name, frame, whole=True)
    found = raw_positions(tmp_path / name)
    np.testing.assert_allclose(np.diff(found[topology.bonds], axis=1), right, atol=1e-5)
    assert np.abs(box.minimum_image(found - frame.positions)).max() < 1e-5
    cell = open_trajectory(tmp_path / name)[0].box.edges
    for molecule in np.unique(topology.molecules):
        centre = found[topology.molecules == molecule].mean(axis=0) @ np.linalg.inv(cell)
        assert ((centre >= 0) & (centre <= 1)).all()


@pytest.mark.parametrize("name", NAMES)
def test_unwrapped_paths_leave_the_box(tmp_path, name):
    write_frames(tmp_path / name, frame := frame_at(1), unwrap=True)
    np.testing.assert_allclose(raw_positions(tmp_path / name), frame.unwrapped, atol=1e-5)


def test_paths_without_image_flags_cannot_be_unwrapped(tmp_path):
    write_frames(tmp_path / "a.dcd", frame_at(1))
    with pytest.raises(InputError, match="no image flags"):
        write_frames(tmp_path / "b.xyz", tmp_path / "a.dcd", unwrap=True)


def test_xyz_names_its_columns_as_ase_and_ovito_need(tmp_path):
    """ASE looks `species` up among the elements, and OVITO takes only `map_shift` for images."""
    write_frames(tmp_path / "a.xyz", frame := frame_at(1))
    text = (tmp_path / "a.xyz").read_text()
    assert "Properties=type:S:1:pos:R:3:molecule:I:1:map_shift:I:3:velo:R:3 " in text
    released = text.replace("type:S", "species:S").replace("map_shift", "image")
    (tmp_path / "b.xyz").write_text(released)
    assert np.array_equal(open_trajectory(tmp_path / "b.xyz")[0].images, frame.images)

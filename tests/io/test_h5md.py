import errno
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace

import h5py
import MDAnalysis
import numpy as np
import pytest

from mesodpd.io.h5md import TrajectoryWriter, layout, transaction
from mesodpd.io.source import as_frames, open_trajectory
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Scales
from mesodpd.model.system import System
from tests.support.frames import SYSTEM, assert_same_topology, frame_at


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.h5md"


def write(path, steps, **options):
    with TrajectoryWriter(path, SYSTEM.topology, **options) as writer:
        for step in steps:
            writer.append(frame_at(step))


def whole_frames(path):
    """How many frames plain HDF5 finds, having checked that they are those of steps 0, 1, ..."""
    with h5py.File(path, "r") as file:
        series = {name: file[place][()] for name, place in layout.SERIES.items() if place in file}
    count = len(series["step"])
    while len(EXPECTED) < count:
        EXPECTED.append(layout.rows_of(frame_at(len(EXPECTED)), velocities=True))
    for name, rows in series.items():
        assert np.array_equal(rows, [frame[name] for frame in EXPECTED[:count]]), name
    return count


EXPECTED = []


def test_mdanalysis_opens_it_with_default_arguments(path):
    write(path, [0, 10, 25], velocities=True, masses={"W": 2.5})
    universe = MDAnalysis.Universe(str(path.with_suffix(".psf")), str(path))
    topology = SYSTEM.topology
    assert list(universe.atoms.types) == [topology.type_names[i] for i in topology.types]
    assert np.array_equal(universe.atoms.resindices, topology.molecules)
    assert np.array_equal(universe.bonds.indices, topology.bonds)
    assert np.array_equal(universe.angles.indices, topology.angles)
    assert set(universe.select_atoms("type W").masses) == {2.5}
    for step, timestep in zip([0, 10, 25], universe.trajectory, strict=True):
        frame = frame_at(step)
        np.testing.assert_allclose(timestep.positions, frame.positions, rtol=2e-7)
        np.testing.assert_allclose(timestep.velocities, frame.velocities, rtol=2e-7)
        np.testing.assert_allclose(timestep.dimensions, [*frame.box.lengths, 90, 90, 90], rtol=2e-7)
        assert (timestep.time, timestep.data["step"]) == (frame.time, step)


def test_boundaries_images_swapped_types_and_provenance_come_back(path):
    swapped = replace(SYSTEM.topology, types=SYSTEM.topology.types[::-1])
    frames = [
        frame_at(1, Box((3, 4, 5), walls=True)),
        frame_at(2, Box((3, 4, 6), shear_offset=17.25)),
        replace(frame_at(3), topology=swapped),
    ]
    facts = {"provenance": {"seed": 7}, "scales": Scales(length=1e-9)}
    with TrajectoryWriter(path, SYSTEM.topology, **facts) as writer:
        for frame in frames:
            writer.append(frame)
    trajectory = open_trajectory(path)
    assert trajectory.provenance["seed"] == 7
    assert trajectory.provenance["versions"]["numpy"] == np.__version__
    assert trajectory.scales == Scales(length=1e-9)
    assert [frame.step for frame in trajectory[::-2]] == [3, 1]
    for found, frame in zip(trajectory, frames, strict=True):
        assert (found.box.walls, found.box.shear_offset) == (
            frame.box.walls,
            frame.box.shear_offset,
        )
        np.testing.assert_allclose(found.unwrapped, frame.unwrapped, atol=1e-6)
        assert_same_topology(found.topology, frame.topology)
        assert found.velocities is None


def test_other_programs_see_a_shear_that_sets_in_later(path):
    boxes = [Box((3, 4, 5), shear_offset=offset) for offset in (0, 0, 7, 8)]
    frames = [frame_at(step, box) for step, box in enumerate(boxes)]
    for start, stop in ((0, 1), (1, 3), (3, 4)):
        with TrajectoryWriter(path, SYSTEM.topology, resume_step=start - 1) as writer:
            for frame in frames[start:stop]:
                writer.append(frame)
    universe = MDAnalysis.Universe(str(path.with_suffix(".psf")), str(path))
    with h5py.File(path) as file:
        group = file["particles/trajectory"]
        position, image, edges = (
            group[f"{n}/value"][()] for n in ("position", "image", "box/edges")
        )
    for index, (frame, found) in enumerate(zip(frames, open_trajectory(path), strict=True)):
        universe.trajectory[index]
        right = np.linalg.norm(np.diff(frame.unwrapped[frame.topology.bonds], axis=1), axis=2)
        np.testing.assert_allclose(universe.bonds.values(pbc=True), right[:, 0], atol=1e-5)
        by_the_specification = position[index] + image[index] @ edges[index]
        np.testing.assert_allclose(by_the_specification, frame.unwrapped, atol=1e-5)
        assert np.array_equal(found.images, frame.images)
    assert not list(path.parent.glob("*.old*"))


def test_single_precision_keeps_beads_inside_the_box(path):
    frame = frame_at(0, Box((0.1, 4, 7.3)))
    frame.positions[0] = np.nextafter(frame.box.lengths, 0)
    with TrajectoryWriter(path, SYSTEM.topology) as writer:
        writer.append(frame)
    assert (as_frames(path)[0].positions < frame.box.lengths).all()


def test_resuming_drops_later_frames_and_extends(path):
    write(path, range(3), resume_step=5)
    write(path, [900, 901], resume_step=2)
    write(path, [], resume_step=899)
    assert whole_frames(path) == 3
    write(path, range(3, 7), resume_step=2)
    assert whole_frames(path) == 7
    write(path, [0])
    assert whole_frames(path) == 1


def test_the_same_frames_give_the_same_bytes_across_a_restart(path, tmp_path):
    write(path, range(6))
    write(tmp_path / "again.h5md", range(5))
    write(tmp_path / "again.h5md", range(3, 6), resume_step=2)
    assert path.read_bytes() == (tmp_path / "again.h5md").read_bytes()


def test_the_file_is_whole_after_every_page_written(path, tmp_path, monkeypatch):
    """Frames 64 and 121 split the root and a leaf of the chunk indices."""
    write_page, states = os.pwrite, []

    def write_and_record(descriptor, data, offset):
        written = write_page(
            descriptor, data[: transaction.PAGE - offset % transaction.PAGE], offset
        )
        states.append(path.read_bytes())
        return written

    crashed = tmp_path / "crashed.h5md"
    monkeypatch.setattr(os, "fsync", lambda _: None)
    with TrajectoryWriter(path, SYSTEM.topology, velocities=True) as writer:
        for step in range(122):
            states.clear()
            with monkeypatch.context() as patch:
                if step in (1, 64, 121):
                    patch.setattr(os, "pwrite", write_and_record)
                writer.append(frame_at(step))
            for state in states:
                crashed.write_bytes(state)
                kept = whole_frames(crashed)
                assert kept == step + (state is states[-1])
                write(crashed, range(kept, step + 2), resume_step=kept - 1, velocities=True)
                assert whole_frames(crashed) == step + 2
            if step in (64, 121):
                assert states[-1].count(b"TREE\x01") > states[0].count(b"TREE\x01")


def test_a_full_disk_loses_only_the_frame_in_hand(path, monkeypatch):
    write_some = os.pwrite

    def write_until_full(descriptor, data, offset):
        if offset >= room:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_some(descriptor, data[: room - offset], offset)

    write(path, range(3))
    room = path.stat().st_size + 100
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space.*run\.h5md"):
        patch.setattr(os, "pwrite", write_until_full)
        write(path, [3], resume_step=2)
    assert whole_frames(path) == 3
    write(path, [3, 4], resume_step=2)
    assert whole_frames(path) == 5


ENDLESS_WRITER = """
import itertools, os, sys, time
from mesodpd.io.h5md import TrajectoryWriter
from tests.support.frames import SYSTEM, frame_at

for line in sys.stdin:
    if os.fork() == 0:
        with TrajectoryWriter(sys.argv[1], SYSTEM.topology, resume_step=int(line)) as writer:
            for count, step in enumerate(itertools.count(len(writer))):
                writer.append(frame_at(step))
                if count == 0:
                    print(os.getpid(), flush=True)
    os.wait()
    print("dead", flush=True)
"""


def test_kills_at_random_moments_lose_double_and_change_nothing(path, pytestconfig):
    rng = np.random.default_rng(1)
    with subprocess.Popen(
        [sys.executable, "-c", ENDLESS_WRITER, path],
        cwd=pytestconfig.rootpath,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as parent:
        count = 0
        for _ in range(20):
            print(max(count - 3, 0), file=parent.stdin, flush=True)
            writer = int(parent.stdout.readline())
            try:
                live = open_trajectory(path)
                assert live[-1].step == len(live) - 1
                time.sleep(rng.uniform(0, 0.05))
            finally:
                os.kill(writer, signal.SIGKILL)
            assert parent.stdout.readline() == "dead\n"
            count = whole_frames(path)
            assert count >= len(live)
    assert len(MDAnalysis.Universe(str(path.with_suffix(".psf")), str(path)).trajectory) == count


def test_mistakes_are_refused_and_lose_nothing(path):
    other = System.random(3, 1, "W", seed=1)
    with TrajectoryWriter(path, SYSTEM.topology) as writer:
        writer.append(frame_at(0))
        with pytest.raises(InputError, match="another run"):
            TrajectoryWriter(path, SYSTEM.topology)
        with pytest.raises(InputError, match="already reaches step 0"):
            writer.append(frame_at(0))
        with pytest.raises(InputError, match="27 W"):
            writer.append(frame_at(1, system=other))
    with pytest.raises(InputError, match="cannot go on"):
        TrajectoryWriter(path, other.topology, resume_step=0)
    with pytest.raises(InputError, match=r"ends in \.h5md"):
        TrajectoryWriter(path.with_suffix(".dcd"), SYSTEM.topology)
    assert whole_frames(path) == 1


def test_a_newer_format_is_refused_by_name(path):
    write(path, [0])
    with h5py.File(path, "r+") as file:
        file["mesodpd"].attrs["format"] = 2
    with pytest.raises(InputError, match=r"run\.h5md is in format 2.*Upgrade"):
        open_trajectory(path)
    with pytest.raises(InputError, match="format 2"):
        write(path, [1], resume_step=0)


def test_a_copy_cut_short_is_named(path):
    write(path, range(3))
    path.write_bytes(path.read_bytes()[:-500])
    with pytest.raises(InputError, match="cut short"):
        open_trajectory(path)


def test_writing_needs_no_heavy_import():
    check = (
        "import sys, mesodpd.io.h5md; print({'MDAnalysis', 'scipy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"

"""Whatever is written, the file that was there before can still be had."""

import warnings

import pytest

from mesodpd.io import TrajectoryWriter, open_trajectory, write_frames
from mesodpd.model.errors import Notice, only_notices
from tests.support.frames import SYSTEM, frame_at


def write(path, steps, **options):
    with TrajectoryWriter(path, SYSTEM.topology, **options) as writer:
        for step in steps:
            writer.append(frame_at(step))


def steps_in(path):
    return [frame.step for frame in open_trajectory(path)]


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_new_trajectory_moves_each_old_one_aside(tmp_path):
    path = tmp_path / "run.h5md"
    write(path, [1, 2])
    with pytest.warns(Notice, match="moved to run.old-1.h5md"):
        write(path, [3])
    with pytest.warns(Notice, match=r"moved to run\.old-2\.(h5md|psf)"):
        write(path, [4], masses={SYSTEM.topology.type_names[0]: 2.0})
    kept = ["run.h5md", "run.old-1.h5md", "run.old-2.h5md"]
    assert [steps_in(tmp_path / name) for name in kept] == [[4], [1, 2], [3]]
    assert names_in(tmp_path) == [*kept, "run.old-2.psf", "run.psf"]


@pytest.mark.parametrize("step", [0, 1])
def test_frames_after_the_step_of_a_restart_are_kept(tmp_path, step):
    path = tmp_path / "run.h5md"
    write(path, [1, 2])
    with pytest.warns(Notice, match="run.old-1.h5md"):
        write(path, [5], resume_step=step)
    assert (steps_in(path), steps_in(tmp_path / "run.old-1.h5md")) == ([*[1] * step, 5], [1, 2])


@pytest.mark.parametrize("name", ["a.xyz", "a.xyz.gz", "a.h5md", "a.gsd", "a.data", "a.dcd"])
def test_every_format_keeps_what_it_replaces(tmp_path, name):
    for existing in (name, "a.psf"):
        (tmp_path / existing).write_text(f"my {existing}")
    with pytest.warns(Notice) as told:
        write_frames(tmp_path / name, frame_at(1))
    old = name.replace("a.", "a.old-1.", 1)
    assert (tmp_path / old).read_text() == f"my {name}"
    assert any(old in str(notice.message) for notice in told)
    assert b"my a.psf" in [path.read_bytes() for path in tmp_path.glob("*.psf")]
    assert not list(tmp_path.glob(".*"))


@pytest.mark.filterwarnings("ignore::mesodpd.model.errors.Notice")
def test_the_same_contents_are_not_kept_twice(tmp_path):
    for _ in range(2):
        write_frames(tmp_path / "a.xyz", frame_at(1))
    assert names_in(tmp_path) == ["a.xyz"]


def test_commands_tell_notices_once_and_keep_the_libraries_quiet(recwarn):
    told = []
    with only_notices(told.append):
        for text, category in [("ours", Notice), ("ours", Notice), ("theirs", UserWarning)]:
            warnings.warn(text, category, stacklevel=1)
    assert (told, list(recwarn)) == (["ours"], [])

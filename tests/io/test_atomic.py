import pytest

from mesodpd.io import atomic
from mesodpd.model.errors import InputError


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "new" / "results.json"
    atomic.write_text(path, "old")
    with pytest.raises(OSError, match="full"), atomic.replacing(path) as temporary:
        temporary.write_text("half")
        raise OSError("full")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_there_is_one_writer_at_a_time(tmp_path):
    with atomic.exclusive(tmp_path / "run"), pytest.raises(InputError, match="another run"):
        atomic.exclusive(tmp_path / "run").__enter__()
    with atomic.exclusive(tmp_path / "run"):
        pass
    assert not list(tmp_path.iterdir())

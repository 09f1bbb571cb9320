"""Files that are either wholly old or wholly new, and one writer at a time."""

import os
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mesodpd.model.errors import InputError
from mesodpd.model.locks import Busy, locked

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a temporary path, and rename it over `path` once the block has succeeded.

    The temporary file is hidden, in the same folder, and ends in the same suffix.
    """
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; give the name of a file to write.")
    _make_folder(target.parent)
    temporary = target.with_name(f".partial-{secrets.token_hex(4)}{target.suffix}")
    try:
        yield temporary
        _sync(temporary, os.O_RDWR)
        temporary.replace(target)
        with suppress(OSError):  # not every file system can sync a folder
            _sync(target.parent, os.O_RDONLY)
    finally:
        temporary.unlink(missing_ok=True)


def write_bytes(path: PathLike, data: bytes) -> None:
    """Replace the file's contents in one step."""
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Replace the file's contents in one step, as UTF-8."""
    write_bytes(path, text.encode())


def remove_partial_files(folder: PathLike) -> None:
    """Delete what killed writers left in a folder that nobody is writing to now."""
    for leftover in Path(folder).glob(".partial-*"):
        leftover.unlink(missing_ok=True)


@contextmanager
def exclusive(path: PathLike) -> Iterator[None]:
    """Be the only writer of `path`."""
    target = Path(path)
    _make_folder(target.parent)
    with ExitStack() as held:
        try:
            held.enter_context(locked(target.with_name(f".{target.name}.lock")))
        except Busy:
            raise InputError(
                f"{target} is being written by another run; wait for it or write elsewhere."
            ) from None
        yield


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder} is a file or lies in one; name a folder.") from None
    except PermissionError:
        raise InputError(f"{folder} cannot be written; choose another folder.") from None


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

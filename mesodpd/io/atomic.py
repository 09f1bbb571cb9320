"""Files that are wholly old or wholly new, old files that are kept, and one writer at a time."""

import filecmp
import os
import re
import secrets
import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mesodpd.model.errors import InputError, Notice
from mesodpd.model.locks import Busy, locked

PathLike = str | os.PathLike[str]

# Within `keeping_old_files`, the number given to each stem: a trajectory and its PSF stay a pair.
_numbers: ContextVar[dict[Path, int] | None] = ContextVar("numbers", default=None)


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
        if _numbers.get() is not None and target.is_file() and not _alike(temporary, target):
            set_aside(target)
        temporary.replace(target)
        with suppress(OSError):  # not every file system can sync a folder
            _sync(target.parent, os.O_RDONLY)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def keeping_old_files() -> Iterator[None]:
    """Within the block, a file that would be replaced by other contents is set aside first."""
    outer = _numbers.get()
    token = _numbers.set({} if outer is None else outer)
    try:
        yield
    finally:
        _numbers.reset(token)


def set_aside(path: Path, *, as_copy: bool = False, quietly: bool = False) -> Path:
    """Rename `run.h5md` to `run.old-1.h5md`, or to the next free number, and say so."""
    ending = "".join(path.suffixes[-2:]) if path.suffix.lower() == ".gz" else path.suffix
    stem = path.with_name(path.name.removesuffix(ending) or path.name)
    numbers = _numbers.get()
    number = (numbers or {}).get(stem)
    if number is None or os.path.lexists(f"{stem}.old-{number}{ending}"):
        older = re.compile(rf"{re.escape(stem.name)}\.old-(\d+)")
        taken = (older.match(other.name) for other in path.parent.iterdir())
        number = 1 + max((int(found[1]) for found in taken if found), default=0)
    if numbers is not None:
        numbers[stem] = number
    kept = Path(f"{stem}.old-{number}{ending}")
    if as_copy:
        with replacing(kept) as draft:
            shutil.copyfile(path, draft)
    else:
        path.rename(kept)
    if not quietly:
        how = "copied" if as_copy else "moved"
        warnings.warn(f"The earlier {path} was {how} to {kept.name}.", Notice, stacklevel=2)
    return kept


def write_bytes(path: PathLike, data: bytes) -> None:
    """Replace the file's contents in one step."""
    with replacing(path) as temporary:
        temporary.write_bytes(data)


def write_text(path: PathLike, text: str) -> None:
    """Replace the file's contents in one step, as UTF-8."""
    write_bytes(path, text.encode())


def remove_leftovers(folder: Path) -> None:
    """Delete the drafts and locks that killed writers left in a folder that is now idle."""
    for draft in folder.glob(f".partial-{'[0-9a-f]' * 8}*"):
        draft.unlink(missing_ok=True)
    for lock in (*folder.glob("*.h5*.in-use"), *folder.glob(".*.h5*.lock")):
        with suppress(Busy), locked(lock):
            pass


@contextmanager
def exclusive(path: PathLike) -> Iterator[None]:
    """Be the only writer of `path`. A visible `NAME.in-use` beside it says so meanwhile."""
    target = Path(path)
    _make_folder(target.parent)
    with ExitStack() as held:
        try:
            if (hidden := target.with_name(f".{target.name}.lock")).exists():
                with locked(hidden):  # Version 0.1 left this behind, or still holds it.
                    pass
            held.enter_context(locked(target.with_name(f"{target.name}.in-use")))
        except Busy:
            raise InputError(
                f"{target} is being written by another run; wait for it or write elsewhere."
            ) from None
        yield


def _alike(one: Path, other: Path) -> bool:
    filecmp.clear_cache()
    return filecmp.cmp(one, other, shallow=False)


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

"""numba compilation with a cache that is safe to share.

numba's own cache misses edits to other files, is written without a lock, trusts a damaged file
and fails where nothing is writable. Here a kernel is stored with a checksum, under a key that
covers every file that it is built from. One process compiles while the others wait, and a
machine with nowhere to write runs uncached.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast, overload

from mesodpd.model.locks import in_turn

Function = TypeVar("Function", bound=Callable[..., Any])

# Changes the machine code without changing a source file.
VECTOR_SETTING = "MESODPD_VECTORS"
_LONGEST_WAIT_SECONDS = 600
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_IMPORTED_FROM = re.compile(rb"^from ([\w.]+) import", re.MULTILINE)


@cache
def cache_folder() -> Path | None:
    """Where compiled code and samples are kept, or None if that place cannot be written."""
    import platformdirs

    chosen = os.environ.get("MESODPD_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("mesodpd")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """`numba.njit`, cached, without the GIL and with numpy's rules for division."""
    if function is None:
        return lambda late: _compile(late, options)
    return _compile(function, options)


def _compile(function: Function, options: dict[str, Any]) -> Function:
    import numba

    kernel = numba.njit(**{"nogil": True, "error_model": "numpy"} | options)(function)
    root = cache_folder()
    if root is not None and kernel is not function and source_digest(function.__module__):
        kernel._cache = store = _KernelStore(kernel, root / "kernels")
        kernel.compile = store.compile_in_turn
    return cast(Function, kernel)


@cache
def source_digest(name: str) -> str:
    """Changes with the text of a loaded module, and of all that it imports from its own package
    or ours. Empty for a module with no file.

    Call it as the module is imported: later, the files may no longer be what is running.
    """
    packages, texts, waiting = {"mesodpd", name.partition(".")[0]}, {}, [name]
    while waiting:
        module = waiting.pop()
        if module not in texts and module.partition(".")[0] in packages:
            texts[module], imported = _text_and_imports(module)
            waiting += imported
    return hashlib.sha256(repr(sorted(texts.items())).encode()).hexdigest() if texts[name] else ""


@cache
def _text_and_imports(name: str) -> tuple[str, list[str]]:
    contents = vars(sys.modules[name]) if name in sys.modules else {}
    try:
        text = Path(contents.get("__file__") or "").read_bytes()
    except OSError:
        return "", []
    imported = [found.decode() for found in _IMPORTED_FROM.findall(text)]
    if "__path__" not in contents:  # a package's attributes are whichever modules were loaded
        imported += [item.__name__ for item in contents.values() if isinstance(item, ModuleType)]
    return hashlib.sha256(text).hexdigest(), imported


def _plugged_in(kind: Any) -> Iterator[str]:
    """The sources of the named tuples in an argument, whose methods a kernel may call."""
    if hasattr(kind, "instance_class"):
        yield source_digest(kind.instance_class.__module__)
    for member in getattr(kind, "types", ()):
        yield from _plugged_in(member)


class _KernelStore:
    """Stands in for a numba dispatcher's cache, with one file for each signature."""

    def __init__(self, kernel: Any, folder: Path) -> None:
        self.cache_path = folder
        self._kernel, self._compile_now = kernel, kernel.compile

    def compile_in_turn(self, signature: Any) -> Any:
        """Compile under a lock. Loading a finished kernel takes none."""
        from numba.core.compiler_lock import global_compiler_lock

        path = self._path(signature)
        if os.access(path, os.R_OK):
            return self._compile_now(signature)
        with global_compiler_lock, in_turn(path.with_suffix(".lock"), _LONGEST_WAIT_SECONDS):
            return self._compile_now(signature)

    def load_overload(self, signature: Any, context: Any) -> Any:
        from numba.core.compiler import CompileResult

        context.refresh()
        try:
            stored = self._path(signature).read_bytes()
        except OSError:
            return None
        checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        # Damaged machine code would abort the process, so it must not reach LLVM.
        if checksum != hashlib.sha256(code).digest():
            return None
        return CompileResult._rebuild(context, *pickle.loads(code))

    def save_overload(self, signature: Any, result: Any) -> None:
        from numba.core.serialize import dumps

        if result.library.has_dynamic_globals:  # addresses that hold in this process alone
            return
        code, path = dumps(result._reduce()), self._path(signature)
        draft = path.with_suffix(f".{os.urandom(6).hex()}")
        with suppress(OSError):
            try:
                draft.write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any) -> Path:
        import numba
        import numpy

        function, processor = self._kernel.py_func, self._kernel.targetctx.codegen().magic_tuple()
        tools = (sys.version_info[:2], numba.__version__, numpy.__version__)
        machine = (processor, os.environ.get(VECTOR_SETTING))
        sources = [source_digest(function.__module__)]
        sources += [digest for kind in signature for digest in _plugged_in(kind)]
        place = (function.__module__, function.__code__.co_firstlineno)
        key = repr((tools, machine, sources, place, list(map(str, signature))))
        digest = hashlib.sha256(key.encode()).hexdigest()[:24]
        return self.cache_path / f"{function.__name__}-{digest}.kernel"

"""The examples that ship with the package."""

import re
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from mesodpd.io.atomic import write_bytes
from mesodpd.model.errors import InputError, suggestion


def example_descriptions() -> dict[str, str]:
    """Each example's name, with the first line of its study file or script."""
    return {
        name: file.read_text("utf-8").partition("\n")[0].strip('#" ')
        for name, file in _examples().items()
    }


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy an example and the data files that it names. No file with other contents is replaced."""
    examples = _examples()
    example = examples.get(name.lower().removesuffix(".toml").removesuffix(".py"))
    if example is None:
        raise InputError(f"There is no example '{name}'. {suggestion(name, examples)}")
    quoted = set(re.findall(r'"([\w.-]+)"', example.read_text("utf-8")))
    files = [example, *(file for file in _files() if file.name in quoted - {example.name})]
    copies = {folder / file.name: file.read_bytes() for file in files}
    for path, contents in copies.items():
        if path.exists() and (path.is_dir() or path.read_bytes() != contents):
            raise InputError(f"{path} exists and differs from the example; name another folder.")
    for path, contents in copies.items():
        write_bytes(path, contents)
    return list(copies)


def _files() -> list[Traversable]:
    files = resources.files("mesodpd.examples").iterdir()
    return sorted((file for file in files if not file.name.startswith(("_", "."))), key=str)


def _examples() -> dict[str, Traversable]:
    return {
        Path(file.name).stem: file
        for suffix in (".py", ".toml")
        for file in _files()
        if file.name.endswith(suffix)
    }

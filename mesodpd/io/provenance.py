"""What an output says about its own origin and format."""

import platform
from functools import cache
from importlib import metadata
from typing import Any

from mesodpd import __version__
from mesodpd.io.atomic import PathLike
from mesodpd.model.errors import InputError

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "h5py", "MDAnalysis", "rdkit")


@cache
def _versions() -> dict[str, str]:
    found = {"python": platform.python_version(), "mesodpd": __version__}
    for package in _PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    return found


def provenance(**facts: Any) -> dict[str, Any]:
    """The given facts (study, seed, ...) and the versions of the packages behind the numbers.

    There is no date or host name, so that a repeated run writes the same bytes.
    """
    return {**facts, "versions": dict(_versions())}


def creator() -> str:
    """The name and version to put in the title of a file."""
    return f"mesodpd {__version__}"


def check_format(found: object, supported: int, path: PathLike) -> None:
    """Refuse a file whose format number is missing or newer than this version knows."""
    if not isinstance(found, int) or isinstance(found, bool) or found < 1:
        raise InputError(f"{path} has no valid format number: mesodpd did not write it.")
    if found > supported:
        raise InputError(
            f"{path} is in format {found}, but {creator()} reads up to format {supported}. "
            "Upgrade mesodpd."
        )

"""Classes by the names that a study file gives them."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pkgutil import resolve_name
from typing import Any, Generic, TypeVar

from mesodpd.model.errors import InputError

Base = TypeVar("Base")

_NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
# A state point's stored results have parts of these names beside those of its analyses.
_RESERVED = ("thermo", "method")


class Registry(Generic[Base]):
    """The built-in classes of one kind, those that a program adds, and those of other packages.

    Args:
        kind: the folder of `mesodpd.study` with the built-in ones. Other packages offer theirs
            as entry points in the group `mesodpd.KIND`.
        built_in: `module:Class` within that folder, by name.
    """

    def __init__(self, base: type[Base], kind: str, built_in: dict[str, str]) -> None:
        self.base, self.kind, self.built_in = base, kind, built_in
        self.added: dict[str, type[Base]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self.built_in or name in self.added or name in self._installed

    def __iter__(self) -> Iterator[str]:
        return iter(self.built_in | self._installed | self.added)

    def __getitem__(self, name: str) -> type[Base]:
        if name in self.added:
            return self.added[name]
        if name in self.built_in:
            found: type[Base] = resolve_name(f"mesodpd.study.{self.kind}.{self.built_in[name]}")
            return found
        path = self._installed[name]
        try:
            return self._checked(name, resolve_name(path))
        except (ImportError, AttributeError) as error:
            raise InputError(f"{name!r} is installed as {path}, which fails: {error}") from error

    def add(self, name: str, plugin: Any) -> None:
        """Give a class a name. A name that was added before is replaced, as a notebook needs."""
        self.added[name] = self._checked(name, plugin)

    def _checked(self, name: str, plugin: Any) -> type[Base]:
        if not _NAME.fullmatch(name):
            raise InputError(f'{name!r} is no name for a study; write it like "my-name".')
        if name in self.built_in or name in _RESERVED:
            raise InputError(f"mesodpd itself uses the name {name!r}; choose another.")
        if not (isinstance(plugin, type) and issubclass(plugin, self.base)):
            raise InputError(f"{plugin} is not one of the {self.kind} that a study can use.")
        if inspect.isabstract(plugin):
            missing = ", ".join(sorted(getattr(plugin, "__abstractmethods__", ())))
            raise InputError(f"{plugin.__name__} must define {missing}.")
        return plugin

    @cached_property
    def _installed(self) -> dict[str, str]:
        from importlib.metadata import entry_points

        return {entry.name: entry.value for entry in entry_points(group=f"mesodpd.{self.kind}")}

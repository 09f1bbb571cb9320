"""The ways of getting interactions. A new one is a file here and a line in the table."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mesodpd.study.methods.base import Method

METHODS = {
    "direct": "direct:Direct",
    "chi": "chi:Chi",
    "solubility": "solubility:Solubility",
    "cluster": "cluster:Cluster",
    "soft-colloid": "soft_colloid:SoftColloid",
    "table": "table:Table",
}


def method_class(name: str) -> type[Method]:
    """The method that `[interactions] method` calls `name`, imported on first use."""
    found: type[Method] = resolve_name(f"{__name__}.{METHODS[name]}")
    return found

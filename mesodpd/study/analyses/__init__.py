"""The analyses of a study. A new one is a file here and a line in the table."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mesodpd.study.analyses.base import Analysis

ANALYSES = {
    "coexistence": "coexistence:Coexistence",
    "structure": "structure:Structure",
    "morphology": "morphology:Morphology",
    "chi": "chi:Chi",
    "flow": "flow:Flow",
}


def analysis_class(name: str) -> type[Analysis]:
    """The analysis that `[analysis]` calls `name`, imported on first use."""
    found: type[Analysis] = resolve_name(f"{__name__}.{ANALYSES[name]}")
    return found


def long_form(name: str, value: Any) -> Any:
    """The table of keys that `name = true` or `name = "word"` stands for."""
    if isinstance(value, bool):
        return {}
    if name in ANALYSES and not isinstance(value, dict):
        shorthand = analysis_class(name).shorthand
        return {shorthand: value} if shorthand else value
    return value

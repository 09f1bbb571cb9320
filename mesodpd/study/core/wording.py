"""Phrases that the sentences about results share."""

import math
from collections.abc import Sequence
from typing import TypeGuard

from mesodpd.model.estimate import Estimate
from mesodpd.model.units import ZERO_CELSIUS

MOST_ENTRIES_TOLD = 4
_MOST_NAMED = 3


def is_known(quantity: Estimate | None) -> TypeGuard[Estimate]:
    """Whether there is a number to tell."""
    return quantity is not None and math.isfinite(quantity.value)


def named(labels: Sequence[str]) -> str:
    """The first few state points by their labels, and how many more there are."""
    more = len(labels) - _MOST_NAMED
    return "; ".join(labels[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def share(count: int, total: int) -> str:
    """So many state points out of a total, in words."""
    if count < total:
        return f"{count} of {total} state points"
    return {1: "the one state point", 2: "both state points"}.get(
        total, f"all {total} state points"
    )


def temperature_text(kelvin: float) -> str:
    """A temperature on both scales."""
    return f"{kelvin:.5g} K ({round(kelvin - ZERO_CELSIUS, 2) + 0:.4g} °C)"

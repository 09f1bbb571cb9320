"""Limits far above real use, so that a typing slip is refused before it fills the memory."""

from mesodpd.model.errors import InputError
from mesodpd.model.machine import machine_memory

MOST_BEADS = 2_000_000_000
MOST_TYPES = 256
MOST_BEADS_IN_MOLECULE = 1_000_000
MOST_DISPERSITY = 100
DEEPEST_NESTING = 100
MOST_STATE_POINTS = 10_000
MOST_SERIES = 100
LONGEST_TABLE = 1_000_000
MOST_MEASURED_POINTS = 10_000
BYTES_PER_BEAD = 250


def require_at_most(what: str, amount: float, limit: int) -> None:
    """Refuse `amount` of `what` (a plural noun) past `limit`."""
    if amount > limit:
        raise InputError(f"{amount:,.0f} {what} are more than the limit of {limit:,}.")


def require_memory(what: str, size: float) -> None:
    """Refuse an allocation of `size` bytes that this machine cannot hold."""
    if size > machine_memory():
        raise InputError(
            f"{what} would take about {size / 2**30:,.1f} GiB of memory, and this machine has "
            f"{machine_memory() / 2**30:,.1f} GiB. Make it smaller, or use a larger machine."
        )

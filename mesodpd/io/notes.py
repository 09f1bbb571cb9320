"""What a reader has to say of a file.

A note is a sentence that starts with the file's name. Readers put theirs in `Trajectory.warnings`,
and every command passes those on. A note tells of something assumed, unless it is `Dropped`.
"""


class Dropped(str):
    """A note about something that the file holds and that was not read."""

    __slots__ = ()


def not_read(where: str, what: str) -> Dropped:
    """The note for something, in the plural, that a file holds and we do not support."""
    return Dropped(f"{where}: {what} are not supported, and are left out.")


def listed(names: list[str], most: int = 8) -> str:
    """The names with commas between them, or the first few and a count."""
    rest = len(names) - most
    return ", ".join(names[:most]) + f" and {rest:,} more" * (rest > 0)

"""How a command that runs a study ends, on one rank or many."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from mesodpd.cli import FAILURE, MISTAKE
from mesodpd.cli.printing import say
from mesodpd.model.errors import InputError, SimulationError

if TYPE_CHECKING:
    from mesodpd.study.results.study_results import Results

SIGNALLED = 128


def is_root() -> bool:
    """Whether this is the rank that prints."""
    from mesodpd.engine.parallel import world

    return world().is_root


@contextmanager
def root_alone_complains() -> Iterator[None]:
    """A study raises these two errors on all ranks, and one message is enough."""
    root = is_root()
    try:
        yield
    except (InputError, SimulationError) as error:
        if root:
            raise
        raise typer.Exit(MISTAKE if isinstance(error, InputError) else FAILURE) from None


def conclude(results: "Results") -> None:
    """Say where the results are, or that the run was stopped; exit if a signal did that."""
    cause = "at the wall time" if results.signal is None else "on request"
    stopped = f"Stopped {cause}, with all work saved. The same command carries on."
    if is_root():
        where = f"The results are in {results.folder}{os.sep}; start with report.html."
        say(where if results.finished else stopped)
    if results.signal is not None and not results.finished:
        raise typer.Exit(SIGNALLED + results.signal)

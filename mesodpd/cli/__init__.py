"""The `mesodpd` command: argument parsing and printing, nothing else."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from typing import Annotated

import typer

from mesodpd import __version__
from mesodpd.cli.options import with_variables_joined

COMMANDS = (
    "new",
    "run",
    "param",
    "analyze",
    "chi",
    "score",
    "validate",
    "calibrate",
    "convert",
    "export",
    "import",
    "info",
)
"""Each is a module here with a function `command`, and imports what is heavy inside it."""

MISTAKE = 2
FAILURE = 1

# A rank is one thread, and results must not depend on how a library splits its sums.
_LIBRARY_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: with 2 for a user's mistake, with 1 for a failed run."""
    from mesodpd.cli.printing import warn
    from mesodpd.model.errors import InputError, SimulationError, only_notices

    for setting in _LIBRARY_THREADS:  # before numpy loads
        os.environ.setdefault(setting, "1")
    if arguments is None:
        arguments = sys.argv[1:]
        atexit.register(gc.freeze)  # Collecting numba's objects at exit takes a quarter second.
    if arguments and arguments[0] in ("run", "import"):
        arguments = with_variables_joined(arguments)
    try:
        # Calling the application itself would replace the hook that ends all ranks on an error.
        command = typer.main.get_command(_application(arguments))
        with only_notices(warn):
            command(arguments or ["--help"], prog_name="mesodpd")
    except InputError as error:
        _fail(str(error), MISTAKE)
    except (SimulationError, OSError) as error:
        _fail(str(error), FAILURE)
    except MemoryError:
        _fail("the machine ran out of memory; use a smaller system or more nodes.", FAILURE)


def _fail(message: str, status: int) -> None:
    from mesodpd.cli.printing import complain

    complain(message)
    sys.exit(status)


def _application(arguments: Sequence[str]) -> typer.Typer:
    application = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    application.callback()(_mesodpd)
    asked = [name for name in arguments[:1] if name in COMMANDS]
    for name in asked or COMMANDS:
        module = import_module(f"{__name__}.{name}{'_' * iskeyword(name)}")
        application.command(name)(module.command)
    return application


def _print_version(asked: bool) -> None:
    if asked:
        print("mesodpd", __version__)
        raise typer.Exit


def _mesodpd(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From chemistry to phase diagram and morphology by dissipative particle dynamics.

    Start with `mesodpd new`, which lists the examples.
    """

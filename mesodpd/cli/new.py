"""`mesodpd new`."""

from pathlib import Path
from typing import Annotated

import typer

from mesodpd.cli.printing import say, show


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The example to copy.")
    ] = None,
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to put it.")] = Path(),
) -> None:
    """Copy an example study with its data, or list the examples."""
    import shlex

    from mesodpd.study.workflows.examples import copy_example, example_descriptions

    if name is None:
        descriptions = example_descriptions()
        width = max(map(len, descriptions))
        for example, description in descriptions.items():
            show(f"{example:{width}}  {description}")
        return
    main_file, *data_files = copy_example(name, folder)
    for file in (main_file, *data_files):
        show(str(file))
    if main_file.suffix == ".py":
        say(f"Next: python {shlex.quote(str(main_file))}")
    else:
        say(f"Next: mesodpd run {shlex.quote(str(main_file))} -o {main_file.stem}")

"""What a study's method says of the whole sweep, such as a fitted law."""

from typing import TYPE_CHECKING, cast

from mesodpd.cli.printing import show

if TYPE_CHECKING:
    from mesodpd.study.results.study_results import Results


def print_method(results: "Results") -> None:
    """Print it, with a blank line after each paragraph. Most methods have nothing to say."""
    from mesodpd.study.core.units import Units
    from mesodpd.study.methods.base import Method

    for kind in cast(Method, results.sweep.points[0].study.interactions).result_types:
        if result := kind.within(results.data):
            for text in result.describe(Units()):
                show(text + "\n")

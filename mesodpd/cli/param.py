"""`mesodpd param`."""

from typing import TYPE_CHECKING

from mesodpd.cli.methods import print_method
from mesodpd.cli.options import AsJson, FigureFolder, Overrides, StudyFile
from mesodpd.cli.printing import print_fields, print_json, print_table, show, warn

if TYPE_CHECKING:
    from mesodpd.study.core.records import Record

_NOT_LISTED = ("parameters", "summary", "derivation", "study", "scales")
_LEFT_TO_JSON = ("warnings", "checks", "figures", "papers")


def command(
    study: StudyFile,
    overrides: Overrides = None,
    figures: FigureFolder = None,
    as_json: AsJson = False,
) -> None:
    """Check a study and print its interactions, without simulating."""
    from mesodpd.study.workflows.parametrize import parametrize_study

    results = parametrize_study(study, overrides or (), figures=figures)
    for warning in results.warnings:
        warn(warning)
    if as_json:
        print_json(results.data)
        return
    print_method(results)
    if len(results.points) > 1:
        print_table(results.rows, leading=len(results.sweep.keys))
        show(f"\nAt {results.sweep.points[0].label} (choose another with --set):")
    _describe(results.points[0])


def _describe(record: "Record") -> None:
    print_fields({k: v for k, v in record.items() if k not in _NOT_LISTED + _LEFT_TO_JSON})
    if record["derivation"]:
        show()
        print_table(record["derivation"])

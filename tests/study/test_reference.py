"""The manual of the study file."""

import re
import tomllib
from pathlib import Path

import pytest

from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.reference import updated
from mesodpd.study.schema.source import StudySource, load_study

PAGE = (Path(__file__).parents[2] / "docs" / "study-file.md").read_text("utf-8")
WHOLE, *FRAGMENTS = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL))


def test_the_list_of_keys_is_current():
    command = "python -m mesodpd.study.schema.reference docs/study-file.md"
    assert updated(PAGE) == PAGE, f"run {command}"


def test_every_key_is_explained():
    assert re.findall(r"^\| `\w+` \|.*\|  \|$", PAGE, re.MULTILINE) == []


@pytest.mark.parametrize("fragment", [part for part in FRAGMENTS if "box" not in part])
def test_each_fragment_fits_the_whole_study(fragment):
    source = StudySource(fragment, Path.cwd(), "manual").with_defaults(WHOLE)
    assert len(resolve_points(load_study(source))) >= 3

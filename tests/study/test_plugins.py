"""A user's own method and analysis, and the typed results that they hand back."""

import math
import os
import sys
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pytest

from mesodpd import Estimate, InputError, Model
from mesodpd.study import (
    Analysis,
    AnalysisResult,
    Method,
    Parametrization,
    parametrize_study,
    register,
    run_study,
)
from mesodpd.study.core.records import Entry
from mesodpd.study.schema.plugins import ANALYSES, METHODS
from tests.support.studies import BLEND


class Solubilities(Method):
    strength: Mapping[str, float]

    def parametrize(self, inputs):
        values = np.array([self.strength[name] for name in inputs.types])
        return Parametrization(
            Model(25 + np.subtract.outer(values, values) ** 2, types=inputs.types)
        )


@dataclass(frozen=True, kw_only=True)
class HeightResult(AnalysisResult):
    height: Estimate
    process: int

    def describe(self, units):
        yield f"The beads stand <b>{self.height.value:.3f}</b> {units.length} high."


class Height(Analysis):
    result_types = (HeightResult,)

    def run(self, frames, point):
        heights = [frame.positions[:, 2].mean() for frame in frames]
        return HeightResult(height=Estimate.from_series(heights), process=os.getpid())


@pytest.fixture(autouse=True)
def no_lasting_names(monkeypatch):
    for registry in (METHODS, ANALYSES):
        monkeypatch.setattr(registry, "added", {})
        monkeypatch.delitem(vars(registry), "_installed", raising=False)
    yield
    for registry in (METHODS, ANALYSES):
        vars(registry).pop("_installed", None)


def study(**more):
    interactions = {"method": "mine", "strength": {"A": 1, "B": 4}}
    return tomllib.loads(BLEND) | {"interactions": interactions} | more


def test_a_registered_method_gives_the_repulsions_and_has_its_keys_checked():
    register("mine")(Solubilities)
    (point,) = parametrize_study(study()).points
    assert point["repulsion"] == [[25, 34], [34, 25]]
    with pytest.raises(InputError, match="Did you mean 'strength'"):
        parametrize_study(study(), {"interactions.strenght.A": 2})


def test_workers_import_a_class_and_one_that_they_cannot_import_stays_here(tmp_path):
    class Local(Height):
        pass

    register("mine")(Solubilities)
    sweep = study(analysis={"height": True}, sweep={"interactions.strength.B": [3, 4]})
    found = {}
    for kind in (Height, Local):
        register("height")(kind)
        results = run_study(sweep, tmp_path / kind.__name__, ranks=2, progress=False)
        found[kind] = [result.get(HeightResult) for result in results.sweep.results]
    assert os.getpid() not in {one.process for one in found[Height]}
    assert {one.process for one in found[Local]} == {os.getpid()}
    assert [one.height for one in found[Height]] == [one.height for one in found[Local]]
    sentence = f"stand &lt;b&gt;{found[Local][0].height.value:.3f}&lt;/b&gt; r_c high."
    assert sentence in (results.folder / "report.html").read_text("utf-8")


def test_an_analysis_of_ones_own_is_redone_since_its_code_may_have_changed(tmp_path):
    for answer in (1, 2):

        @register("answer")
        class Answer(Analysis):
            def run(self, frames, point, answer=answer):
                return AnalysisResult({"answer": answer})

        own = tomllib.loads(BLEND) | {"analysis": {"answer": True}}
        assert run_study(own, tmp_path, ranks=1, progress=False).points[0]["answer"] == answer


def test_an_installed_package_offers_a_method_by_an_entry_point(tmp_path, monkeypatch):
    info = tmp_path / "theirs-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: theirs\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        f"[mesodpd.methods]\nmine = {__name__}:Solubilities\nbroken = no_such_module:Method\n"
    )
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    assert parametrize_study(study()).points[0]["repulsion"][0][1] == 34
    with pytest.raises(InputError, match="'broken' is installed as no_such_module:Method"):
        parametrize_study(study(), {"interactions.method": "broken"})


@pytest.mark.parametrize(
    ("name", "plugin", "message"),
    [
        ("chi", Solubilities, "itself uses the name 'chi'"),
        ("thermo", Height, "itself uses"),
        ("My Height", Height, "no name for a study"),
        ("mine", dict, "Only a subclass of Method or Analysis"),
        ("mine", Method, "must define parametrize"),
        (Height, Height, "takes the name"),
    ],
)
def test_what_cannot_be_registered_is_refused(name, plugin, message):
    with pytest.raises(InputError, match=message):
        register(name)(plugin)


def test_an_entry_goes_to_json_and_back():
    @dataclass(frozen=True, kw_only=True)
    class Peak(Entry):
        class_: str
        heights: Sequence[Estimate]
        width: float
        period: Estimate | None
        note: str | None = None

    peak = Peak({"more": 1}, class_="a", heights=[Estimate(1, 0.5)], width=math.nan, period=None)
    heights = [{"value": 1, "error": 0.5}]
    record = {"class": "a", "heights": heights, "width": None, "period": None, "more": 1}
    assert peak.to_json() == record
    back = Peak.from_json(record)
    assert back.heights == (Estimate(1, 0.5),) and math.isnan(back.width)
    assert back.to_json() == record

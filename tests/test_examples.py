"""Every shipped study runs, shortened, from the copy that `mesodpd new` makes."""

import numpy as np
import pytest

from mesodpd.study import run_study
from mesodpd.study.execution.preflight import check_points
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import dotted_entries, load_study
from mesodpd.study.workflows.examples import copy_example, example_descriptions
from tests.support.studies import results_in

LONGEST_EDGE = 12
SCRIPTS = {"blend_screening"}  # tested beside the method that it uses


def shortened(source):
    """The first value of each sweep, a small box, and a few steps of each stage."""
    run = source.data.get("run", {})
    swept = dotted_entries(source.data.get("sweep", {}))
    sweep = {key: 1 if key == "compositions" else row[:1] for key, row in swept.items()}
    stages = {f"run.stages.{number}.steps": 4 for number in range(len(run.get("stages", ())))}
    steps = {"run.equilibrate": 4, "run.steps": 40, "run.frames": 2, "run.sample_every": 2}
    steps |= {"run.most_steps": 100} if source.value_of("run.precision") else {}
    size = source.value_of("box.size")
    box = {"box.size": np.minimum(size, LONGEST_EDGE)} if size else {}
    if source.value_of("analysis.solubility"):  # Its insertions take seconds, whatever the run.
        source = load_study(source.without("beside"), {"analysis.solubility": False})
    return load_study(source, {"sweep": sweep, **stages, **steps, **box})


@pytest.mark.parametrize("name", [name for name in example_descriptions() if name not in SCRIPTS])
def test_study(tmp_path, name):
    source = load_study(copy_example(name, tmp_path)[0])
    if source.value_of("interactions.method") == "cluster":
        source = load_study(source, {"interactions.most_clusters": 640})
    else:
        check_points(resolve_points(source))
    run_study(shortened(source), tmp_path / "out", ranks=1, progress=False)
    data = results_in(tmp_path / "out")
    assert data["finished"] and data["points"][0]["thermo"]["kT"]["value"] > 0
    for figure in data["figures"] + data["points"][0]["figures"]:
        assert (tmp_path / "out" / figure["file"]).stat().st_size > 0 and figure["caption"]

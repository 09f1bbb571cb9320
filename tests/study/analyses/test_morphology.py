import json
from dataclasses import replace

import numpy as np
import pytest

from mesodpd.cli import main
from mesodpd.io.lammps.dump import write_dump
from mesodpd.model.errors import InputError
from mesodpd.study import run_study
from mesodpd.study.analyses.morphology import MorphologyAnalysis
from mesodpd.study.results.sweep import Sweep
from tests.support import patterns as p

MELT = {
    "molecules": [{"beads": "A*2 B*2", "fraction": 1.0}],
    "box": {"size": [6, 6, 6], "density": 3},
    "interactions": {
        "method": "direct",
        "repulsion": {"A": {"A": 25, "B": 25}, "B": {"B": 25}},
        "bond": {"k": 4},
    },
    "run": {"steps": 60, "frames": 2, "seed": 1},
}


def analyze(capsys, *arguments):
    with pytest.raises(SystemExit) as stop:
        main(["analyze", "morphology", *map(str, arguments), "--json"])
    output = capsys.readouterr()
    return json.loads(output.out) if stop.value.code == 0 else (stop.value.code, output.err)


def test_the_command_reads_another_programs_frames(tmp_path, capsys):
    frame = p.pattern(p.lamellae, 10, (0, 0, 2), 0.5, flips=0.2)
    write_dump(tmp_path / "a.dump", [frame, replace(frame, step=100)])
    found = analyze(capsys, tmp_path / "a.dump", "--set", "vtk=true", "-o", tmp_path / "out")
    assert found["morphology"]["class"] == "lamellar"
    assert found["morphology"]["period"] == pytest.approx(
        {"value": 5, "error": 0, "reliable": False}, abs=0.1
    )
    assert found["morphology"]["evidence"]["euler_characteristic"] == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {
        "interfaces.png",
        "slices.png",
        "spectrum.png",
        "animation.gif",
        "composition.vti",
    }
    code, message = analyze(capsys, tmp_path / "a.dump", "--set", "types=Q")
    assert code == 2
    assert "no bead type 'Q'" in message


def test_a_study_keeps_its_verdict_when_an_extra_cannot_be_measured():
    keys = {
        "chains": True,
        "diffusion": True,
        "coarsening": True,
        "aggregates": "A",
        "animation": False,
    }
    (point,) = run_study(MELT | {"analysis": {"morphology": keys}}, ranks=1, progress=False).points
    assert (point["morphology"]["class"], point["morphology"]["period"]) == ("disordered", None)
    assert point["chains"][0]["count"] == 162
    assert point["aggregates"]["largest_fraction"]["value"] > 0.9
    assert point["coarsening"]["exponent"] == {"value": None, "error": None}
    assert any("at least 3 frames" in warning for warning in point["warnings"])


def test_an_unknown_type_is_refused_before_the_run():
    with pytest.raises(InputError, match=r"analysis\.morphology\.aggregates: .* 'T'"):
        run_study(MELT | {"analysis": {"morphology": {"aggregates": "T"}}}, ranks=1)


def test_a_sweep_over_two_keys_draws_a_phase_map():
    kinds = {("A B", 26): "disordered", ("A B", 40): "lamellar", ("A $B", 40): "spheres"}
    records = tuple(
        {
            "status": "finished",
            "parameters": {"chain": chain, "a": a},
            "morphology": {"class": kind, "sure": kind != "spheres", "period": None},
        }
        for (chain, a), kind in kinds.items()
    )
    (plot,) = MorphologyAnalysis.summarize(Sweep(("chain", "a"), (None,) * 3, records)).figures
    ax = plot.draw()
    assert np.concatenate([line.get_xydata() for line in ax.lines]).tolist() == [
        [0, 26],
        [0, 40],
        [1, 40],
    ]
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["lamellar", "spheres", "disordered", "unsure"]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["A B", r"A \$B"]

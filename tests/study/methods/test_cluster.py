from dataclasses import replace

import pytest

from mesodpd.engine.parallel import launcher
from mesodpd.model.errors import InputError
from mesodpd.param.cluster import cluster_chi, sampling
from mesodpd.study import parametrize_study, run_study
from mesodpd.study.plan.parametrization import MethodInput
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study

OXIDE = {"smiles": "*CO*", "molar_volume": "20 cm^3/mol", "conformers": 2}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(MethodInput, "cache", tmp_path)


def study(temperatures=("300 K",), substances=None, **keys):
    interactions = {"method": "cluster", "substances": substances or {"A": "CC", "B": "CF"}}
    return {
        "temperature": "300 K",
        "box": {"size": [5, 5, 5]},
        "interactions": interactions | ({} if "sample" in keys else {"clusters": 640}) | keys,
        "run": {"steps": 100},
        "sweep": {"temperature": list(temperatures)},
    }


def test_a_sweep_samples_once_and_later_studies_not_at_all(monkeypatch):
    calls, converge = [], sampling.converge
    monkeypatch.setattr(sampling, "converge", lambda *given: calls.append(converge(*given)))
    points = resolve_points(load_study(study(["283 K", "300 K", "350 K"], slope=0.25)))
    resolve_points(load_study(study(["287 K", "400 K"])))
    assert len(calls) == 1
    direct = cluster_chi("CC", "CF", 280, clusters=640)
    for point in points:
        chi = direct.at(point.temperature).chi.value
        assert point.model.repulsion[0, 1] == pytest.approx(25 + chi / 0.25)
        assert point.parametrization.mean_field.chi_at(point.temperature) == pytest.approx(chi)
        assert any("not converged" in warning for warning in point.model.warnings)


@pytest.mark.parametrize(("ranks", "threads", "cores"), [(1, None, 1), (2, 3, 6), (None, None, 8)])
def test_sampling_keeps_to_the_cores_of_the_run(monkeypatch, tmp_path, ranks, threads, cores):
    def refuse(threads):
        raise InputError(f"asked for {threads} threads")

    monkeypatch.setattr(launcher, "available_cores", lambda: 8)
    monkeypatch.setattr(sampling, "worker_threads", refuse)
    with pytest.raises(InputError, match=f"asked for {cores} threads"):
        run_study(study(), tmp_path / "out", ranks=ranks, threads=threads)


def test_polymers_become_chains_with_chi_rescaled():
    substances = {
        "P": OXIDE | {"molar_mass": "3.0026 kg/mol", "fraction": 0.25},
        "Q": {"smiles": "*C(F)(F)*", "molar_volume": "30 cm^3/mol", "repeat_units": 40},
    }
    keys = {"bead_volume": "200 cm^3/mol", "clusters": 64, "attempts": 2}
    (point,) = resolve_points(load_study(study(substances=substances, **keys)))
    assert [(len(kind.molecule), kind.fraction) for kind in point.species] == [
        (10, 0.25),
        (6, 0.75),
    ]
    steps = {step.name: step.value for step in point.model.derivation}
    assert steps["χ P-Q"] == pytest.approx(steps["cluster χ P-Q"] * 200 / 25)
    assert steps["repeat units per bead of P"] == pytest.approx(10)


def test_the_study_s_own_copolymer_needs_no_molar_mass():
    keys = {"bead_volume": "200 cm^3/mol", "clusters": 64, "attempts": 2}
    data = study(substances={"P": OXIDE, "S": "CC"}, **keys)
    (record,) = parametrize_study(data | {"molecules": [{"beads": "P*4 S"}]}).points
    assert list(record["mapping"]) == ["S"]
    assert not any(warning.startswith("P ") for warning in record["warnings"])


def test_a_saved_sample_is_used_as_it_is(tmp_path):
    result = cluster_chi("CF", "CC", 300, clusters=640, seed=5)
    path = str(tmp_path / "mine.h5")
    result.sample.save(path)
    (record,) = parametrize_study(study(sample=path)).points
    assert record["cluster_chi"]["A-B"]["chi"] == result.chi.to_json()
    with pytest.raises(InputError, match="not these conformers of C\\."):
        parametrize_study(study(substances={"A": "CC", "B": "C"}, sample=path))
    with pytest.raises(InputError, match="already fixes force_field"):
        parametrize_study(study(sample=path, force_field="uff"))


@pytest.mark.parametrize(
    ("substance", "message"),
    [
        ("C(", r"substances\.B: .* not valid SMILES"),
        ("[NH4+]", r"substances\.B: .* is charged"),
        ("*CO*", r"substances\.B: a polymer needs its length"),
        ({"smiles": "C", "repeat_units": 10}, "is no repeat unit"),
        ({"molar_mass": "1 kg/mol"}, "either smiles or file"),
        ("absent.mol", "absent.mol"),
    ],
)
def test_mistakes_name_their_key(substance, message):
    with pytest.raises(InputError, match=message):
        parametrize_study(study(substances={"A": "CC", "B": substance}))


@pytest.mark.parametrize("has_its_sample", [True, False])
def test_a_run_is_extended_where_sampling_gives_other_digits(monkeypatch, tmp_path, has_its_sample):
    options = {"output": tmp_path / "out", "ranks": 1, "progress": False}
    first = run_study(study(), overrides={"run.steps": 20, "run.equilibrate": 0}, **options)
    monkeypatch.setattr(MethodInput, "cache", tmp_path / "another machine's")
    sample = sampling.sample_clusters

    def in_other_digits(*arguments, **keywords):
        found = sample(*arguments, **keywords)
        densities = {
            p: replace(g, energies=g.energies * 1.0001) for p, g in found.densities.items()
        }
        return replace(found, densities=densities)

    monkeypatch.setattr(sampling, "sample_clusters", in_other_digits)
    (kept,) = first.folder.glob("clusters-*.h5")
    if not has_its_sample:  # as in the folders of version 0.1
        kept.unlink()
    second = run_study(study(), overrides={"run.steps": 40, "run.equilibrate": 0}, **options)
    assert second.points[0]["resumed_from_step"] == 20
    assert (second.points[0]["repulsion"] == first.points[0]["repulsion"]) == has_its_sample
    assert any("sampled again" in text for text in second.warnings) != has_its_sample

import csv
import sys

import pytest

from mesodpd.param import unifac_chi
from tests.support.studies import mesodpd_here, strict_json


def test_unifac_alone_gives_its_binodal_and_meets_an_anchor(capsys, tmp_path):
    words = ("chi", "hexane", "CO", "--route", "UNIFAC", "--anchor", "critical_temperature=34 degC")
    found = strict_json(mesodpd_here(capsys, *words, "--json")[1])
    assert found["critical_points"][0]["temperature"] == pytest.approx(307.15, abs=0.01)
    assert found["chi"]["value"] < unifac_chi("hexane", "CO").chi.value
    status, out, _ = mesodpd_here(capsys, *words, "-o", tmp_path)
    assert status == 0 and "CAS 110-54-3" in out and "critical temperature: 307." in out
    assert (tmp_path / "phase-diagram.png").exists()


def test_several_substances_give_a_table_and_a_heat_map(capsys, tmp_path):
    names = ("water", "toluene", "PS", "CC[Sn](C)(C)C")
    status, out, _ = mesodpd_here(capsys, "chi", *names, "--route", "unifac", "-o", tmp_path)
    rows = list(
        csv.DictReader((tmp_path / "pairs.csv").read_text(encoding="utf-8-sig").splitlines())
    )
    assert status == 0 and "no group for Sn" in out and (tmp_path / "chi-map.png").exists()
    assert [row["mixes"] for row in rows] == ["yes", "no", "no", "", "", ""]
    assert float(rows[0]["chi"]) == pytest.approx(unifac_chi("PS", "toluene").chi.value)


def test_the_default_sets_the_routes_side_by_side_with_or_without_the_extra(capsys, monkeypatch):
    from mesodpd.param.cluster import pair_chi
    from mesodpd.param.unifac import groups

    monkeypatch.setitem(pair_chi.__kwdefaults__, "pairs", 640)
    words = ("chi", "CC", "CC#N", "--clusters", 640, "--cores", 1)
    found = strict_json(mesodpd_here(capsys, *words, "--json")[1])
    routes = {one["route"]: one for one in found["comparisons"][0]["routes"]}
    assert routes["clusters"]["chi"]["value"] == found["chi"]["value"]
    assert all(one["expected_error"]["kind"] == "polar" for one in routes.values())
    assert found["comparisons"][0]["verdict"].startswith("Believe UNIFAC")
    groups._patterns.cache_clear()
    monkeypatch.setitem(sys.modules, "ugropy", None)
    status, out, _ = mesodpd_here(capsys, *words)
    assert status == 0 and out.count("mesodpd[thermo]") == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--route", "unifak"), "unifac"),
        (("--route", "unifac", "--force-field", "uff"), "--force-field is for the cluster route"),
        (("--anchor", "chi=1"), "--route unifac"),
        (("--route", "unifac", "--anchor", "ln_gama=1"), "ln_gamma"),
        (("--route", "unifac", "--anchor", "chi=big"), "takes a number"),
        (("--route", "unifac", "-T", "25"), "100 to 1000 K"),
    ],
)
def test_mistakes_are_named(capsys, words, message):
    status, _, err = mesodpd_here(capsys, "chi", "CO", "O", *words)
    assert status == 2 and message in err


def test_settings_that_were_never_scored_claim_no_expected_error(capsys):
    words = ("chi", "[Ar]", "[Kr]", "[Xe]", "--force-field", "uff", "--charges", "none")
    found = strict_json(mesodpd_here(capsys, *words, "--clusters", 640, "--json")[1])
    assert all(one["verdict"].startswith("No route") for one in found["comparisons"])

import math

import pytest

from mesodpd import InputError
from mesodpd.param import group_contributions, unifac_chi
from mesodpd.param.compounds import compound
from mesodpd.param.routes.comparison import Comparison
from mesodpd.param.routes.measured import diblock_spinodal, read_measurements
from mesodpd.param.routes.pair import Pair, by_hildebrand
from mesodpd.param.routes.scoring import score_routes

# Akkermans's Table IV: the volume in cm³/mol, and δ by Fedors in MPa^½.
TABLE_IV = {
    "PEO": (39.1, 18.3),
    "PI": (76.6, 16.9),
    "PMMA": (86.4, 20.2),
    "PS": (97.0, 20.1),
    "PVME": (55.4, 17.7),
    "PXE": (110.8, 19.5),
    "TMPC": (287.5, 19.5),
}


def pair(first, second):
    return Pair((compound(first), compound(second)))


@pytest.mark.parametrize("name", TABLE_IV)
def test_group_contributions_are_near_akkermans_table(name):
    volume, delta = TABLE_IV[name]
    found = group_contributions(name)
    assert found.molar_volume == pytest.approx(volume, rel=0.07)
    assert found.solubility_parameter == pytest.approx(delta, rel=0.06)
    assert group_contributions(name, volume).solubility_parameter == pytest.approx(delta, rel=0.035)


def test_fedors_energies_add_up_by_hand_and_a_missing_group_is_named():
    assert group_contributions("PS").cohesive_energy == pytest.approx(4940 + 3430 + 31940)
    assert group_contributions("*OC(C)C(*)=O").cohesive_energy == 18000 + 3430 + 4710
    assert group_contributions("ClC1CCCCC1").cohesive_energy == 11550 + 3430 + 5 * 4940 + 1050
    with pytest.raises(InputError, match="aromatic N"):
        group_contributions("P2VP")


def test_hildebrand_is_the_textbook_formula():
    # Handbook values: δ = 14.9 and 18.8 MPa^½, v = 131.6 and 89.4 cm³/mol.
    found = by_hildebrand(pair("hexane", "benzene"))
    assert found.chi(298.15).value == pytest.approx(110.5 * 3.9**2 / 2479, rel=0.05)
    size = 131.6 / 89.4
    expected = math.log(size) + 1 - size + 131.6 / 110.5 * found.chi(298.15).value
    assert found.ln_gamma(298.15) == pytest.approx(expected, abs=0.002)
    polar = by_hildebrand(pair("hexane", "nitrobenzene"))
    critical = polar.upper_critical_temperature()
    assert polar.mixes(critical + 1) and not polar.mixes(critical - 1)


def test_the_verdict_follows_the_kind_of_pair_and_what_is_covered():
    assert Comparison.of(pair("CCO", "CCCCCC"), 300).verdict.startswith("Believe UNIFAC")
    assert Comparison.of(pair("PS", "PI"), 400).verdict.startswith("Believe none")
    uncovered = Comparison.of(pair("N#Cc1ccccc1", "CCCCCC"), 300)
    assert uncovered.best.route == "Hildebrand" and "no group" in uncovered.refusals["UNIFAC"]
    # One χ would separate these two, but UNIFAC's own free energy does not.
    assert Comparison.of(pair("water", "acetone"), 300).best.mixes


def test_leiblers_spinodal():
    assert diblock_spinodal(0.5) == pytest.approx(10.495, abs=0.001)
    assert diblock_spinodal(0.3) == pytest.approx(diblock_spinodal(0.7))


def test_scores_are_the_errors_that_were_planted(tmp_path):
    own = [unifac_chi(s, "CCCCCC", 310).ln_gamma[0] for s in ("CO", "CC#N")]
    table = tmp_path / "measured.csv"
    table.write_text(
        "Solute;Solvent;T (°C);ln_gamma\n"
        f"methanol;hexane;36.85;{own[0] + 0.1}\nCC#N;CCCCCC;36.85;{own[1] - 0.3}\n"
        "CC[Sn](C)(C)C;hexane;25;0.1\nCCO;hexane;25;\n",
        encoding="utf-8",
    )
    scores, warnings = score_routes(table, sampled_pairs=0)
    found = {score.kind: score for score in scores if score.route == "UNIFAC"}
    assert (found["all"].mean_error, found["all"].covered) == pytest.approx((0.2, 2 / 3))
    assert found["polar"].mean_error == pytest.approx(0.3)
    assert "1 of 4 rows" in warnings[0] and "Sn" in warnings[1]


def test_the_sampled_routes_are_scored_too(tmp_path, monkeypatch):
    from mesodpd.param.routes import scoring

    monkeypatch.setattr(scoring, "_SAMPLING", {"clusters": 640})
    monkeypatch.setattr(scoring, "_FAN_PAIRS", 640)
    table = tmp_path / "measured.csv"
    table.write_text("first,second,T_K,chi\nC,C,300,0.25\n")
    errors = {score.route: score.mean_error for score in score_routes(table, threads=1).scores}
    assert errors["clusters"] == errors["Fan's pairs"] == pytest.approx(0.25)


def test_a_diblocks_transition_gives_chi(tmp_path):
    table = tmp_path / "diblocks.csv"
    table.write_text(
        "block1,block2,Mn,f1,hottest_ordered_C,coldest_disordered_C\n"
        "PS,PI,20000,0.5,120,130\nPS,PMMA,20000,0.5,120,\n"
    )
    (found,), _ = read_measurements(table)
    units = 20000 / (104.15 + 68.12) * 2
    assert (found.value, found.temperature) == pytest.approx((10.495 / units, 398.15), rel=0.02)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("first,second,chi\nCO,O,1\n", "needs a column 'temperature'"),
        ("first,second,T,chi\nCO,O,25,1\n", "needs its unit"),
        ("first,second,T (K),gamma\nCO,O,300,1\n", "nothing to score"),
        ("first,second,T (K),chi\nCO,O,-5,1\n", "line 2"),
        ("a,second,T (K),chi\nCO,O,300,1\n", "needs a column 'first'"),
    ],
)
def test_a_faulty_table_names_its_fault(tmp_path, text, message):
    (tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_measurements(tmp_path / "t.csv")


def test_both_directions_in_one_row_are_told_apart(tmp_path):
    (tmp_path / "t.csv").write_text(
        "name1,smiles1,smiles2,T_1in2,ln_gamma_1in2,T_2in1,ln_gamma_2in1\nx,CO,O,300,1,310,2\n"
    )
    found = [(m.first, m.value, m.temperature) for m in read_measurements(tmp_path / "t.csv")[0]]
    assert found == [("CO", 1, 300), ("O", 2, 310)]

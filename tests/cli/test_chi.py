import pytest

from tests.support.studies import mesodpd_here, strict_json

QUICK = ("--clusters", 6400, "--cores", 1)


@pytest.fixture(autouse=True)
def few_pairs(monkeypatch):
    from mesodpd.param.cluster import pair_chi

    monkeypatch.setitem(pair_chi.__kwdefaults__, "pairs", 6400)
    monkeypatch.setitem(pair_chi.__kwdefaults__, "packing_attempts", 10)


def test_json_has_chi_its_parts_and_every_route(capsys, tmp_path):
    table = tmp_path / "liquids.csv"
    table.write_text(
        "x,energy (kJ/mol),energy density (MPa)\n0,-20,-400\n.5,-14,-240\n1,-10,-100\n"
    )
    status, out, _ = mesodpd_here(
        capsys, "chi", "C", "CF", "--temperature", "26.85 degC", "--json", *QUICK,
        "--volume", 40, "--volume", "60 mL/mol", "--reference-volume", 100,
        "--solubility", 10, "--solubility", "15 MPa^0.5", "--energies", table,
    )  # fmt: skip
    found = strict_json(out)
    chi, energy, entropy = (found[key]["value"] for key in ("chi", "chi_energy", "chi_entropy"))
    assert (status, found["temperature"]) == (0, pytest.approx(300))
    assert chi == pytest.approx(energy - entropy)
    assert found["per_reference_volume"]["chi"]["value"] == pytest.approx(2 * chi)
    routes = {route["name"]: route["chi"]["value"] for route in found["routes"]}
    thermal = 2494.34
    assert routes["solubility parameters"] == pytest.approx(50 * 25 / thermal, rel=1e-5)
    assert routes["energy of mixing of liquids"] == pytest.approx(4000 / thermal, rel=1e-5)
    assert routes["energy densities of liquids"] == pytest.approx(50 * 40 / thermal, rel=1e-5)
    assert routes["cohesive energy of liquids"] == pytest.approx(50 * 100 / thermal, rel=1e-5)
    a, b, c = (found["fit"][term] for term in "ABC")
    assert a + b / 300 + c / 300**2 == pytest.approx(chi, abs=0.002)


def test_an_unconverged_chi_is_marked_and_figures_are_saved(capsys, tmp_path):
    status, out, err = mesodpd_here(capsys, "chi", "C", "CC#N", "--clusters", 640, "-o", tmp_path)
    assert status == 0
    assert "warning: χ of A and B at 298.15 K is not converged" in err
    marked = [line for line in out.splitlines() if line.startswith(("A-B", "clusters  "))]
    assert len(marked) == 3
    assert all(line.endswith("not converged") for line in marked)
    assert "Critical point" in out
    assert {path.name for path in tmp_path.iterdir()} >= {
        "chi.png",
        "phase-diagram.png",
        "sample.h5",
    }


def test_three_components_give_a_matrix(capsys):
    found = strict_json(mesodpd_here(capsys, "chi", "C", "CF", "C", "--clusters", 640, "--json")[1])
    chi = found["chi"]["value"]
    assert found["chi_matrix"]["values"] == [[0, chi, 0], [chi, 0, chi], [0, chi, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["C"], "not 1"),
        (["C", "C1CC"], "ring 1 is never closed"),
        (["C", "CC(=O)[O-].[Na+]"], "is a salt"),
        (["C", "*CC"], "needs two ends"),
        (["C", "absent.sdf"], "absent.sdf"),
        (["C", "CF", "--temperature", "-3"], "absolute zero"),
        (["C", "CF", "--volume", "50"], "2 times here, not 1"),
        (["C", "CF", "--molar-mass", "5000"], "once for each polymer"),
        (["C", "*CCO*", "--molar-mass", "5"], "less than one repeat unit"),
        (["C", "CF", "--cores", "0"], "at least 1"),
    ],
)
def test_mistakes_exit_with_their_cause(capsys, arguments, message):
    status, out, err = mesodpd_here(capsys, "chi", *arguments)
    assert (status, out) == (2, "")
    assert message in err

"""Measured points from tables as people head and lay them out."""

import pytest

from mesodpd.io.measured import read_compositions
from mesodpd.model.composition import Constituent
from mesodpd.model.errors import InputError

PAIR = (Constituent("A", 100, 80, other_names=("hexane",)), Constituent("B", 50, 20))


@pytest.fixture
def read(tmp_path):
    def reading(text, pair=PAIR):
        (tmp_path / "points.csv").write_text(text, "utf-8")
        return read_compositions(tmp_path / "points.csv", pair)

    return reading


@pytest.mark.parametrize(
    ("heading", "cell", "basis", "component", "guessed"),
    [
        ("mole fraction of A", "0.25", "mole", "A", False),
        ("MOLE_FRACTION_B", "0.25", "mole", "B", False),
        ("x(B)", "0.25", "mole", "B", False),
        ("xB", "0.25", "mole", "B", False),
        ("x_hexane", "0.25", "mole", "A", False),
        ("hexane (mol %)", "25", "mole", "A", False),
        ("wt% B", "25", "mass", "B", False),
        ("Wt. % of B", "25", "mass", "B", False),
        ("B (% w/w)", "25", "mass", "B", False),
        ("% by weight of B", "25", "mass", "B", False),
        ("w_B", "25%", "mass", "B", False),
        ("100 w(B)", "25", "mass", "B", False),
        ("φ_B", "0.25", "volume", "B", False),
        ("vol.% B", "25", "volume", "B", False),
        ("B-rich phase: mass fraction of A", "0.25", "mass", "A", False),
        ("solubility in A of B (mol%)", "25", "mole", "B", False),
        ("x2", "0.25", "mole", "B", True),
        ("10² x₂", "25", "mole", "B", True),
        ("x1_b", "0.25", "mole", "A", True),
        ("mole fraction in phase 2", "0.25", "mole", "A", True),
        ("x", "0.25", "mole", "A", True),
    ],
)
def test_headings(read, heading, cell, basis, component, guessed):
    points, said = read(f"T (K),{heading}\n300,{cell}\n")
    assert (points.fractions.tolist(), points.basis, points.component) == ([0.25], basis, component)
    assert [f"fraction of {component}." in text for text in said] == [True] * guessed


def test_a_name_is_not_found_inside_another(read):
    pair = (Constituent("hexane"), Constituent("cyclohexane"))
    assert read("T (K),x cyclohexane\n300,0.2\n", pair)[0].component == "cyclohexane"
    assert read("T (K),x(W)\n300,0.2\n", (Constituent("X"), Constituent("W")))[0].component == "W"


@pytest.mark.parametrize(
    "text",
    [
        "temperature (K),mole fraction of A\n298.15,0.1\n298.15,0.8\n308.15,0.2\n",
        "t (°C);x(A) lean;x(A) rich\n25;0,1;0,8\n35;0,2;\n",
        "T_K,A in B (mol %),B in A (mol %)\n298.15,10,20\n308.15,20,-\n",
        "x_A,cloud point / °C\n0.1,25\n0.8,25\n0.2,35\n",
        "T (K),t (°C),x_A,x_B,w_A,u(x)\n298.15,25,.1,.9,.3,.01\n298.15,25,.8,.2,.9,.01\n"
        "308.15,35,.2,.8,.5,.01\n",
        "T (K),x_A left,T (°C),x_A right\n298.15,0.1,25,0.8\n308.15,0.2,,\n",
    ],
)
def test_layouts(read, text):
    points, _ = read(text)
    assert points.temperatures == pytest.approx([298.15, 298.15, 308.15])
    assert (points.component, points.fractions) == ("A", pytest.approx([0.1, 0.8, 0.2]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T (K),x_A\n300,25\n", "line 2.*put % in the heading"),
        ("T,x_A\n300,0.2\n", "needs its unit"),
        ("T (K),x_A\n-5,0.2\n", "check the unit"),
        ("T (K),mole fraction of water\n300,0.2\n", "names neither A nor B"),
        ("T (K),A (g/100 g)\n300,2\n", "per amount of something else"),
        ("T (K),1000 x_A\n300,0.2\n", "is scaled"),
        ("T (K),A (%)\n300,2\n", "mole, mass or volume"),
        ("p (bar),x_A\n1,0.2\n", "temperature"),
        ("T (K),x_A\n" + "300,0.2\n" * 10_001, "limit of 10,000"),
    ],
    ids=range(9),
)
def test_refusals(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_what_is_dropped_or_doubtful_is_said(read):
    _, said = read("T (K),mol % A,p (bar)\n25,0.2,1\n30,,1\n")
    for part in ("Is it °C?", "none exceeds 1", "'p (bar)' is not used", "on line 3"):
        assert sum(part in text for text in said) == 1


def test_fractions_convert_as_by_hand(read):
    points, _ = read("T (K),w_A\n300,0.5\n")  # 1/80 mol of A to 1/20 of B
    assert points.expressed_as("A", "mole", PAIR).fractions == pytest.approx([0.2])
    assert points.expressed_as("B", "volume", PAIR).fractions == pytest.approx([2 / 3])
    with pytest.raises(InputError, match="molar_mass of A"):
        points.expressed_as("A", "mole", (Constituent("A", 100), PAIR[1]))

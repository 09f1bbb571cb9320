"""report.html, from small real studies and from their records altered."""

import base64
import copy
import html
import re
import shutil
import tomllib
from html.parser import HTMLParser

import pytest

from mesodpd.model.errors import SimulationError
from mesodpd.model.estimate import Estimate
from mesodpd.study import run_study
from mesodpd.study.core.records import estimate
from mesodpd.study.report import pictures, write_report
from mesodpd.study.workflows.calibrate import Calibration, _reported
from tests.support.browser import chromium, measure, needs_browser
from tests.support.studies import BLEND, results_in

MARKUP = "</title></pre><script>document.title='x'</script><b>&amp; {{ 7*7 }} \"" + "long" * 30
SECTIONS = ["answer", "figures", "parameters", "checks", "provenance", "papers"]


def q(value, error):
    return {"value": value, "error": error}


def phase(fraction, error):
    return {"density": q(3, 0.01), "fractions": {"A": q(fraction, error)}}


def run(folder, **changes):
    return run_study(tomllib.loads(BLEND), folder, changes, ranks=1, progress=False)


def page_in(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def text_of(page, section):
    inner = re.search(rf'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", inner)).split())


def elements(page):
    """Each start tag with its attributes."""
    found, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
    parser.feed(page)
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    sweep = {"interactions.repulsion.A.B": [35, 40]}
    run(folder, title=MARKUP, sweep=sweep, analysis={"coexistence": "slab"})
    return folder


@pytest.fixture
def data(folder):
    return results_in(folder)


@pytest.fixture
def render(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return lambda data: page_in(write_report(data, tmp_path).parent)


def test_a_study_ends_in_a_report_with_the_answer_first(folder, data):
    page = page_in(folder)
    assert re.findall('<section id="(.*?)"', page) == SECTIONS
    for record in data["points"]:
        assert str(estimate(record["thermo"]["pressure"])) in text_of(page, "answer")
    parameters = text_of(page, "parameters")
    assert "repulsion A-B 35 to 40 kT/r_c a in F = a (1 − r/r_c)" in parameters
    assert "mass of B 2.5 m₀" in parameters and "4 kT/r_c² U = k/2 (r − r₀)², r₀ = 0" in parameters
    assert re.search("equilibration: .* temperature: .* kT is", text_of(page, "checks"))
    assert data["provenance"]["versions"]["numba"] in text_of(page, "provenance")
    assert "Groot and P. B. Warren" in text_of(page, "papers")


def test_the_study_in_the_report_is_the_one_that_ran(folder, data):
    shown = html.unescape(re.search("<pre>(.*)</pre>", page_in(folder), re.DOTALL)[1])
    assert tomllib.loads(shown) == data["provenance"]["study"]


def test_every_figure_is_inside_the_page_and_nothing_is_outside(folder, data):
    found = elements(page_in(folder))
    files = [f["file"] for record in (data, *data["points"]) for f in record["figures"]]
    sources = [attributes["src"] for _, attributes in found if "src" in attributes]
    assert files and [base64.b64decode(source.split(",")[1]) for source in sources] == [
        (folder / file).read_bytes() for file in files
    ]
    ids = {f"#{attributes['id']}" for _, attributes in found if "id" in attributes}
    assert {attributes["href"] for _, attributes in found if "href" in attributes} <= ids


def test_users_text_stays_text_wherever_it_stands(render, data):
    for record in data["points"]:
        record["types"][0] = record["parameters"]["interactions.repulsion.A.B"] = MARKUP
        record["summary"][MARKUP] = record["failure"] = record["figures"][0]["caption"] = MARKUP
        record["warnings"].append(MARKUP)
    data["title"] += "\udcff"
    page = render(data)
    assert not {"script", "b"} & {tag for tag, _ in elements(page)}
    assert all(MARKUP in text_of(page, section) for section in SECTIONS[:4])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            {"phases": [phase(0.9, 0.02), phase(0.1, 0.01)]},
            "fraction of A is 0.100 ± 0.010 and 0.900 ± 0.020.",
        ),
        # 2 × 4e-21 J / (1e-9 m)² = 8 mN/m
        ({"interfacial_tension": q(2, 0.1)}, "2.00 ± 0.10 kT/r_c², or 8.00 ± 0.40 mN/m."),
        (
            {"morphology": {"class": "lamellar", "sure": False, "period": q(6, 0.2)}},
            "probably lamellar, with a period of 6.00 ± 0.20 r_c, or 6.00 ± 0.20 nm.",
        ),
        ({"viscosity": q(0.85, None)}, "The viscosity is 0.85 ± ? kT τ/r_c³."),
        (
            {"measured_chi": {"insertion": {"chi": q(2, 1), "sound": False, "from": "x"}}},
            "No sound χ",
        ),
    ],
)
def test_the_answer_in_words(render, data, fields, words):
    data["points"] = data["points"][:1]
    data["points"][0] |= fields | {"coexistence": {"state": "equilibrated", "sound": True}}
    data["points"][0]["scales"] |= {"length": 1e-9, "energy": 4e-21}
    assert words in text_of(render(data), "answer")


def test_a_failed_check_or_a_warning_is_told_with_the_answer(render, data):
    data["warnings"] = []
    for record in data["points"]:
        record |= {"checks": [{"name": "drift", "passed": True, "text": "Fine."}], "warnings": []}
    assert "Every check passed, and there are no warnings." in render(data)
    data["points"][1]["warnings"] = ["Odd."]
    page = render(data)
    assert "but there are warnings" in page and "A.B = 40: Odd." in text_of(page, "checks")
    data["points"][1]["checks"][0] |= {"passed": False, "text": "Odd."}
    page = render(data)
    assert "a check failed at 1 of 2 state points" in text_of(page, "answer")
    assert text_of(page, "checks").count("Odd.") == 1


def test_hundreds_of_points_are_all_listed_and_a_few_are_drawn(render, data):
    first = data["points"][0]
    data["points"] = [copy.deepcopy(first) for _ in range(300)]
    for number, record in enumerate(data["points"]):
        record["parameters"]["interactions.repulsion.A.B"] = number + 0.125
        record["warnings"] = [f"Warning {number}."]
    page = render(data)
    assert len(re.findall(r"<td>\d+\.125</td>", page)) >= 300
    assert "12 of 300 state points are shown" in page and "260 more are in results.json" in page
    assert page.count("<img") == len(data["figures"]) + 12 * len(first["figures"])


def test_a_figure_too_large_is_named_and_a_deleted_one_left_out(
    render, data, tmp_path, monkeypatch
):
    monkeypatch.setattr(pictures, "_MOST_BYTES", 100)
    kept, deleted = (record["figures"][0]["file"] for record in data["points"])
    (tmp_path / deleted).unlink()
    page = render(data)
    assert "<img" not in page and kept in page and deleted not in page


def test_a_failed_point_is_told_first(tmp_path):
    with pytest.raises(SimulationError):
        run(tmp_path, sweep={"interactions.bond.k": [4, 1e6]})
    answer = text_of(page_in(tmp_path), "answer")
    assert answer.startswith("Answer The run failed at 1 of 2 state points.")
    assert " ".join(results_in(tmp_path)["points"][1]["failure"].split()) in answer
    assert "The pressure is" in answer


def test_the_parameters_are_those_of_the_last_stage(tmp_path):
    study = tomllib.loads(BLEND)
    last = {"steps": 30, "set": {"run.kT": 0.8, "run.pressure": 20}, "ramp": {"run.dt": [0.01]}}
    study["run"] = {"seed": 1, "stages": [{"steps": 20}, last]}
    run_study(study, tmp_path, ranks=1, progress=False)
    parameters = text_of(page_in(tmp_path), "parameters")
    for words in ("kT 0.8 ε", "pressure 20 ε/r_c³", "time step ramped", "steps measured 30"):
        assert words in parameters


def test_a_study_without_a_run_section_has_its_report(tmp_path):
    study = tomllib.loads(BLEND) | {"run": {}}
    run_study(study, tmp_path, ranks=1, walltime=1e-3, progress=False)
    assert "steps measured 10000" in text_of(page_in(tmp_path), "parameters")


def test_a_calibration_leads_its_report(tmp_path):
    found = (Estimate(28.5, 0.1), Estimate(0.3, 0.01), run(tmp_path))
    _reported(Calibration(("A", "B"), 1.05, "insertion", 25.0, *found))
    assert text_of(page_in(tmp_path), "answer").startswith(
        "Answer A repulsion of 28.50 ± 0.10 between A and B, with 25 between like beads, gives "
        "χ = 1.05 per bead"
    )


def test_a_stopped_study_claims_no_result(tmp_path):
    run_study(tomllib.loads(BLEND), tmp_path, ranks=1, walltime=1e-3, progress=False)
    answer = text_of(page_in(tmp_path), "answer")
    assert "stopped after 0 of 250 steps" in answer and "no result yet" in answer
    assert "passed" not in answer


@needs_browser
def test_in_a_browser_the_page_alone_fits_a_phone_and_a_desk(folder, tmp_path):
    page = tmp_path / "report.html"
    shutil.copy(folder / "report.html", page)
    function = """({document}) => {
        document.querySelectorAll("details").forEach(part => part.open = true);
        return {
            title: document.title,
            width: document.documentElement.scrollWidth,
            drawn: [...document.images].map(image => image.naturalWidth > 0),
        };
    }"""
    widths = (320, 1280)
    for width, seen in zip(widths, measure(page, widths, function), strict=True):
        assert seen["title"] == MARKUP and seen["width"] <= width
        assert seen["drawn"] and all(seen["drawn"])


@needs_browser
def test_in_print_the_folded_figures_are_there_too(folder, data, tmp_path):
    chromium(folder / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    figures = [f["file"] for record in (data, *data["points"]) for f in record["figures"]]
    distinct = {(folder / file).read_bytes() for file in figures}
    printed = re.findall(
        rb"/Image[^>]*(?:ICCBased|DeviceRGB)", (tmp_path / "report.pdf").read_bytes()
    )
    assert len(printed) >= len(distinct) > 1

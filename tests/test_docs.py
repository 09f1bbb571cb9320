"""The README and the manual: Python runs, shortened, and studies and commands are valid."""

import re
import shlex
import textwrap
import tomllib
from importlib import import_module
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot
from typer.main import get_command

from mesodpd import Simulation
from mesodpd.cli import _application
from mesodpd.cli.options import with_variables_joined
from mesodpd.param.cluster import sample_clusters
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study
from mesodpd.study.schema.study import Study
from mesodpd.study.workflows.examples import example_descriptions

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
PUBLIC = ("", ".study", ".param", ".param.cluster", ".analysis", ".theory", ".io", ".engine")
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
MOST_STEPS, MOST_FRAMES, MOST_CLUSTERS = 400, 20, 640


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, language):
    """Each block, after as many blank lines as keep its line numbers those of the page."""
    text = text_of(page)
    return [
        "\n" * text.count("\n", 0, found.start(2)) + textwrap.dedent(found[2])
        for found in FENCE.finditer(text)
        if found[1] == language
    ]


def each_page_with(words):
    pages = [page for page in PAGES if words in text_of(page)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


@pytest.fixture
def shortened(monkeypatch, tmp_path):
    """An empty folder to work in, short runs and small samples."""
    run = Simulation.run

    def short_run(self, steps, trajectory=None, every=None):
        if steps > MOST_STEPS and every:
            every = MOST_STEPS // min(max(steps // every, 1), MOST_FRAMES)
        return run(self, min(steps, MOST_STEPS), trajectory, every)

    monkeypatch.setattr(Simulation, "run", short_run)
    monkeypatch.setitem(sample_clusters.__kwdefaults__, "most_clusters", MOST_CLUSTERS)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    yield
    pyplot.close("all")


@each_page_with("```python")
def test_python_runs(page, shortened):
    names = {"__name__": "__main__"}
    for block in blocks(page, "python"):
        exec(compile(block, str(page), "exec"), names)


@each_page_with("```toml")
def test_studies_are_valid(page, shortened):
    """A whole study is parametrized. A part is checked against the schema, in its context."""
    earlier = {}
    for block in blocks(page, "toml"):
        data = tomllib.loads(block)
        data = {"interactions": data} if "substances" in data else data
        interactions = data.get("interactions", {})
        if "method" in interactions:
            earlier = interactions
        elif "substances" in interactions:
            substances = earlier["substances"] | interactions["substances"]
            interactions |= {"method": earlier["method"], "substances": substances}
        if "size" in data.get("box", ()) or interactions.get("method") == "soft-colloid":
            assert resolve_points(load_study(data))
        else:
            for name in re.findall(r'"([\w-]+\.(?:csv|txt|table|data))"', block):
                Path(name).touch()
            Study.model_validate(data)


@each_page_with("mesodpd ")
def test_commands_are_valid(page):
    """A line of a shell is parsed. In prose, with its placeholders, the names are looked up."""
    commands = get_command(_application([])).commands
    shell = "".join(b for kind in ("sh", "bash", "console") for b in blocks(page, kind))
    prose = FENCE.sub("", text_of(page))
    lines = [*shell.replace("\\\n", " ").splitlines(), *re.findall(r"(?m)^    \S.*", prose)]
    for name, rest in re.findall(r"(?m)^(?:[^#`\n]* )?mesodpd (\w+)(.*)", "\n".join(lines)):
        words = shlex.split(re.split(r" [|>&]", rest)[0], comments=True)
        commands[name].make_context(name, with_variables_joined(words))
    for name, rest in re.findall(r"`(?:[^`\n]* )?mesodpd (\w+)([^`\n]*)`", prose):
        if name != "as":  # import mesodpd as dpd
            known = {"--help", *(flag for option in commands[name].params for flag in option.opts)}
            assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", rest)) <= known, name + rest
    examples = re.findall(r"mesodpd new ([a-z]\w+)", text_of(page))
    assert set(examples) <= set(example_descriptions())


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_from_outside_the_site_lead_somewhere(name):
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", text_of(ROOT / name))
    assert not [target for target in targets if not (ROOT / target).exists()]


@pytest.mark.parametrize("name", [f"mesodpd{suffix}" for suffix in PUBLIC])
def test_the_api_page_lists_the_public_names_and_each_exists(name):
    sections = dict(part.split("\n", 1) for part in text_of(ROOT / "docs/api.md").split("\n## "))
    first_cells = re.findall(r"(?m)^\|(.*?)\|", sections[name])
    module = import_module(name)
    assert sorted(re.findall(r"`(\w+)`", "".join(first_cells))) == sorted(module.__all__)
    assert all(getattr(module, public) for public in module.__all__)

"""The package as users get it: built from a zip, installed, and seen by a type checker."""

import os
import re
import shutil
import site
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml

import mesodpd
from tests.support.studies import results_in, settings

ROOT = Path(__file__).parents[1]
FOLDERS = ("mesodpd", "param", "analysis", "examples")
OFFLINE = ("--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check")
SHORT = {"temperature": "0 degC", "run.equilibrate": 20, "run.steps": 40, "run.frames": 2}


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def copy_source(target):
    """The source as a zip unpacks it, or a clone without links: each link is a file of text."""
    for name in FOLDERS:
        litter = shutil.ignore_patterns("__pycache__", ".*")
        shutil.copytree(ROOT / name, target / name, symlinks=True, ignore=litter)
    for name in FOLDERS[1:]:
        (target / "mesodpd" / name).unlink()
        (target / "mesodpd" / name).write_text(f"../{name}")
    for name in ("pyproject.toml", "setup.py", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, target)


def test_the_wheel_holds_every_file_and_runs_the_first_example(tmp_path):
    source, installed, work = (tmp_path / name for name in ("source", "installed", "work"))
    copy_source(source)
    files = {
        f"mesodpd/{path.relative_to(source).as_posix().removeprefix('mesodpd/')}"
        for folder in FOLDERS
        for path in (source / folder).rglob("*")
        if path.is_file()
    } - {f"mesodpd/{link}" for link in FOLDERS}
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == files

    python("-m", "pip", "install", *OFFLINE, "--target", installed, wheel)
    shutil.rmtree(source)
    work.mkdir()
    # The dependencies are borrowed. -S skips the hook by which the checkout would be found too.
    path = os.pathsep.join([str(installed), *site.getsitepackages()])
    command = ("-S", installed / "bin" / "mesodpd")
    variables = {"PYTHONPATH": path, "MESODPD_CACHE": str(tmp_path / "cache")}
    apart = {"cwd": work, "env": os.environ | variables}
    python(*command, "new", "sni4_sicl4", **apart)
    python(*command, "run", "sni4_sicl4.toml", "-o", "out", "-n", 1, *settings(SHORT), **apart)
    assert results_in(work / "out")["finished"]
    assert "data:image/png" in (work / "out" / "report.html").read_text(encoding="utf-8")


def test_an_editable_install_without_links_imports_the_top_level_folders(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    copy_source(source)
    editable = ("--no-build-isolation", "--target", installed, "--editable", source)
    python("-m", "pip", "install", *OFFLINE, *editable)
    show = "".join(f"import mesodpd.{name} as part; print(part.__file__)\n" for name in FOLDERS[1:])
    expected = [str(source / name / "__init__.py") for name in FOLDERS[1:]]
    variables = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(installed), *site.getsitepackages()])
    }
    hooked = f"import site; site.addsitedir({str(installed)!r})\n{show}"
    assert python("-S", "-c", hooked, cwd=tmp_path, env=variables).splitlines() == expected
    assert python("-S", "-c", show, cwd=source, env=variables).splitlines() == expected


def test_a_type_checker_sees_the_public_names(tmp_path):
    # Only the lists of names are checked here; `make lint` checks what they lead to.
    source = tmp_path / "source"
    for package in ("", "param", "analysis"):
        (source / "mesodpd" / package).mkdir(parents=True)
        shutil.copy(ROOT / (package or "mesodpd") / "__init__.pyi", source / "mesodpd" / package)
    (source / "script.py").write_text(
        "import mesodpd as dpd\n"
        "dpd.Simulation, dpd.param.from_chi, dpd.analysis.classify, dpd.__version__.split()\n"
        "dpd.Simulaton(1, 2)\n"
        "dpd.param.from_khi\n"
    )
    options = ("--strict", "--follow-imports=silent", "--no-site-packages", "--cache-dir=cache")
    command = [sys.executable, "-m", "mypy", *options, "script.py"]
    said = subprocess.run(command, capture_output=True, text=True, cwd=source, timeout=600).stdout
    assert re.findall(r'script.py:\d+: error: (?:Module has no attribute "(\w+)")?', said) == [
        "Simulaton",
        "from_khi",
    ]


def test_importing_the_package_loads_nothing_heavy():
    script = "import sys, mesodpd as dpd; dpd.param, dpd.analysis, dpd.io; print(*sys.modules)"
    assert not {"numpy", "numba", "h5py"} & set(python("-c", script, cwd=ROOT).split())


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])
    assert mesodpd.__version__ == project["version"]

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def kept_runs(tmp_path_factory):
    """Where long runs are saved. Name a folder in MESODPD_KEPT_RUNS to analyse them again."""
    folder = Path(os.environ.get("MESODPD_KEPT_RUNS") or tmp_path_factory.mktemp("runs"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder

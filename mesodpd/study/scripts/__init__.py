"""A LAMMPS input script as a study: what each command means, and the keys that they add up to."""

from collections.abc import Mapping
from typing import Any

INPUT_FOLDER = "input"
"""Where a run keeps the study that it imported."""

Variables = Mapping[str, Any]
"""What `-var` gives: by name, a value or a list of them."""

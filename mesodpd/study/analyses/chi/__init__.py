"""The χ that a simulation really has, at one state point and over a sweep."""

from typing import Literal, TypeAlias

Route: TypeAlias = Literal["coexistence", "insertion", "structure"]

"""The one fact about the vector layer that is public."""

from mesodpd.vectors.target import vector_width

__all__ = ["vector_width"]

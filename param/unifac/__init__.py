"""Activity coefficients, χ and binodals from structure, by the group contributions of UNIFAC."""

from lazy_loader import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)

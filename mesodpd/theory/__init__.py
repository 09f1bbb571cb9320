"""What can be predicted without simulating: mean-field mixtures and integral equations."""

from lazy_loader import attach_stub

__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)

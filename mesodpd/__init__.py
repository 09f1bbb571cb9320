"""From a mixture's chemistry to its phase diagram and morphology, by dissipative particle dynamics.

The public names are listed in `__init__.pyi`, which type checkers read too. They are imported on
first use, so that `import mesodpd` is instant.
"""

from pathlib import Path

from lazy_loader import attach_stub

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = attach_stub(__name__, __file__)

# In a checkout that has lost its symbolic links, param, analysis and examples are one folder up.
if not (Path(__file__).parent / "param").is_dir():
    __path__.append(str(Path(__file__).parents[1]))

from . import analysis as analysis
from . import io as io
from . import param as param
from . import theory as theory
from .engine.simulation import Simulation as Simulation
from .model.bonded import Angle as Angle
from .model.bonded import Bond as Bond
from .model.box import Box as Box
from .model.dynamics import Barostat as Barostat
from .model.dynamics import BodyForce as BodyForce
from .model.dynamics import Dynamics as Dynamics
from .model.dynamics import Swaps as Swaps
from .model.dynamics import Walls as Walls
from .model.dynamics import periodic_poiseuille as periodic_poiseuille
from .model.errors import InputError as InputError
from .model.errors import SimulationError as SimulationError
from .model.estimate import Estimate as Estimate
from .model.frame import Frame as Frame
from .model.interactions import Model as Model
from .model.mixture import Component as Component
from .model.molecule import Molecule as Molecule
from .model.pairs import PairTable as PairTable
from .model.system import System as System
from .model.thermo import Thermo as Thermo
from .model.topology import Topology as Topology
from .study.pipeline import run_study as run_study

__version__: str

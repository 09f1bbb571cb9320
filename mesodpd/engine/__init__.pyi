from .simulation import Simulation as Simulation
from .width import vector_width as vector_width

from ..vectors.target import vector_width as vector_width
from .simulation import Simulation as Simulation

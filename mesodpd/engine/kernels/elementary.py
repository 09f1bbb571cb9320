"""Functions built from + − × ÷ √ alone, so that no maths library can change a trajectory."""

import math

from mesodpd.vectors.target import inlined


@inlined
def angle_from(cosine: float, sine: float) -> float:
    """The angle between 0 and π, by halving it three times and summing the arctangent's series."""
    tangent = sine / (1 + abs(cosine))
    for _ in range(2):
        tangent /= 1 + math.sqrt(1 + tangent * tangent)
    series = 0.0
    for power in range(15, 0, -2):
        series = 1 / power - tangent * tangent * series
    acute = 8 * tangent * series
    return acute if cosine >= 0 else math.pi - acute


@inlined
def exponential(x: float) -> float:
    """e to the power x, as the 1024th power of a Padé approximant. Beyond ±50 it is level."""
    small = max(min(x, 50.0), -50.0) / 1024
    even = 12 + small * small
    power = (even + 6 * small) / (even - 6 * small)
    for _ in range(10):
        power *= power
    return power

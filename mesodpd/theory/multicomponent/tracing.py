"""Finding every gap of three components, and following its tie lines to their ends."""

import numpy as np

from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError
from mesodpd.theory.multicomponent.solution import Solution, distance
from mesodpd.theory.multicomponent.triangle import Gap, TernaryDiagram

_GRID, _MARGIN = 161, 1e-5
# In the measure of `distance`: how far a tie line's ends move in a step, and the length at
# which it counts as the plait point. Its middle is then off by about the square of that.
_LONGEST_MOVE, _SHORTEST_TIE_LINE = 0.025, 0.008
_MOST_STEPS = 2_000


def ternary_diagram(solution: Solution) -> TernaryDiagram:
    """The binodal, spinodal, plait points, tie lines and three-phase regions of a solution.

    Every gap holds unstable compositions. So the least stable one that no known gap covers is
    split into its phases, and that tie line is followed both ways, until none is left.
    """
    from skimage.measure import find_contours

    if len(solution.names) != 3:
        raise InputError(f"A triangle shows three components, not {len(solution.names)}.")
    grid = _on_triangle(np.indices((_GRID, _GRID)).transpose(1, 2, 0))
    stability = _stability(solution, grid)
    spinodal = tuple(_on_triangle(curve) for curve in find_contours(stability, 0.0))
    seeds = grid[stability < -1e-3][np.argsort(stability[stability < -1e-3])]
    gaps: list[Gap] = []
    triangles: list[FloatArray] = []
    while len(seeds):
        seed, seeds = seeds[0], seeds[1:]
        phases = solution.phases(seed).fractions
        if len(phases) == 3:
            _remember(phases, triangles)
        elif len(phases) == 2 and not _covered(phases.mean(axis=0)[None], gaps, triangles)[0]:
            gaps.append(_gap(solution, phases, triangles))
        seeds = seeds[~_covered(seeds, gaps, triangles)]
    return TernaryDiagram(solution.theory, solution.names, tuple(gaps), tuple(triangles), spinodal)


def _on_triangle(indices: Array) -> FloatArray:
    """Compositions from the indices of a square grid, which crowd towards the sides."""
    u, v = np.moveaxis(np.sin(np.pi / 2 * indices / (_GRID - 1)) ** 2, -1, 0)
    fractions = np.stack([u, (1 - u) * v, (1 - u) * (1 - v)], axis=-1)
    return np.asarray(_MARGIN + (1 - 3 * _MARGIN) * fractions)


def _stability(solution: Solution, phi: FloatArray) -> FloatArray:
    """The least curvature of the free energy, over that of ideal mixing in the same direction."""
    sizes, step = np.array(solution.sizes), _MARGIN / 2
    directions = np.array([[1.0, 0, -1], [0, 1, -1]])
    ideal = np.einsum("ai,...i,bi->...ab", directions, 1 / (sizes * phi), directions)
    changes = [
        solution.ln_coefficients(phi + step * way) - solution.ln_coefficients(phi - step * way)
        for way in directions
    ]
    excess = np.stack(changes, axis=-2) / (2 * step * sizes) @ directions.T
    relative = np.linalg.solve(ideal, ideal + excess)
    half_trace = np.trace(relative, axis1=-2, axis2=-1) / 2
    return np.asarray(half_trace - np.sqrt(np.maximum(half_trace**2 - np.linalg.det(relative), 0)))


def _gap(solution: Solution, tie_line: FloatArray, triangles: list[FloatArray]) -> Gap:
    back, forth = (_follow(solution, tie_line, way, triangles) for way in (-1, 1))
    lines = np.array([*back[:0:-1], *forth])
    if distance(*lines[0]) < distance(*lines[-1]):
        lines = lines[::-1]
    return Gap(lines)


def _follow(
    solution: Solution, start: FloatArray, way: int, triangles: list[FloatArray]
) -> list[FloatArray]:
    """Tie lines side by side, up to a side of the triangle, a plait point or a third phase."""
    lines, step = [start], 0.005
    for _ in range(_MOST_STEPS):
        last = lines[-1]
        middle, length = last.mean(axis=0), distance(*last)
        if length < _SHORTEST_TIE_LINE or (step < 1e-9 and length < 5 * _SHORTEST_TIE_LINE):
            return [*lines, np.array([middle, middle])]
        across = np.cross(last[1] - last[0], np.ones(3))
        target = middle + way * step * across / np.linalg.norm(across)
        if at_side := target.min() <= 0:
            target = np.where(np.arange(3) == target.argmin(), 0.0, middle)
        found = solution.equilibrium_near(target / target.sum(), last)
        move = max(map(distance, found.fractions, last)) if found else np.inf
        allowed = min(_LONGEST_MOVE, length / 5)
        if found is None or move > allowed:
            step /= 2
            continue
        if (third := solution.more_stable(found.fractions)) is not None:
            corners = np.vstack([found.fractions, third])
            if three := solution.equilibrium_near(corners.mean(axis=0), corners):
                _remember(three.fractions, triangles)
                middles = np.array(lines).mean(axis=1)
                beyond = _inside(middles, three.fractions)
                return [start, *np.array(lines)[1:][~beyond[1:]], three.fractions[:2]]
        lines.append(found.fractions)
        if at_side:
            return lines
        step *= min(2.0, 0.7 * allowed / max(move, 1e-12))
    raise InputError(
        f"The tie lines of {', '.join(solution.names)} could not be followed beyond "
        f"{lines[-1].round(4).tolist()}. The activities must be smooth and obey Gibbs-Duhem."
    )


def _remember(corners: FloatArray, triangles: list[FloatArray]) -> None:
    if not any(_inside(corners.mean(axis=0)[None], known)[0] for known in triangles):
        triangles.append(corners[np.lexsort(corners.round(9).T[::-1])])


def _covered(points: FloatArray, gaps: list[Gap], triangles: list[FloatArray]) -> Array:
    from skimage.measure import points_in_poly

    covered = np.zeros(len(points), bool)
    for corners in triangles:
        covered |= _inside(points, corners)
    for gap in gaps:
        outline = np.vstack([gap.tie_lines[:, 0], gap.tie_lines[::-1, 1]])
        covered |= points_in_poly(points[:, :2], outline[:, :2])
    return covered


def _inside(points: FloatArray, corners: FloatArray) -> Array:
    return np.asarray((np.linalg.solve(corners.T, points.T) > -1e-9).all(axis=0))

"""The spectral test (Coveyou and MacPherson, 1967; Knuth, volume 2, section 3.3.4), exactly.

Overlapping t-tuples of a linear recurrence lie on parallel planes h.x = constant (mod m). The
shortest such h has length ν, and its planes are 1/ν apart in the unit cube.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import count

from battery.plugin import Table
from battery_generators._theory.tables import Cell

LAST_DIMENSION = 8
# Hermite's constants to the power t: the best that any lattice can do.
_HERMITE = {2: 4 / 3, 3: 2, 4: 4, 5: 8, 6: 64 / 3, 7: 64, 8: 256}
_COLUMNS = ["dimension", "ν²", "plane spacing", "merit", "Knuth's μ", "planes", "relation"]


def spectral_table(multipliers: Sequence[int], m: int, *, is_affine: bool = False) -> Table:
    """For x[n] = a[1] x[n-1] + ... + a[k] x[n-k], plus a constant if `is_affine`, mod m."""
    k = len(multipliers)
    # Each value as a combination of the first k.
    combinations = [[int(i == j) for j in range(k)] for i in range(k)]
    rows: list[list[Cell]] = []
    for t in range(k + 1, LAST_DIMENSION + 1):
        terms = list(zip(multipliers, reversed(combinations), strict=False))
        combinations.append([sum(a * past[j] for a, past in terms) % m for j in range(k)])
        basis = [[m * (i == j) for j in range(t)] for i in range(k)]
        for i in range(k, t):
            basis.append([-x for x in combinations[i]] + [int(i == j) for j in range(k, t)])
        rows.append(_row(shortest_vector(basis), k * math.log(m), is_affine))
    return Table(title="Spectral test", columns=_COLUMNS, rows=rows)


def _row(normal: list[int], log_points: float, is_affine: bool) -> list[Cell]:
    t, square = len(normal), sum(h * h for h in normal)
    log_length = math.log(square) / 2
    merit = math.exp(log_length - math.log(_HERMITE[t]) / (2 * t) - log_points / t)
    log_ball = t / 2 * math.log(math.pi) - math.lgamma(t / 2 + 1) + t * log_length
    figures = [math.exp(-log_length), merit, math.exp(log_ball - log_points)]
    planes = max(1, sum(map(abs, normal)) - (not is_affine))
    sign = 1 if next(filter(None, reversed(normal))) > 0 else -1
    relation = ", ".join(str(sign * h) for h in normal)
    return [t, square, *(float(f"{figure:.6g}") for figure in figures), planes, relation]


def shortest_vector(basis: list[list[int]]) -> list[int]:
    """LLL reduction only comes close, so Fincke and Pohst's search follows it, in fractions."""
    from flint import fmpz_mat

    rows = [list(map(int, row)) for row in fmpz_mat(basis).lll().tolist()]
    norms, slopes = _orthogonalise(rows)
    weights = [0] * len(rows)
    best, least = rows[0], norms[0]

    def search(level: int, used: Fraction) -> None:
        nonlocal best, least
        if level < 0:
            if used:
                best, least = [_dot(weights, column) for column in zip(*rows, strict=True)], used
            return
        centre = -sum(weights[i] * slopes[i][level] for i in range(level + 1, len(rows)))
        for side in count(math.ceil(centre)), count(math.ceil(centre) - 1, -1):
            for weights[level] in side:
                if (length := used + (weights[level] - centre) ** 2 * norms[level]) >= least:
                    break
                search(level - 1, length)

    search(len(rows) - 1, Fraction(0))
    return best


def _dot(left: Sequence[int], right: Sequence[int]) -> int:
    return sum(x * y for x, y in zip(left, right, strict=True))


def _orthogonalise(rows: list[list[int]]) -> tuple[list[Fraction], list[list[Fraction]]]:
    """Gram-Schmidt: the squared norms, and each row's coefficients on the earlier ones."""
    norms: list[Fraction] = []
    slopes: list[list[Fraction]] = []
    for i, row in enumerate(rows):
        slopes.append([])
        for j in range(i + 1):
            earlier = sum(slopes[i][n] * slopes[j][n] * norms[n] for n in range(j))
            projection = Fraction(_dot(row, rows[j]) - earlier)
            if j < i:
                slopes[i].append(projection / norms[j])
            else:
                norms.append(projection)
    return norms, slopes

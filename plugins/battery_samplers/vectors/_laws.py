"""Distributions of vectors and matrices, under scipy's names and parameters.

Each gives the distribution of a coordinate given the earlier ones (Rosenblatt, "Remarks on a
multivariate transformation", 1952), which turns a right sample into independent uniform choices.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from scipy import special

from battery.plugin import Integer
from battery_samplers._records import Floats

# What must hold, the figure in each row that shows it, and by how much that is off beyond rounding.
Constraint = tuple[str, Floats, Floats]
_ROUNDINGS = 16  # of error that arithmetic may leave in a coordinate
_POOLED_STEPS = 64


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


Numbers = Annotated[list[float], BeforeValidator(_listed), Field(min_length=1)]


class Joint(BaseModel):
    """`step` is the rounding of the stored coordinates, or of a coordinate of size 1 for floats."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    noun: ClassVar[str] = "vector"

    @property
    @abstractmethod
    def width(self) -> int: ...

    @abstractmethod
    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        """The uniform numbers of each row. `filler` has one for each coordinate."""

    @abstractmethod
    def subjects(self) -> list[str]:
        """What each choice says of a row."""

    @abstractmethod
    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]: ...

    @abstractmethod
    def moments(self) -> tuple[Floats, Floats]:
        """The mean and the covariance."""

    @abstractmethod
    def sample(self, generator: np.random.Generator, count: int) -> Any: ...

    def coordinate(self, index: int) -> str:
        return f"coordinate {index + 1}"

    def _given_earlier(self, indices: Any) -> list[str]:
        return [self.coordinate(i) + ", given the earlier ones," * bool(i) for i in indices]


class MultivariateNormal(Joint):
    mean: Numbers | None = None
    cov: list[list[float]] | Numbers = [1.0]

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        if any(np.ndim(row) and np.size(row) != len(self.cov) for row in self.cov):
            raise ValueError("cov must be square")
        if len(self.cov) != self.width and np.shape(self.cov) != (1,):
            raise ValueError("mean and cov must be of one size")
        cov = self.moments()[1]
        scales = np.sqrt(np.maximum(np.abs(np.diag(cov)), 1e-150))
        unit = cov / np.outer(scales, scales)
        if not np.allclose(unit, unit.T, atol=1e-6) or np.linalg.eigvalsh(unit)[0] < -1e-9:
            raise ValueError("cov must be symmetric and positive semidefinite")
        if not cov.any():
            raise ValueError("cov must not be all 0")
        return self

    @property
    def width(self) -> int:
        return len(self.mean or self.cov)

    def moments(self) -> tuple[Floats, Floats]:
        cov = np.array(self.cov)
        cov = cov if cov.ndim == 2 else np.diag(np.resize(cov, self.width))
        return np.array(self.mean or [0.0] * self.width), cov

    @cached_property
    def _regression(self) -> tuple[Floats, Floats]:
        """The matrix that takes from each coordinate what the earlier ones predict, and the
        deviation of what is left. That is 0 where the covariance is singular."""
        cov = self.moments()[1]
        rest, weights, deviations = cov.copy(), np.eye(self.width), np.zeros(self.width)
        for i in range(self.width):
            if rest[i, i] > 1e-13 * cov[i, i]:
                deviations[i], factors = math.sqrt(rest[i, i]), rest[i + 1 :, i] / rest[i, i]
                rest[i + 1 :] -= np.outer(factors, rest[i])
                weights[i + 1 :] -= np.outer(factors, weights[i])
        return weights, deviations

    def _residuals(self, rows: Floats) -> Floats:
        return (rows - self.moments()[0]) @ self._regression[0].T

    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        deviations = self._regression[1]
        return special.ndtr(self._residuals(rows)[:, deviations > 0] / deviations[deviations > 0])

    def subjects(self) -> list[str]:
        return self._given_earlier(np.flatnonzero(self._regression[1]))

    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]:
        (weights, deviations), scales = self._regression, np.sqrt(np.diag(self.moments()[1]))
        for i in np.flatnonzero(deviations == 0).tolist():
            # A factor of a singular matrix is good to the square root of the precision.
            room = (_ROUNDINGS * step * np.maximum(np.abs(rows), 1) + 1e-6 * scales.max()) @ np.abs(
                weights[i]
            )
            off = self._residuals(rows)[:, i]
            said = f"{self.coordinate(i)} should follow from the others, but is off by"
            yield said, off, np.abs(off) - room

    def sample(self, generator: np.random.Generator, count: int) -> Any:
        return generator.multivariate_normal(*self.moments(), count)


class Dirichlet(Joint):
    alpha: Annotated[list[Annotated[float, Field(gt=0)]], Field(min_length=2)]

    @property
    def width(self) -> int:
        return len(self.alpha)

    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        """Each coordinate's share of what is left follows a beta distribution. Shares so near to
        0 or 1 that rounding may have moved them are pooled."""
        alpha, rows = np.array(self.alpha), np.maximum(rows, 0)
        own, later = alpha[:-1], np.cumsum(alpha[::-1])[::-1][1:]
        left = np.maximum(np.cumsum(rows[:, ::-1], axis=1)[:, ::-1][:, :-1], 1e-300)
        shares = np.minimum(rows[:, :-1] / left, 1)
        edge = np.minimum(max(_POOLED_STEPS * step, 1e-12) / left, 0.5)
        uniforms = special.betainc(own, later, shares)
        own, later, filler = np.broadcast_arrays(own, later, filler[:, :-1])
        low, high, lost = shares < edge, shares > 1 - edge, edge >= 0.5
        uniforms[low] = special.betainc(own[low], later[low], edge[low]) * filler[low]
        uniforms[high] = 1 - special.betainc(later[high], own[high], edge[high]) * filler[high]
        uniforms[lost] = filler[lost]
        return uniforms

    def subjects(self) -> list[str]:
        return self._given_earlier(range(self.width - 1))

    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]:
        least, sums = rows.min(axis=1), rows.sum(axis=1)
        yield "no coordinate should be negative, but one is", least, -least - _ROUNDINGS * step
        room = (_ROUNDINGS / 4 + self.width) * step
        yield "the coordinates should add up to 1, but give", sums, np.abs(sums - 1) - room

    def moments(self) -> tuple[Floats, Floats]:
        mean = np.array(self.alpha) / sum(self.alpha)
        return mean, (np.diag(mean) - np.outer(mean, mean)) / (sum(self.alpha) + 1)

    def sample(self, generator: np.random.Generator, count: int) -> Any:
        return generator.dirichlet(self.alpha, count)


class Multinomial(Joint):
    n: Annotated[Integer, Field(ge=1, le=2**53)]
    p: Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=2)]

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if abs(sum(self.p) - 1) > 1e-5:
            raise ValueError(f"p must add up to 1, not {sum(self.p):g}")
        return self

    @property
    def width(self) -> int:
        return len(self.p)

    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        """Each count is binomial, among the trials that are left."""
        chances, rows = np.array(self.p), np.clip(np.rint(rows), 0, self.n)
        chances = (chances / np.maximum(np.cumsum(chances[::-1])[::-1], 1e-300))[:-1]
        counts = rows[:, :-1]
        trials = np.maximum(self.n - (np.cumsum(counts, axis=1) - counts), 0)

        def cdf(count: Floats) -> Floats:
            inner = special.betaincc(
                np.maximum(count, 0) + 1, np.maximum(trials - count, 1), chances
            )
            return np.where(count < 0, 0, np.where(count >= trials, 1, inner))

        below = cdf(counts - 1)
        return below + filler[:, :-1] * (cdf(counts) - below)

    def subjects(self) -> list[str]:
        return self._given_earlier(range(self.width - 1))

    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]:
        wrong = np.abs(rows - np.maximum(np.rint(rows), 0))
        worst = np.take_along_axis(rows, wrong.argmax(axis=1)[:, None], 1)[:, 0]
        yield "each coordinate should be a count, but one is", worst, wrong.max(axis=1)
        sums = rows.sum(axis=1)
        yield f"the counts should add up to {self.n:,}, but give", sums, np.abs(sums - self.n)
        never = rows[:, np.array(self.p) == 0].sum(axis=1)
        yield "an outcome with a chance of 0 has the count", never, never

    def moments(self) -> tuple[Floats, Floats]:
        p = np.array(self.p)
        return self.n * p, self.n * (np.diag(p) - np.outer(p, p))

    def sample(self, generator: np.random.Generator, count: int) -> Any:
        return generator.multinomial(self.n, np.array(self.p) / sum(self.p), count)


def _directions(rows: Floats) -> Floats:
    """The d - 1 choices of a direction: one for each coordinate, and an angle for the last two."""
    size = rows.shape[1]
    lengths = np.sqrt(np.cumsum(rows[:, ::-1] ** 2, axis=1)[:, ::-1][:, :-2])
    shapes = (size - 1 - np.arange(size - 2)) / 2
    heights = np.clip(rows[:, :-2] / np.maximum(lengths, 1e-300), -1, 1)
    angles = np.arctan2(rows[:, -1], rows[:, -2]) / (2 * math.pi) % 1
    return np.column_stack([special.betainc(shapes, shapes, (1 + heights) / 2), angles])


class UniformDirection(Joint):
    dim: Annotated[Integer, Field(ge=2, le=4096)]

    @property
    def width(self) -> int:
        return self.dim

    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        return _directions(rows)

    def subjects(self) -> list[str]:
        angle = f"the angle between coordinates {self.dim - 1} and {self.dim}"
        return [*self._given_earlier(range(self.dim - 2)), angle]

    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]:
        lengths, room = np.linalg.norm(rows, axis=1), (4 + math.sqrt(self.dim)) * step
        yield "the length should be 1, but is", lengths, np.abs(lengths - 1) - room

    def moments(self) -> tuple[Floats, Floats]:
        return np.zeros(self.dim), np.eye(self.dim) / self.dim

    def sample(self, generator: np.random.Generator, count: int) -> Any:
        points = generator.standard_normal((count, self.dim))
        return points / np.linalg.norm(points, axis=1, keepdims=True)


class OrthoGroup(Joint):
    noun = "matrix"
    is_special: ClassVar[bool] = False

    dim: Annotated[Integer, Field(ge=2, le=64)]

    @property
    def width(self) -> int:
        return self.dim**2

    def coordinate(self, index: int) -> str:
        return f"entry ({index // self.dim + 1}, {index % self.dim + 1})"

    def choices(self, rows: Floats, step: float, filler: Floats) -> Floats:
        """Each row is a uniform direction in the space that the earlier rows leave. A reflection
        turns that space into the later coordinates."""
        rest, found = rows.reshape(-1, self.dim, self.dim), []
        signs = np.linalg.det(rest) > 0
        while rest.shape[1] > 1:
            found.append(_directions(mirror := rest[:, 0].copy()))
            mirror[:, 0] += np.copysign(np.linalg.norm(mirror, axis=1), mirror[:, 0])
            mirror /= np.maximum(np.linalg.norm(mirror, axis=1, keepdims=True), 1e-300)
            rest = (rest - 2 * (rest @ mirror[:, :, None]) * mirror[:, None, :])[:, 1:, 1:]
        return np.column_stack(found + [(signs + filler[:, 0]) / 2] * (not self.is_special))

    def subjects(self) -> list[str]:
        rows = [row for row in range(self.dim - 1) for _ in range(self.dim - 1 - row)]
        said = [f"the direction of row {row + 1}" for row in rows]
        return said + ["the sign of the determinant"] * (not self.is_special)

    def constraints(self, rows: Floats, step: float) -> Iterator[Constraint]:
        matrices = rows.reshape(-1, self.dim, self.dim)
        off = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(self.dim)).max(axis=(1, 2))
        room = (_ROUNDINGS + 2 * self.dim) * step
        yield "the rows should be orthonormal, but their products are off by", off, off - room
        if self.is_special:
            determinants = np.linalg.det(matrices)
            yield "the determinant should be 1, but is", determinants, -determinants

    def moments(self) -> tuple[Floats, Floats]:
        cov = np.eye(self.width) / self.dim
        if self.is_special and self.dim == 2:
            cov += np.fliplr(np.diag([0.5, -0.5, -0.5, 0.5]))
        return np.zeros(self.width), cov

    def sample(self, generator: np.random.Generator, count: int) -> Any:
        q, r = np.linalg.qr(generator.standard_normal((count, self.dim, self.dim)))
        q *= np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None, :]
        if self.is_special:
            q[:, 0] *= np.sign(np.linalg.det(q))[:, None]
        return q.reshape(count, -1)


class SpecialOrthoGroup(OrthoGroup):
    is_special = True


LAWS: dict[str, type[Joint]] = {
    "multivariate_normal": MultivariateNormal,
    "dirichlet": Dirichlet,
    "multinomial": Multinomial,
    "uniform_direction": UniformDirection,
    "ortho_group": OrthoGroup,
    "special_ortho_group": SpecialOrthoGroup,
}

"""Exact normal variates, made in pairs."""

from typing import Any

import numpy as np

from battery_variates._base import Floats, GroupVariate, Positive, scipy_law


class _NormalPairs(GroupVariate):
    mean: float = 0.0
    deviation: Positive = 1.0

    def group_size(self) -> int:
        return 2

    def distribution(self) -> Any:
        return scipy_law("norm", loc=self.mean, scale=self.deviation)


class BoxMuller(_NormalPairs):
    """Normal, by Box and Muller's transform: a radius from one uniform, an angle from the next."""

    name = "box_muller"

    def from_groups(self, groups: Floats) -> Floats:
        radii, angles = np.sqrt(-2 * np.log(groups[:, :1])), 2 * np.pi * groups[:, 1:]
        pairs = radii * np.hstack([np.cos(angles), np.sin(angles)])
        return self.mean + self.deviation * pairs.ravel()


class Polar(_NormalPairs):
    """Normal, by Marsaglia's polar method, which rejects the points outside a disc."""

    name = "polar"

    def from_groups(self, groups: Floats) -> Floats:
        points = 2 * groups - 1
        squares = points[:, 0] ** 2 + points[:, 1] ** 2
        is_inside = (squares > 0) & (squares < 1)
        points, squares = points[is_inside], squares[is_inside, None]
        pairs = points * np.sqrt(-2 * np.log(squares) / squares)
        return self.mean + self.deviation * pairs.ravel()

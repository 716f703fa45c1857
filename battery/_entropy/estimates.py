"""Runs the estimators on strings of noise, side by side."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from battery._errors import BatteryError, NotApplicableError, describe
from battery._plugins.estimator import Estimator, Noise
from battery._plugins.workers import Workers
from battery._results.entropy import EntropyEstimate


@dataclass(frozen=True)
class Estimated:
    record: EntropyEstimate
    scale: int  # from its figures to bits a sample
    along: Sequence[float] = ()
    is_broken: bool = False

    @property
    def account(self) -> str:
        return f"{self.record.name}: {self.record.finding or 'It gives no reason.'}"

    @property
    def per_sample(self) -> float:
        return math.inf if self.record.min_entropy is None else self.scale * self.record.min_entropy


def estimate_all(
    estimators: Sequence[Estimator], strings: Sequence[Noise], bits: int, workers: Workers
) -> list[list[Estimated]]:
    """For each string, what each estimator that applies makes of it. `bits` is a sample's width."""
    jobs = [
        (place, estimator)
        for place, noise in enumerate(strings)
        for estimator in estimators
        if noise.levels == 2 or not estimator.is_binary
    ]
    costs = [estimator.cost * len(strings[place]) for place, estimator in jobs]
    workers.done = 0.0

    def work(number: int) -> tuple[int, Estimated]:
        place, estimator = jobs[number]
        estimated = _estimate(estimator, strings[place], bits)
        workers.done += costs[number] / (sum(costs) or 1)
        return number, estimated

    found = dict(workers.map(work, sorted(range(len(jobs)), key=lambda number: -costs[number])))
    return [
        [found[number] for number, job in enumerate(jobs) if job[0] == place]
        for place in range(len(strings))
    ]


def least(estimates: Sequence[Estimated]) -> Estimated:
    """Of equal ones, the first."""
    if not any(each.per_sample < math.inf for each in estimates):
        causes = "".join(f" {each.account}" for each in estimates)
        raise BatteryError(f"No estimator gave a figure. See `battery list estimators`.{causes}")
    return min(estimates, key=lambda each: each.per_sample)


def _estimate(estimator: Estimator, noise: Noise, bits: int) -> Estimated:
    scale = noise.bits_a_sample or 1
    record = EntropyEstimate(
        name=estimator.name + " (bit string)" * bool(noise.bits_a_sample),
        estimator=estimator.name,
        of="bits" if noise.bits_a_sample else "samples",
        min_entropy=None,
    )
    try:
        found = estimator.estimate(noise)
        if not found.min_entropy >= 0:
            raise ValueError(f"its estimate is {found.min_entropy}")
        along = [scale * float(figure) for figure in found.along]
        if len(along) not in (0, len(noise.stretches())) or not all(map(math.isfinite, along)):
            raise ValueError("`along` needs a number for each stretch")
        levels = 2 if noise.bits_a_sample else 1 << bits
        applies = levels == 2 or not estimator.is_binary
        fields = {
            "min_entropy": found.min_entropy,
            "finding": found.finding,
            "perfect": estimator.perfect(len(noise), levels) if applies else None,
            "ranges": {name: [low, high] for name, (low, high) in found.ranges.items()},
        }
        return Estimated(EntropyEstimate.model_validate(record.model_dump() | fields), scale, along)
    except NotApplicableError as reason:
        return Estimated(record.model_copy(update={"finding": str(reason)}), scale)
    except Exception as error:
        record.finding = f"It broke. {describe(error)}"
        return Estimated(record, scale, is_broken=True)

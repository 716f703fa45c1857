"""One assessment, in the order of SP 800-90B, 3.1: track, estimate, restarts, conditioning."""

from collections.abc import Sequence
from typing import Any

from battery._config.entropy import EntropyOptions
from battery._entropy.capture import Capture, check_size, too_long
from battery._entropy.conditioning import condition
from battery._entropy.estimates import Estimated, estimate_all, least
from battery._entropy.explain import explain
from battery._entropy.health import health_tests
from battery._entropy.near_repeat import NearRepeat, find_near_repeat
from battery._entropy.restarts import Restarts, kept
from battery._errors import BatteryError
from battery._plugins.estimator import Estimate, Estimator, Noise
from battery._plugins.noise_check import IidCheck
from battery._plugins.workers import Workers
from battery._results.entropy import FULL_SIZE, Conditioned, Entropy, IidTests
from battery._wording import counted

_BYTES_A_BIT = 16  # at the peak, for data without long repeats
_BYTES_A_CONDITIONED_BIT = 11  # less, since only the string of bits is assessed
_LEAST_FOR_CUTOFFS = 1e-4


class Assessment:
    """What casts doubt on the result is added to the capture's `doubts`."""

    def __init__(
        self,
        capture: Capture,
        options: EntropyOptions,
        estimators: Sequence[Estimator],
        iid_checks: Sequence[IidCheck],
        workers: Workers,
    ) -> None:
        self._capture, self._options = capture, options
        self._estimators, self._iid_checks, self._workers = estimators, iid_checks, workers

    def check(self, label: str, memory: int) -> None:
        count, bits = len(self._capture.values), self._capture.bits
        check_size(self._capture, label)
        if count > FULL_SIZE and _BYTES_A_BIT * count * bits > memory:
            raise too_long(label, count)
        if (function := self._options.conditioning) and function.n_in % bits:
            raise BatteryError(
                f"n_in is {function.n_in}, which is no whole number of {bits}-bit samples. "
                "If the samples are wider than the data shows, give --bits."
            )

    def check_conditioned(self, output: Capture, label: str, memory: int) -> None:
        check_size(output, label)
        bits = len(output.values) * output.bits
        if bits > 8 * FULL_SIZE and (needed := _BYTES_A_CONDITIONED_BIT * bits) > memory:
            raise BatteryError(
                f"{label} has {bits:,} bits, which take about {needed / 1e9:.2g} GB "
                "of memory to assess. Use a larger machine, or a shorter file for a rough figure."
            )

    def run(self, restarts: Restarts | None, conditioned: Capture | None) -> Entropy:
        capture, claim = self._capture, self._options.claim
        iid = self._check_iid(restarts) if self._options.iid else []
        is_iid = bool(iid) and iid[-1].is_accepted
        # NIST's tool takes two values for bits, however wide they are written.
        strings = [capture.samples, *([capture.bit_string()] if capture.samples.levels > 2 else [])]
        estimates = [each for row in self._estimate(strings, is_iid) for each in row]
        lowest = least(estimates)
        figure, set_by = min(lowest.per_sample, capture.bits), lowest.record.name
        perfect = min(
            (each.scale * each.record.perfect for each in estimates if each.record.perfect),
            default=None,
        )
        repeat = find_near_repeat(capture)
        findings, along = explain(capture, estimates, perfect, is_iid, repeat)
        restart = None
        if restarts:
            initial = min(figure, claim or figure)
            restart = restarts.test(initial, lambda lines: self._least_of_each(lines, is_iid))
            if kept(restart) < initial:
                figure, set_by, findings = kept(restart), "restart", [restart.finding]
            elif initial < figure:
                tested = f"The restarts were tested only against the claim. {set_by} allows"
                figure, set_by, findings = initial, "claim", [f"{tested} {figure:.6f}."]
        if repeat:
            self._doubt_near_repeat(repeat, figure, restart is not None)
        health = claim or (figure if figure >= _LEAST_FOR_CUTOFFS else None)
        return Entropy(
            min_entropy=figure,
            samples=len(capture.values),
            bits=capture.bits,
            levels=capture.samples.levels - (capture.values.min() == capture.values.max()),
            sha256=capture.sha256,
            track="IID" if is_iid else "non-IID",
            claim=claim,
            set_by=set_by,
            findings=findings,
            perfect=perfect,
            estimates=[each.record for each in estimates],
            along=along,
            iid=iid,
            restart=restart,
            health_entropy=health,
            health=health_tests(capture.samples, health) if health else [],
            conditioned=self._condition(min(figure, claim or figure), conditioned),
        )

    def _check_iid(self, restarts: Restarts | None) -> list[IidTests]:
        """Up to the first set of data that is rejected."""
        strings: dict[Any, Noise] = {"capture": self._capture.samples}
        checked: list[IidTests] = []
        for name, noise in (strings | (restarts.strings() if restarts else {})).items():
            if all(earlier.is_accepted for earlier in checked):
                tests = [t for check in self._iid_checks for t in check.run(noise, self._workers)]
                outcomes = {test.outcome for test in tests}
                is_accepted = "accepted" in outcomes and "rejected" not in outcomes
                checked.append(IidTests(of=name, is_accepted=is_accepted, tests=tests))
        return checked

    def _doubt_near_repeat(self, repeat: NearRepeat, figure: float, has_restarts: bool) -> None:
        if repeat.entropy < figure:
            harm = f"Guessing from earlier periods leaves only {repeat.entropy:.3g} bits a sample."
        elif repeat.is_strong and not has_restarts:
            harm = "The estimators do not look that far back, so the figure may be too high."
        else:
            return
        advice = " If it joins many power-ups, test them with --restart." * (not has_restarts)
        self._capture.doubts.append(
            f"The capture nearly repeats every {repeat.distance:,} samples. {harm}{advice}"
        )

    def _least_of_each(self, strings: Sequence[Noise], is_iid: bool) -> list[Estimate]:
        lowest = map(least, self._estimate(strings, is_iid))
        return [Estimate(each.per_sample, each.account) for each in lowest]

    def _estimate(self, strings: Sequence[Noise], is_iid: bool) -> list[list[Estimated]]:
        chosen = [each for each in self._estimators if each.is_for_iid or not is_iid]
        found = estimate_all(chosen, strings, self._capture.bits, self._workers)
        for record in (each.record for row in found for each in row if each.is_broken):
            self._capture.doubts.append(f"{record.name} gave no estimate. {record.finding}")
        return found

    def _condition(self, figure: float, output: Capture | None) -> Conditioned | None:
        if (function := self._options.conditioning) is None:
            return None
        measured = None
        if output:
            if (count := len(output.values) * output.bits // function.n_out) < FULL_SIZE:
                # As with a short capture, there is still a figure, but no claim is met.
                said = self._capture.doubts if self._options.claim else self._capture.notes
                said.append(
                    f"The conditioned data holds {counted(count, 'output')} of "
                    f"{counted(function.n_out, 'bit')}, and SP 800-90B asks for {FULL_SIZE:,}. "
                    "Its figure is only a guide, so capture more."
                )
            measured = least(self._estimate([output.bit_string()], False)[0]).record.min_entropy
        return condition(function, figure / self._capture.bits, measured)

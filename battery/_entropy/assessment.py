"""One assessment, in the order of SP 800-90B, 3.1: track, estimate, restarts, conditioning."""

from collections.abc import Sequence

from battery._config.entropy import EntropyOptions
from battery._entropy.capture import Capture, check_size, too_long
from battery._entropy.conditioning import condition
from battery._entropy.estimates import Estimated, estimate_all, least
from battery._entropy.explain import explain
from battery._entropy.health import health_tests
from battery._entropy.iid import check_iid
from battery._entropy.restart import Restarts
from battery._errors import BatteryError
from battery._plugins.estimator import Estimator, Noise
from battery._plugins.workers import Workers
from battery._results.entropy import FULL_SIZE, Conditioned, Entropy, IidTests

_BYTES_A_BIT = 16  # at the peak, for data without long repeats
_LEAST_FOR_CUTOFFS = 1e-4


class Assessment:
    """What casts doubt on the result is added to the capture's `doubts`."""

    def __init__(
        self,
        capture: Capture,
        options: EntropyOptions,
        estimators: Sequence[Estimator],
        workers: Workers,
    ) -> None:
        self._capture, self._options = capture, options
        self._estimators, self._workers = estimators, workers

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
        findings, along = explain(capture, estimates, perfect, is_iid)
        restart = None
        if restarts:
            initial = min(figure, claim or figure)
            restart = restarts.test(initial, lambda lines: self._estimate(lines, is_iid))
            kept = min(restart.rows or 0, restart.columns or 0) * restart.is_accepted
            if kept < initial:
                figure, set_by, findings = kept, "restart", [restart.finding]
            elif initial < figure:
                tested = f"The restarts were tested only against the claim. {set_by} allows"
                figure, set_by, findings = initial, "claim", [f"{tested} {figure:.6f}."]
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
        strings = {"capture": self._capture.samples}
        if restarts:
            strings |= {"restart rows": restarts.rows, "restart columns": restarts.columns}
        checked: list[IidTests] = []
        for name, noise in strings.items():
            if all(earlier.is_accepted for earlier in checked):
                checked.append(check_iid(noise, name, self._workers))
        return checked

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
            if len(output.values) * output.bits < FULL_SIZE:
                self._capture.notes.append(
                    f"The conditioned data has under {FULL_SIZE:,} bits, so capture more."
                )
            measured = least(self._estimate([output.bit_string()], False)[0]).record.min_entropy
        return condition(function, figure / self._capture.bits, measured)

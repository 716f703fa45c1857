"""A run in which the source's entropy is assessed, in place of a suite being run."""

from contextlib import suppress
from functools import cached_property
from typing import TypeVar

from battery._entropy.assessment import Assessment
from battery._entropy.capture import Capture, read_capture
from battery._entropy.request import has_declared_width, read_file
from battery._entropy.restarts import read_restarts
from battery._errors import BatteryError, CancelledError
from battery._machine import container_memory, installed_memory, usable_cores
from battery._plugins.noise_check import IidCheck, NoiseCheck, RestartCheck
from battery._plugins.workers import Workers
from battery._runner.executing.run import ActiveRun
from battery._runner.reading.open_source import OpenSource

Check = TypeVar("Check", bound=NoiseCheck)


class ActiveAssessment(ActiveRun):
    @cached_property
    def _workers(self) -> Workers:
        return Workers(self._plan.config.jobs or usable_cores(), self._stop)

    def progress(self) -> float:
        return self._workers.done

    def _checks(self, kind: type[Check], flag: str) -> list[Check]:
        registry = self._plan.registry
        offered = [registry.noise_checks[name] for name in registry.noise_checks.entries]
        if checks := [check() for check in offered if issubclass(check, kind)]:
            return checks
        raise BatteryError(" ".join([f"No plugin has a test for {flag}.", *registry.problems]))

    def _test(self, source: OpenSource) -> None:
        config, registry, subject = self._plan.config, self._plan.registry, self.planned.subject
        options, label = config.entropy, self.planned.label
        assert options
        self.facts = source.facts(self.facts.entry, with_sample=False)
        capture = read_capture(source.feed, source.values(), label, has_declared_width(subject))
        estimators = [registry.estimators[name]() for name in registry.estimators.entries]
        iid_checks = self._checks(IidCheck, "--iid") if options.iid else []
        assessment = Assessment(capture, options, estimators, iid_checks, self._workers)
        memory = config.memory or container_memory() or installed_memory()
        assessment.check(label, memory)
        read: list[Capture] = [capture]
        restarts = conditioned = None
        if options.restart:
            checks = self._checks(RestartCheck, "--restart")
            restarts = read_restarts(options.restart, checks, registry, subject, capture.bits)
            read.append(restarts.capture)
        if options.conditioned:
            read.append(conditioned := read_file(options.conditioned, registry))
            assessment.check_conditioned(conditioned, str(options.conditioned), memory)
        with suppress(CancelledError):
            entropy = assessment.run(restarts, conditioned)
            source.feed.digest()
            facts = source.facts(self.facts.entry, with_sample=False)
            facts.notes += capture.notes
            facts.doubts += [doubt for each in read for doubt in each.doubts]
            self.facts, self.entropy = facts, entropy

"""A run in which the source's entropy is assessed, in place of a suite being run."""

from contextlib import suppress
from functools import cached_property

from battery._entropy.assessment import Assessment
from battery._entropy.capture import Capture, check_size, read_capture
from battery._entropy.request import has_declared_width, read_file
from battery._entropy.restart import Restarts
from battery._errors import CancelledError
from battery._machine import container_memory, installed_memory, usable_cores
from battery._plugins.workers import Workers
from battery._runner.executing.run import ActiveRun
from battery._runner.reading.open_source import OpenSource


class ActiveAssessment(ActiveRun):
    @cached_property
    def _workers(self) -> Workers:
        return Workers(self._plan.config.jobs or usable_cores(), self._stop)

    def progress(self) -> float:
        return self._workers.done

    def _test(self, source: OpenSource) -> None:
        config, registry, subject = self._plan.config, self._plan.registry, self.planned.subject
        options, label = config.entropy, self.planned.label
        assert options
        self.facts = source.facts(self.facts.entry, with_sample=False)
        capture = read_capture(source.feed, source.values(), label, has_declared_width(subject))
        estimators = [registry.estimators[name]() for name in registry.estimators.entries]
        assessment = Assessment(capture, options, estimators, self._workers)
        assessment.check(label, config.memory or container_memory() or installed_memory())
        read: list[Capture] = [capture]
        restarts = conditioned = None
        if options.restart:
            read.append(read_file(options.restart, registry, subject))
            restarts = Restarts(read[-1], str(options.restart))
        if options.conditioned:
            read.append(conditioned := read_file(options.conditioned, registry))
            check_size(conditioned, str(options.conditioned))
        with suppress(CancelledError):
            entropy = assessment.run(restarts, conditioned)
            source.feed.digest()
            facts = source.facts(self.facts.entry, with_sample=False)
            facts.notes += capture.notes
            facts.doubts += [doubt for each in read for doubt in each.doubts]
            self.facts, self.entropy = facts, entropy

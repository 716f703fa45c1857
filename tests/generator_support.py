"""Building sources as the command line does, and reading them."""

from functools import cache

import numpy as np

from battery._config.model import SourceEntry
from battery._config.subject import build_subject
from battery._plugins.registry import Registry

registry = cache(lambda: Registry([]))


def build(description):
    return build_subject(SourceEntry.model_validate(description), registry()).source


def draw(description, seed, count, size=1000):
    """The source's own first values, or all of them if they are fewer."""
    values = []
    with build(description).open(seed) as feed:
        for block in feed.blocks(size):
            values += np.asarray(block)[: count - len(values)].tolist()
            if len(values) == count:
                break
    return values


def theory(description, seed=None):
    """Tables by title: two columns as a dict, and more as a dict of columns."""
    return {
        table.title: dict(table.rows)
        if len(table.columns) == 2
        else {name: [row[i] for row in table.rows] for i, name in enumerate(table.columns)}
        for table in build(description).analyze(seed)
    }


def iterate(step, state, count):
    return [state := step(state) for _ in range(count)]


def recur(rule, state, count):
    """The values after a state, where `rule` takes the list of all values so far."""
    values = list(state)
    for _ in range(count):
        values.append(rule(values))
    return values[len(state) :]


def follow(step, state):
    """The tail's length and the cycle's states, by walking."""
    seen = {}
    while state not in seen:
        seen[state] = len(seen)
        state = step(state)
    return seen[state], list(seen)[seen[state] :]

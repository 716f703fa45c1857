"""How fast each built-in generator yields values on one core, beside numpy's where it has one.

Usage: python benchmarks/generators.py [--seconds S] [SOURCE...]
The exit status is 1 if a compiled generator yields fewer than 100 million values a second.
"""

import argparse
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from battery._config.model import SourceEntry
from battery._config.subject import build_subject
from battery._plugins.registry import Registry
from battery._streams.feed import BLOCK_SIZE
from battery.plugin import Source, discover

TARGET = 100e6
NOT_COMPILED = ["os", "lcg:a=3^150,c=1,m=2^256,bits=64", "bbs:p=2^127-1,q=2^521-1"]
# One for each kernel of the generators that need parameters.
EXAMPLES = {
    "lcg": [
        "lcg:a=6364136223846793005,c=1,m=2^64",
        "lcg:a=3^37,m=2^61-1",
        "lcg:a=3^40,m=2^64-59",
        "lcg:a=3^80,c=1,m=2^128,bits=64",
    ],
    "mrg": [
        "mrg:a=[107374182,0,0,0,104480],m=2^31-1",
        "mrg:a=[3^30,3^31,3^32],m=2^61-1",
        "mrg:a=[3^19,0,0,0,0,0,0,0,0,3^18],m=2^31-1",
    ],
    "quadratic": ["quadratic:a=2,b=3,c=1,m=2^64", "quadratic:a=3^30,b=3^31,c=1,m=2^61-1"],
    "shuffle": ["shuffle:inner=minstd,index=randu"],
    "difference": ["difference:parts=[minstd,gpss_h]"],
    "sum": ["sum:parts=[minstd,randu]"],
    "interleave": ["interleave:inner=mrg32k3a,vary=stream"],
}


def from_numpy(kind: Any) -> Callable[[], Any]:
    generator = kind(1)
    return lambda: generator.random_raw(BLOCK_SIZE)


PEERS = {
    "mt19937": from_numpy(np.random.MT19937),
    "pcg64": from_numpy(np.random.PCG64),
    "philox": from_numpy(np.random.Philox),
    "sfc64": from_numpy(np.random.SFC64),
    "python": lambda: [random.random() for _ in range(BLOCK_SIZE)],
}


def values_per_second(next_block: Callable[[], Any], seconds: float) -> float:
    next_block()  # compiles
    count, started = 0, time.process_time()
    while (spent := time.process_time() - started) < seconds:
        count += len(next_block())
    return count / spent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", metavar="SOURCE")
    parser.add_argument("--seconds", type=float, default=0.3, help="CPU time for each")
    arguments = parser.parse_args()
    names = sorted(kind.name for kind in discover("battery_generators", Source))
    built_in = [text for name in names if name != "os" for text in EXAMPLES.get(name, [name])]
    registry, slow = Registry([]), []

    print("| generator | million values/s | GB/s | times numpy or Python |")
    print("|---|--:|--:|--:|")
    for text in arguments.sources or built_in + NOT_COMPILED:
        source = build_subject(SourceEntry.model_validate(text), registry).source
        with source.open(source.pick_seed(12345) if source.takes_seed() else None) as feed:
            rate = values_per_second(feed.blocks(BLOCK_SIZE).__next__, arguments.seconds)
        peer = PEERS.get(text)
        ratio = f"{rate / values_per_second(peer, arguments.seconds):.1f}" if peer else ""
        print(f"| `{text}` | {rate / 1e6:,.1f} | {rate * feed.output.bits / 8e9:.2f} | {ratio} |")
        slow += [text] * (rate < TARGET and text in built_in)
    if slow:
        print(f"\nBelow 100 million values a second: {', '.join(slow)}")
    return int(bool(slow))


if __name__ == "__main__":
    sys.exit(main())

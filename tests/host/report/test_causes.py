"""Each planted fault gets its own cause, and no report names the cause of another."""

import re
from functools import cache, cmp_to_key

import numpy as np
import pytest

from battery._report.markdown import render_markdown
from planted import answer, loaded, rng, run, terminal, with_chances

COUNT = 40_000
TIMES = np.arange(COUNT)
# Words that only these causes may bring into a report.
CAUSES = {
    "lattice": r"lie on a lattice|lie on [\d,]+ parallel",
    "LCG": r"\bLCG\b",
    "register": r"shift register",
    "recurrence": r"recurrence x|linear recurrence of",
    "replay": r"buffer is replayed",
    "cycle": r"go round a cycle",
    "modulo": r"modulo bias",
    "Sattolo": r"Sattolo",
    "naive": r"swapping each card with any place",
    "comparison": r"random comparison",
    "riffles": r"too few riffles",
    "seed": r"seed that is small",
    "pity": r"pity timer",
    "breaker": r"streak-breaker",
    "bag": r"from a bag",
    "coupling": r"(is|are) coupled",
    "swing": r"swings by",
    "drift": r"drifts?:",
    "echo": r"echo(es)? (itself|themselves)",
    "harmless": r"harmless|seldom harms",
}


def words(change):
    return lambda draw: (change(draw.integers(0, 2**32, COUNT, np.uint32), draw), {"bits": 32})


def put(values, start, others):
    values[start : start + len(others)] = others
    return values


def echoing(values, draw):
    for start in range(500, COUNT, 500):
        now, before = values[start : start + 500], values[start - 500 : start]
        now ^= (now ^ before) & np.uint32(64) * (draw.random(500) < 0.2)
    return values


def stale(values, draw):
    places = draw.choice(COUNT - 1, 30)
    values[places + 1] = values[places]
    return values


def built_in(name):
    return lambda _: (name, {"limit": COUNT, "seed": 12345})


def die(make, size=6):
    return lambda draw: (np.asarray(make(draw)) + 1, {"range": f"1..{size}"})


def sticky(draw):
    rolls = draw.integers(0, 6, 5000)
    for place in 1 + np.flatnonzero(draw.random(4999) < 0.5):
        rolls[place] = rolls[place - 1]
    return rolls


def never_thrice(draw):
    rolls = [0, 1]
    for roll in draw.integers(0, 6, 8000):
        rolls += [roll] * (not roll == rolls[-1] == rolls[-2])
    return rolls


def with_pity(draw):
    drops, dry = [], 0
    for luck in draw.random(20_000):
        dry = 0 if luck < 0.05 or dry == 29 else dry + 1
        drops.append("dust" if dry else "gem")
    return drops, {"weights": {"gem": 0.0637, "dust": 0.9363}}


def decks(shuffle, count=1500, size=16):
    def make(draw):
        return np.array([shuffle(list(range(1, size + 1)), draw) for _ in range(count)])

    return lambda draw: (make(draw), {"draw": size})


def swapped(deck, swaps):
    for one, other in swaps:
        deck[one], deck[other] = deck[other], deck[one]
    return deck


def naive(deck, draw):
    return swapped(deck, enumerate(draw.integers(0, len(deck), len(deck))))


def naive_from_another_order(deck, draw):
    return naive(list(rng(7).permutation(deck)), draw)


def sattolo(deck, draw):
    return swapped(deck, ((place, draw.integers(place)) for place in range(len(deck) - 1, 0, -1)))


def small_picks(deck, draw):
    picks = ((place, draw.integers(16) % (place + 1)) for place in range(len(deck) - 1, 0, -1))
    return swapped(deck, picks)


def deranged(deck, draw):
    while any((row := draw.permutation(deck)) == deck):
        pass
    return row


def riffled(deck, draw):
    return np.array(deck)[np.argsort(np.argsort(draw.integers(0, 8, len(deck)), kind="stable"))]


def sorted_by_tosses(deck, draw):
    return sorted(deck, key=cmp_to_key(lambda *_: draw.random() - 0.5))


def lottery(weights):
    def make(draw):
        keys = draw.exponential(size=(4000, 49)) / weights
        return np.sort(np.argsort(keys)[:, :6]) + 1, {"draw": 6, "range": "1..49"}

    return make


def heavy(*balls):
    return 1 + 0.5 * np.isin(np.arange(1, 50), balls)


def logged_twice(draw):
    rows, reading = decks(lambda deck, draw: draw.permutation(deck))(draw)
    return put(rows, 900, rows[100:140]), reading


def tokens(make):
    symbols = np.array(list("0123456789abcdefghijklmnopqrstuvwxyz"))
    return lambda draw: (list(map("".join, symbols[make(draw)])), {"alphabet": "".join(symbols)})


# Its low bits do have short periods.
OF_AN_LCG = "lattice LCG register recurrence coupling swing echo"
# How each fault is made, what the answer must say, and which causes the report may name.
FAULTS = {
    "stuck_top_bit": (words(lambda w, _: w | 1 << 31), "Bit 31 is stuck at 1.*off by 0.25", ""),
    "stuck_low_byte": (words(lambda w, _: w >> 8 << 8), "Bits 0 to 7 are stuck", ""),
    "biased_bit": (words(lambda w, d: with_chances(w, 30, 0.8, d)), "Bit 30 is biased", ""),
    "coupled": (
        words(lambda w, _: w & ~np.uint32(2) | (w & 1) << 1),
        "Bits 0 and 1 are coup",
        "coupling",
    ),
    "burst": (
        words(lambda w, d: with_chances(w, 5, 0.5 + 0.4 * (TIMES // 2000 == 7), d)),
        r"Bit 5 is 1 in [\d.]+% of values 1[34]",
        "",
    ),
    "hum": (
        words(lambda w, d: with_chances(w, 9, 0.5 + 0.2 * np.sin(TIMES / 50 * 2 * np.pi), d)),
        "Bit 9 .* period of 50",
        "swing",
    ),
    "drift": (
        words(lambda w, d: with_chances(w, 9, 0.4 + 0.2 * TIMES / COUNT, d)),
        "Bit 9 drifts",
        "drift",
    ),
    "echo": (words(echoing), "Bit 6 echoes itself 500", "echo"),
    "stale": (words(stale), "repeated at a lag of 1 ", ""),
    "stall": (words(lambda w, _: put(w, 9000, [w[0]] * 3000)), "Values 9,001 to 12,000", ""),
    "dead_at_the_end": (words(lambda w, _: put(w, 30_000, [0] * 10_000)), "30,001 to 40,000", ""),
    "small_pool": (words(lambda w, d: d.choice(w[:20], COUNT)), "come before", "coupling"),
    "replay": (words(lambda w, _: put(w, 30_000, w[500:900])), "lag of 29,500", "replay"),
    "cycle": (words(lambda w, _: np.resize(w[:777], COUNT)), "777", "cycle"),
    "randu": (built_in("randu"), "planes", OF_AN_LCG),
    "java": (built_in("java"), "LCG", OF_AN_LCG),
    "xorshift": (built_in("xorshift"), "shift register of 32", "register lattice"),
    "lagged": (built_in("lagged_fibonacci"), "recurrence", "recurrence register"),
    "loaded_die": (die(lambda d: d.choice(6, 3000, p=loaded(6, 0, 0.25))), "'1' comes too oft", ""),
    "very_loaded_die": (die(lambda d: d.choice(6, 5000, p=loaded(6, 5, 0.8))), "'6' comes too", ""),
    "sloping_die": (
        die(lambda d: d.choice(20, 20_000, p=np.linspace(0.06, 0.04, 20)), 20),
        "comes too",
        "",
    ),
    "modulo_die": (die(lambda d: d.integers(0, 16, 5000) % 6), "one of 16 values", "modulo"),
    "sticky_die": (die(sticky), "same as the one before it too often", ""),
    "never_thrice": (die(never_thrice), "streak-breaker", "breaker"),
    "bag": (
        die(lambda d: d.permuted(np.tile(range(7), (600, 1)), axis=1).ravel()[3:], 7),
        "every 7",
        "bag",
    ),
    "die_replay": (
        die(lambda d: put(r := d.integers(0, 6, 5000), 4000, r[:90])),
        "4,000",
        "replay",
    ),
    "pity": (with_pity, "pity timer", "pity"),
    "heavy_balls": (lottery(heavy(7, 23)), "(7|23) is drawn too often.*So is number (7|23)", ""),
    "heavy_first_ball": (lottery(heavy(1)), "Number 1 is drawn too often", ""),
    "modulo_balls": (lottery(1.0 + (np.arange(49) < 15)), "one of 64 values", "modulo"),
    "naive": (decks(naive, 3000), "Fisher–Yates", "naive"),
    "naive_from_another_order": (decks(naive_from_another_order, 3000), "any place", "naive"),
    "sattolo": (decks(sattolo), "Sattolo", "Sattolo"),
    "deranged": (decks(deranged), "fixed points|in place", ""),
    "small_picks": (decks(small_picks), "modulo bias", "modulo"),
    "riffled": (decks(riffled), "riffles: about 3", "riffles"),
    "sorted_by_tosses": (decks(sorted_by_tosses), "random comparison", "comparison"),
    "only_cut": (decks(lambda deck, d: np.roll(deck, d.integers(16))), "", ""),
    "few_swaps": (decks(lambda deck, d: swapped(deck, d.integers(0, 16, (12, 2)))), "", ""),
    "small_seed": (
        decks(lambda deck, d: rng(d.integers(4096)).permutation(deck)),
        r"2\^12",
        "seed",
    ),
    "logged_twice": (logged_twice, "40 shuffles are copies of the one 800 before", ""),
    "modulo_tokens": (tokens(lambda d: d.integers(0, 256, (6000, 20)) % 36), "256", "modulo"),
    "scattered_symbols": (
        tokens(lambda d: np.append(range(36), [3, 11, 20, 29])[d.integers(0, 40, (2000, 20))]),
        "comes too often",
        "",
    ),
}


@cache
def report_on(name):
    values, settings = FAULTS[name][0](rng(3))
    # The general tests name no cause in draws, so a few such faults are enough to show that.
    is_brief = "draw" in settings and name not in ("naive", "deranged")
    return run(values, only="draw_*,same_records,outcome_counts" if is_brief else [], **settings)


@pytest.mark.parametrize("name", FAULTS)
def test_the_answer_gives_the_fault_and_no_rival_is_named_anywhere(name):
    report, (_, due, allowed) = report_on(name), FAULTS[name]
    assert re.search(due, answer(report))
    said = terminal(report, verbose=True) + render_markdown(report)
    named = {cause for cause, words in CAUSES.items() if re.search(words, said)}
    assert named <= set(allowed.split())


@pytest.mark.parametrize("name", ["very_loaded_die", "sticky_die", "bag", "pity", "deranged"])
def test_users_of_dice_and_cards_never_read_about_our_bits(name):
    report = report_on(name)
    said = terminal(report, verbose=True).partition("Skipped")[0] + answer(report)
    said += " ".join(s.finding for result in report.runs[0].results for s in result.statistics)
    assert not re.search(r"\b[Bb]its? \d|range cut in|\d-bit|cells|0\.5 is", said)


@pytest.mark.parametrize("name", ["stuck_top_bit", "naive", "cycle"])
def test_the_terminal_is_short_and_ends_with_the_answer(name):
    lines = terminal(report_on(name)).splitlines()
    assert len(lines) <= 10
    titles = [line.strip().partition(":")[0] for line in lines if not line.startswith("Repeat")]
    assert titles[-4:] == ["FAIL", "Cause", "What it harms", "What to do"]
    assert len(terminal(report_on(name), verbose=True).splitlines()) > 40


def test_a_token_that_comes_twice_is_named_by_its_rows():
    tokens = [rng(seed).bytes(16).hex() for seed in range(400)]
    assert "18 and 401 hold the same token" in answer(run([*tokens, tokens[17]], alphabet="hex"))

"""Known bad games fail with their cause, and fair ones pass."""

import base64
import functools
import random
import uuid

import numpy as np
import pytest
from scipy import stats

import battery
from input_support import lines, rng

OWN_TESTS = ["draw_*", "same_records"]
LOOT = {"common": 90, "rare": 9, "epic": 1}


def findings(source, **settings):
    """The verdict, and what each failed test's worst statistic says."""
    run = battery.run(source, jobs=1, **settings).runs[0]
    said = {
        result.id: min(result.statistics, key=lambda s: min(s.log10_left, s.log10_right)).finding
        for result in run.results
        if result.status == "fail"
    }
    return run.verdict, said


def swap_with_any(deck, r):
    for i in range(len(deck)):
        j = r.randrange(len(deck))
        deck[i], deck[j] = deck[j], deck[i]


def fisher_yates(deck, pick):
    for i in range(len(deck) - 1, 0, -1):
        j = pick(i + 1)
        deck[i], deck[j] = deck[j], deck[i]


def sattolo(deck, r):
    fisher_yates(deck, lambda n: r.randrange(n - 1))


def modulo(deck, r):
    fisher_yates(deck, lambda n: r.randrange(256) % n)


def modulo_from_a_pool(deck, r):
    pool = deck[:]
    deck[:] = [pool.pop(r.randrange(256) % len(pool)) for _ in deck]


def random_comparison(deck, r):
    deck.sort(key=functools.cmp_to_key(lambda a, b: r.random() - 0.5))


def seven_riffles(deck, r):
    for _ in range(7):
        tosses = [r.getrandbits(1) for _ in deck]
        halves = iter(deck[: tosses.count(0)]), iter(deck[tosses.count(0) :])
        deck[:] = [next(halves[toss]) for toss in tosses]


def small_seed(deck, r):
    random.Random(r.getrandbits(16)).shuffle(deck)


def shuffled(shuffle, count, size=52, is_fresh=True):
    r, deck, rows = random.Random(1), list(range(size)), []
    for _ in range(count):
        deck = sorted(deck) if is_fresh else deck[:]
        shuffle(deck, r)
        rows.append(deck)
    return np.array(rows)


CAUSES = {
    swap_with_any: "swapping each card with any place",
    sattolo: "Sattolo",
    modulo: "modulo bias",
    modulo_from_a_pool: "modulo bias",
    random_comparison: "random comparison",
    seven_riffles: "too few riffles: about 7",
    small_seed: "about 2^16, not 2^226",
}


@pytest.mark.parametrize(
    ("shuffle", "is_fresh"),
    [(shuffle, True) for shuffle in CAUSES]
    + [(shuffle, False) for shuffle in (swap_with_any, sattolo, seven_riffles)],
)
def test_a_bad_shuffle_fails_with_its_cause_and_no_other(shuffle, is_fresh):
    rows = shuffled(shuffle, 2000, is_fresh=is_fresh)
    verdict, said = findings(rows, draw=52, only=OWN_TESTS)
    text = " ".join(said.values())
    assert verdict == "fail"
    assert {cause for cause in CAUSES.values() if cause in text} == {CAUSES[shuffle]}, said


def test_a_finding_names_the_card_and_the_place():
    rows = rng().permuted(np.tile(np.arange(1, 21), (2000, 1)), axis=1)
    for row in rows[::10]:
        place = np.argmax(row == 1)
        row[place], row[1] = row[1], 1
    assert findings(rows, draw=20, only="draw_places")[1]["draw_places"].startswith(
        "Card 1 is in place 2 too often"
    )


def lottery(count, refuse=lambda row, rows: False, pick=lambda r: r.randrange(49)):
    r, rows = random.Random(2), []
    while len(rows) < count:
        row = set()
        while len(row) < 6:
            row.add(1 + pick(r))
        if not refuse(row, rows):
            rows.append(row)
    return rows


@pytest.mark.parametrize(
    ("flaw", "test", "words"),
    [
        ({"pick": lambda r: r.randrange(64) % 49}, "draw_values", "modulo bias"),
        ({"refuse": lambda row, _: {7, 8} <= row or {1, 2} <= row}, "draw_pairs", "drawn with"),
        ({"refuse": lambda row, rows: rows and len(row & rows[-1]) > 2}, "draw_succession", "3"),
    ],
)
def test_a_rigged_lottery_fails(flaw, test, words):
    assert words in findings(lottery(4000, **flaw), draw=6, range="1..49", only=test)[1][test]


def test_fair_outcomes_pass_through_the_assertion():
    source, r = rng(), random.Random(3)
    battery.assert_random(lambda: source.permutation(52), draw=52, limit=52 * 300)
    battery.assert_random(lambda: uuid.UUID(bytes=source.bytes(16), version=4), limit=9000)
    battery.assert_random(
        [base64.urlsafe_b64encode(source.bytes(32))[:43].decode() for _ in range(300)]
    )
    battery.assert_random(r.choices(list(LOOT), LOOT.values(), k=3000), weights=LOOT)
    with pytest.raises(AssertionError, match="Sattolo"):
        battery.assert_random(shuffled(sattolo, 300), draw=52)


def hex_tokens(count):
    source = rng()
    return [source.bytes(16).hex() for _ in range(count)]


@pytest.mark.parametrize("parts", [None, 3])
def test_one_duplicate_fails_with_both_lines(parts):
    tokens = hex_tokens(3000)
    text = "token\n" + lines([*tokens[:2500], tokens[40], *tokens[2500:]])
    report = battery.run(text.encode(), only="same_records", parts=parts)
    assert report.verdict == "fail"
    assert "Lines 42 and 2502" in report.runs[-1].results[0].statistics[0].finding


def test_duplicates_tell_how_many_tokens_are_possible():
    seeds = rng().integers(0, 2**20, 20_000).tolist()
    tokens = [uuid.UUID(int=random.Random(seed).getrandbits(128), version=4) for seed in seeds]
    assert "about 2^20, not 2^122" in findings(tokens, only="same_records")[1]["same_records"]


@pytest.mark.parametrize(
    ("spoil", "test", "words"),
    [
        (lambda t: f"{t[:9]}7{t[10:]}", "token_places", "Place 10 is stuck at '7'"),
        (lambda t: f"id_0000{t[4:]}", "token_places", "Place 4 is stuck at '0'"),
        (lambda t: f"{t[:28]}-beef", "token_places", "Place 30 is stuck at 'b'"),
        (lambda t: f"{t[:31]}{int(t[31], 16) & 7}", "token_places", "kept to 8 of its 16"),
        (lambda t: f"{t[:20]}{t[3]}{t[21:]}", "token_pairs", "Place 21 equals place 4"),
        (lambda t: t[:16] + rng(int(t[:3], 16)).bytes(8).hex(), "same_records", "second half"),
    ],
)
def test_a_place_that_no_format_explains_fails(spoil, test, words):
    assert words in findings(list(map(spoil, hex_tokens(500))), only=test)[1][test]


def test_a_pity_timer_fails_though_the_odds_are_as_stated():
    # 0.6% a draw, and certain at the 152nd: 1% in all.
    waits = np.minimum(rng().geometric(0.006, 400), 152)
    drops = rng(2).choice(["common", "rare"], waits.sum(), p=[90 / 99, 9 / 99])
    drops[np.cumsum(waits) - 1] = "epic"
    said = findings(drops, weights=LOOT, only="odds_*")[1]
    assert "odds_frequencies" not in said
    assert "'epic'" in said["odds_waits"]
    assert "pity timer" in said["odds_waits"]


def test_a_streak_breaker_fails():
    flips = rng().integers(0, 2, 20_000)
    for i in range(7, len(flips)):
        flips[i] = 1 - flips[i - 1] if np.ptp(flips[i - 7 : i]) == 0 else flips[i]
    said = findings(np.array(["H", "T"])[flips], only="odds_waits")[1]
    assert "streak-breaker" in said["odds_waits"]


def test_outcomes_from_a_bag_fail():
    drops = rng().permuted(np.tile(np.repeat(list(LOOT), list(LOOT.values())), (100, 1)), axis=1)
    assert "from a bag" in findings(drops, weights=LOOT, only="odds_clumps")[1]["odds_clumps"]


def test_a_few_tokens_over_and_over_are_not_taken_for_outcomes():
    pool = ["".join(row) for row in rng().choice(list("abcdefghijklmnopqrstuvwxyz"), (32, 8))]
    assert findings(rng(2).choice(pool, 2000), only=1)[0] != "pass"


def test_a_pass_pictures_each_chance_with_its_interval():
    drops = rng().choice(list(LOOT), 20_000, p=[0.9, 0.09, 0.01])
    statistic = battery.run(drops, weights=LOOT, only=1).runs[0].results[0].statistics[0]
    interval = stats.binomtest(int(np.sum(drops == "epic")), 20_000).proportion_ci(0.99)
    assert (statistic.chart.low[2], statistic.chart.high[2]) == pytest.approx(
        100 * np.array(interval)
    )


def test_parts_that_replay_each_other_fail():
    rows = rng().permuted(np.tile(np.arange(1, 50), (1500, 1)), axis=1)[:, :6]
    rows[1100:1200] = rows[100:200]
    assert battery.run(rows, draw=6, range="1..49", parts=2, only="draw_values").verdict == "fail"


def test_a_run_is_repeated_and_verified_with_its_weights(cli, tmp_path):
    (tmp_path / "loot.txt").write_text(lines(rng().choice(["a", "b"], 500, p=[0.7, 0.3])))
    config = (
        "generators: [loot.txt]\nweights: {b: 30, a: 70}\nonly: odds_*\nlimit: 400\noutput: out"
    )
    (tmp_path / "game.yaml").write_text(config)
    done = cli("run", "game.yaml")
    assert done.returncode == 0
    assert "--weights b=30,a=70" in done.stdout
    assert cli("verify", "out/report.json").returncode == 0

"""The families of generators against slow, obvious versions, across their kernels' limits."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
import randomgen
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from battery.plugin import BatteryError, Output
from generator_support import build, draw, iterate, recur

COUNT = 700
EDGES = [3, 100, 2**31 - 1, 2**32 - 5, 2**32, 2**32 + 15, 2**63 - 25, 2**63 + 29, 2**64 - 1, 2**64]
WIDE = [2**64 + 13, 2**65, 2**128, 2**129]
few = settings(max_examples=6)


def residues(m, low=0):
    return st.sampled_from([m - 1, max(low, m // 2)]) | st.integers(low, m - 1)


@pytest.mark.parametrize("m", EDGES + WIDE)
@few
@given(st.data())
def test_lcg(m, data):
    a, c, seed = data.draw(st.tuples(residues(m, 2), residues(m), residues(m)))
    bits = data.draw(st.integers(1, m.bit_length() - 1))
    states = iterate(lambda x: (a * x + c) % m, seed, COUNT)
    assume(states[0] != seed)
    lcg = f"lcg:a={a},c={c},m={m}"
    assert draw(lcg, seed, COUNT, 100) == states
    assert draw(f"{lcg},bits={bits}", seed, COUNT, 100) == [(x << bits) // m for x in states]


@pytest.mark.parametrize("m", [2, *EDGES, WIDE[0]])
@pytest.mark.parametrize("lags", [(1, 2, 3), (1, 11), (17, 40)])
def test_mrg(m, lags):
    rng = np.random.default_rng(m % 1000)
    state = [int.from_bytes(rng.bytes(20)) % m for _ in range(lags[-1] - 1)] + [m - 1]
    terms = {lag: int.from_bytes(rng.bytes(20)) % m for lag in lags} | {lags[-1]: -1}
    a = [terms.get(lag, 0) for lag in range(1, lags[-1] + 1)]
    expected = recur(lambda x: sum(w * x[-lag] for lag, w in terms.items()) % m, state, COUNT)
    assert draw(f"mrg:a={a},m={m},state={state}", None, COUNT, 100) == expected


@pytest.mark.parametrize("m", [*EDGES, WIDE[0]])
@few
@given(st.data())
def test_quadratic(m, data):
    a, b, c, seed = data.draw(st.tuples(residues(m, 1), residues(m), residues(m), residues(m)))
    states = iterate(lambda x: (a * x * x + b * x + c) % m, seed, COUNT)
    assume(states[0] != seed)
    assert draw(f"quadratic:a={a},b={b},c={c},m={m}", seed, COUNT, 100) == states


@pytest.mark.parametrize(("p", "q"), [(4294956167, 4294944047), (2**127 - 1, 2**521 - 1)])
def test_bbs_takes_primes_of_any_size(p, q):
    states = iterate(lambda x: x * x % (p * q), 12345, COUNT)
    assert draw(f"bbs:p={p},q={q},bits=3", 12345, COUNT) == [x % 8 for x in states]


@pytest.mark.parametrize("digits", [10, 18, 20])
def test_middle_square(digits):
    def step(x):
        return int(f"{x * x:0{2 * digits}}"[digits // 2 : -digits // 2])

    seed = int("98765432109876543217"[:digits])
    assert draw(f"midsquare:digits={digits}", seed, COUNT, 100) == iterate(step, seed, COUNT)


@given(st.integers(2, 64), st.integers(1, 64), st.data())
def test_tausworthe(q, bits, data):
    r, seed = data.draw(st.integers(1, q - 1)), data.draw(st.integers(1, 2**q - 1))
    first = list(map(int, f"{seed:0{q}b}"))
    text = "".join(map(str, first + recur(lambda b: b[-r] ^ b[-q], first, 200 * bits)))
    expected = [int(text[n * bits : (n + 1) * bits], 2) for n in range(200)]
    assert draw(f"tausworthe:r={r},q={q},bits={bits}", seed, 200, 1) == expected


@given(st.integers(1, 80), st.integers(1, 80), st.integers(1, 64), st.integers(0, 2))
def test_lagged_fibonacci(short, extra, bits, choice):
    name = ["add", "subtract", "xor"][choice]
    apply, long = [operator.add, operator.sub, operator.xor][choice], short + extra
    source = f"lagged_fibonacci:lags=[{long},{short}],bits={bits},operation={name}"
    values = draw(source, 1, COUNT, 150)
    rest = recur(lambda x: apply(x[-long], x[-short]) % 2**bits, values[:long], COUNT - long)
    assert values[long:] == rest
    assert any(x % 2 for x in values)


def test_xorshift64_gives_marsaglias_first_value():
    source = "xorshift:bits=64,shifts=[13,7,17]"
    assert draw(source, 88172645463325252, 1) == [8748534153485358512]


def test_chacha_with_fewer_rounds():
    expected = randomgen.ChaCha(key=2**255 + 1, counter=0, rounds=8).random_raw(2000)
    assert draw("chacha:rounds=8", 2**255 + 1, 4000) == expected.view(np.uint32).tolist()


def test_dotnet_follows_its_recurrence():
    values = draw("dotnet", 42, COUNT)
    assert values[55:] == recur(lambda x: (x[-55] - x[-34]) % (2**31 - 1), values[:55], COUNT - 55)


def test_pi_power_starts_as_a_calculator_does():
    expected = iterate(lambda u: (math.pi + u) ** 5 % 1, 0.25, 2)
    assert draw("pi_power:state=0.25", None, 2) == pytest.approx(expected, abs=1e-9)


PARTS = ["minstd", "pcg64", "python", "lcg:a=21,c=3,m=100", "lcg:a=3^70,c=1,m=2^128"]


def own_integers(part, seed, count=COUNT):
    """Values, with the least possible one and one more than the greatest."""
    output = build(part).output()
    scale = output.size if output.kind == "floats" else 1
    return [int(x * scale) for x in draw(part, seed, count)], output.low, output.low + output.size


@pytest.mark.parametrize("first", PARTS)
@pytest.mark.parametrize("second", PARTS)
def test_combiners_take_any_generators(first, second):
    (xs, low, m), (ys, _, n) = own_integers(first, 1), own_integers(second, 2)
    zs = draw("randu", 3, COUNT)
    parts = f"parts=[({first}),({second}),randu],seeds=[1,2,3]"
    triples = list(zip(xs, ys, zs, strict=True))
    expected = [(x - y + z - low) % (m - low) + low for x, y, z in triples]
    assert draw(f"difference:{parts}", None, COUNT, 100) == expected

    whole = min(math.lcm(m, n, 2**31), 2**64)
    for total, (x, y, z) in zip(draw(f"sum:{parts}", None, COUNT, 100), triples, strict=True):
        exact = (Fraction(x, m) + Fraction(y, n) + Fraction(z, 2**31)) * whole
        assert (exact - total) % whole <= (4 if whole == 2**64 else 0)

    values = draw(first, 1, COUNT + 150)
    table, expected = values[:150], []
    for value, y in zip(values[150:], ys, strict=True):
        expected.append(table[150 * y // n])
        table[150 * y // n] = value
    shuffle = f"shuffle:inner=({first}),index=({second}),table=150,seeds=[1,2]"
    assert draw(shuffle, None, COUNT, 100) == expected


def test_parts_get_distinct_seeds():
    assert len(set(draw("difference:parts=[minstd,minstd]", 1, 100))) == 100


def test_combiners_nest_in_yaml():
    inner = {
        "name": "sum",
        "params": {"parts": ["randu", {"name": "lcg", "params": {"a": 5, "m": 64}}]},
    }
    nested = {"name": "shuffle", "params": {"inner": inner, "index": "minstd"}}
    flat = "shuffle:inner=(sum:parts=[randu,(lcg:a=5,m=64)]),index=minstd"
    assert build(nested).label() == flat
    assert draw(nested, 9, 50) == draw(flat, 9, 50)


def test_a_combiner_ends_with_its_shortest_part(tmp_path):
    words = np.random.default_rng(1).integers(0, 2**32, 1000, np.uint32)
    words.tofile(path := tmp_path / "words.bin")
    file = {"source": str(path), "format": "u32"}
    for name, params, length in [
        ("difference", {"parts": [file, "mt19937"]}, 1000),
        ("shuffle", {"inner": file, "index": "mt19937"}, 872),
    ]:
        with build({"name": name, "params": params}).open(1) as feed:
            assert (feed.length, feed.endless) == (length, False)
            assert sum(map(len, feed.blocks(300))) == length


def test_a_combiner_with_the_systems_generator_is_not_replayable():
    with build("sum:parts=[os,mt19937]").open(1) as feed:
        assert (feed.output, feed.replayable, feed.endless) == (Output.words(32), False, True)


@pytest.mark.parametrize(
    ("source", "seed", "message"),
    [
        ("minstd", 0, "seed 0: the state would stay 0"),
        ("minstd", 2**31 - 1, "would stay 0"),
        ("lcg:a=17,c=4,m=100", 6, "would stay 6"),
        ("midsquare", 3792, "would stay 3792"),
        ("xorshift", 0, "would stay 0"),
        ("quadratic:a=1,m=209", 1, "would stay 1"),
        ("mrg:a=[3],m=7", 14, "every value would be 0"),
        ("mrg:a=[2,-1],m=7,state=[3,3]", None, "this state: every value would be 3"),
        ("tausworthe", 0, "every bit would be 0"),
        ("bbs:p=11,q=19", 22, "multiple of neither"),
        ("bbs:p=11,q=19", 208, "would stay 1"),
        ("wichmann_hill", 30307, "0 mod 30307"),
        ("mrg32k3a", 4294944443, "0 mod 4294944443"),
        ("mt19937", 2**32, r"below 2\^32"),
        ("v8", 0, "fresh seed"),
        ("sum:parts=[randu,minstd],seeds=[1,0]", None, "minstd cannot use seed 0"),
        ("lcg:a=16,c=1,m=16", 1, "never changes"),
        ("lcg:a=5,m=1", 1, "'m'"),
        ("lcg:a=5,m=16,bits=5", 1, "at most 4"),
        ("midsquare:digits=3", 1, "multiple of 2"),
        ("mrg:a=[1,7],m=7", 1, "last multiplier"),
        ("mrg:a=[1,2],m=7,state=[1]", None, "needs 2 numbers"),
        ("fibonacci:m=7,state=[1,7]", None, "not below 7"),
        ("mrg32k3a:state=[1,1,1,0,0,0]", None, "from zero"),
        ("wichmann_hill:state=[1,0,1]", None, "from zero"),
        ("xoroshiro128plus:state=[0,0]", None, "zeros"),
        ("mwc1616:state=[1,0]", None, "cannot hold 0"),
        ("bbs:p=13,q=19", 3, "3 mod 4"),
        ("bbs:p=15,q=19", 2, "3 mod 4"),
        ("bbs:p=19,q=19", 3, "must differ"),
        ("tausworthe:r=5,q=5", 1, "less than q"),
        ("lagged_fibonacci:lags=[5,5]", 1, "two different lags"),
        ("xorshift:bits=16", 1, "from 1 to 15"),
        ("sum:parts=[randu,minstd],seeds=[1]", None, "needs 2 numbers"),
    ],
)
def test_a_degenerate_seed_or_parameter_is_refused(source, seed, message):
    with pytest.raises(BatteryError, match=message):
        draw(source, seed, 1)


@pytest.mark.parametrize(
    "source",
    ["lcg:a=3,m=7", "lcg:a=3,c=1,m=4", "midsquare:digits=2", "tausworthe:r=1,q=2", "bbs:p=3,q=11"],
)
def test_automatic_seeds_are_never_degenerate(source):
    generator = build(source)
    for entropy in range(100):
        with generator.open(generator.pick_seed(entropy)) as feed:
            assert feed.endless


@pytest.mark.parametrize("source", ["midsquare:digits=40", "bbs:p=2^127-1,q=2^107-1,bits=64"])
def test_automatic_seeds_fill_a_wide_state(source):
    assert min(draw(source, build(source).pick_seed(1), 20)) > 2**50

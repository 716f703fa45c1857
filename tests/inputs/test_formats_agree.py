"""One table is read one way, whatever its format and whichever flags are given."""

import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import battery
from battery import BatteryError
from input_support import opened, read, rng
from table_makers import FORMATS, as_csv

COUNT = 300
DICE, BONUS = rng().integers(1, 7, (2, COUNT)).tolist()
LOG = {
    "round": list(range(1, COUNT + 1)),
    "when": [f"2025-03-01 09:{i // 60:02}:{i % 60:02}" for i in range(COUNT)],
    "site": ["north"] * COUNT,
    "roll": DICE,
}
FLAGS = [{}, {"range": "1..6"}, {"weights": "1=1,2=1,3=1,4=1,5=1,6=1"}, {"kind": "odds"}]
AWKWARD = [
    'say "hi"',
    "it's",
    "Smith, John",
    "two\nlines",
    "tab\there",
    "semi;colon",
    "Épée",
    "剣",
    "back\\slash",
    "<b>&amp;",
    "a|b",
    "plain",
]


@pytest.mark.parametrize("flags", FLAGS, ids=str)
@pytest.mark.parametrize("form", FORMATS)
def test_columns_have_the_same_roles(form, flags):
    notes = read(FORMATS[form](LOG), **flags).notes
    assert "tested: 'roll'." in notes
    roles = dict(re.findall(r"'(round|when|site)' \(([^)]+)\)", notes))
    assert roles == {"round": "row numbers or times", "when": "times", "site": "labels"}


@pytest.mark.parametrize("flags", FLAGS, ids=str)
@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("name", ["bonus", "bonus_no", "id", "time"])
def test_no_name_or_flag_excuses_a_column_of_outcomes(form, flags, name):
    with pytest.raises(BatteryError, match=f"'roll', '{name}'"):
        read(FORMATS[form](LOG | {name: BONUS}), **flags)


def statistics(source, **settings):
    only = ["*.outcome_counts", "field_pairs", "field_lags"]
    report = battery.run(source, jobs=1, suite=["outcome_counts"], only=only, **settings)
    return {
        (result.id, statistic.name): (statistic.value, statistic.p_value, statistic.finding)
        for result in report.runs[0].results
        for statistic in result.statistics
    }


def values_by_field(source, fields):
    with opened(source, fields=fields) as feed:
        members = feed.fields.members
        return {
            m.name: [v for block in m.feed.blocks(1000) for v in block.tolist()] for m in members
        }


@settings(max_examples=4, phases=[Phase.generate])  # each step of shrinking would be 7 runs
@given(
    names=st.lists(st.sampled_from(AWKWARD), min_size=2, max_size=6, unique=True),
    remarks=st.lists(st.sampled_from([*AWKWARD, None]), min_size=1, max_size=4),
    count=st.integers(40, 400),
    seed=st.integers(0, 2**32),
)
def test_a_random_table_gives_the_same_values_and_statistics(names, remarks, count, seed):
    draw = rng(seed)
    columns = {
        "n": list(range(count)),
        "prize, if any": [names[i] for i in draw.integers(len(names), size=count)],
        "remark": [remarks[i] for i in draw.integers(len(remarks), size=count)],
        "die": draw.integers(1, 21, count).tolist(),
        "u": (draw.integers(1, 10**6, count) / 10**6).tolist(),
    }
    fields = {
        "prize": {"column": "prize, if any", "weights": dict.fromkeys(names, 1)},
        "die": {"range": "1..20"},
        "u": {},
    }
    sources = {form: write(columns) for form, write in FORMATS.items()}
    found = {form: statistics(source, fields=fields) for form, source in sources.items()}
    assert found["csv"]
    assert all(each == found["csv"] for each in found.values())
    values = {form: values_by_field(source, fields) for form, source in sources.items()}
    assert all(each == values["csv"] for each in values.values())
    assert values["csv"]["die"] == columns["die"]
    assert values["csv"]["u"] == pytest.approx(columns["u"], abs=1e-6)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("remark", AWKWARD)
def test_a_mark_in_every_row_is_not_taken_for_the_delimiter(delimiter, remark):
    prizes = [AWKWARD[die] for die in BONUS]
    source = as_csv({"prize": prizes, "roll": DICE, "remark": [remark] * COUNT}, delimiter)
    assert read(source, column="roll").values == DICE

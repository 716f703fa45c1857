"""Each field of a table is compared with the others, or the run says that it was not."""

import pytest

import battery
from input_support import lines, opened, read, rng

COUNT = 600
DICE = rng().integers(1, 7, (COUNT, 3)).tolist()
BITS = rng(2).integers(0, 2, (COUNT, 3)).tolist()


@pytest.mark.parametrize(("rows", "between"), [(DICE, "|"), (BITS, "")], ids=["list", "run"])
def test_a_cell_of_several_values_is_compared_with_the_other_fields(rows, between):
    table = lines(["first,all", *(f"{row[0]},{between.join(map(str, row))}" for row in rows)])
    settings = {"column": "first,all", "suite": ["outcome_counts"], "only": ["field_pairs"]}
    assert battery.run(table.encode(), jobs=1, **settings).verdict == "fail"


@pytest.mark.parametrize(("view", "is_doubted"), [("every:k=2", True), ("reverse", False)])
def test_a_field_that_a_view_takes_out_of_step_is_in_doubt(view, is_doubted):
    table = lines(["a,b", *(f"{a},{b}" for a, b in rng().integers(0, 256, (COUNT, 2)))]).encode()
    with opened(table, column="a,b", bits=8, view=view) as feed:
        doubts = [" ".join(member.feed.doubts) for member in feed.fields.members]
    assert ["was not compared" in each for each in doubts] == [is_doubted] * 2


def test_a_label_in_full_width_digits_names_the_same_draw():
    rows = [f"{hand},{card}" for hand in range(200) for card in rng(hand).permutation(52)[:3]]
    flags = {"column": "card", "group": "hand", "range": "0..51"}
    plain = read(lines(["hand,card", *rows]).encode(), **flags)
    rows[4] = f"\N{FULLWIDTH DIGIT ONE}{rows[4][1:]}"
    assert read(lines(["hand,card", *rows]).encode(), **flags).values == plain.values

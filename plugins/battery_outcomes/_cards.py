"""The names of playing cards."""

import re

_RANKS, _SUITS = "A23456789TJQK", "SHDC"
_RANK = r"(10|[2-9ATJQK]|ace|two|three|four|five|six|seven|eight|nine|ten|jack|queen|king)"
_SUIT = r"([SHDC♠♥♦♣♤♡♢♧]\ufe0f?|spades?|hearts?|diamonds?|clubs?)"
_RANK_FIRST = re.compile(rf"{_RANK}(?:[ _]of[ _]|[ _])?{_SUIT}", re.IGNORECASE)
_SUIT_FIRST = re.compile(rf"{_SUIT}[ _]?{_RANK}", re.IGNORECASE)
_SPELT = ["two", "three", "four", "five", "six", "seven", "eight", "nine"]
_SIGNS = str.maketrans("♠♥♦♣♤♡♢♧", _SUITS * 2)

DECK = [f"{rank.replace('T', '10')}{suit}" for suit in _SUITS for rank in _RANKS]


def card_number(name: str) -> int | None:
    """Its place in `DECK`: `AS`, `10h`, `Td`, `♣7` and `queen of hearts` are all cards."""
    if found := _RANK_FIRST.fullmatch(name):
        rank, suit = found.groups()
    elif found := _SUIT_FIRST.fullmatch(name):
        suit, rank = found.groups()
    else:
        return None
    rank = rank.lower().replace("10", "t")
    place = 1 + _SPELT.index(rank) if rank in _SPELT else _RANKS.index(rank[0].upper())
    return len(_RANKS) * _SUITS.index(suit[0].upper().translate(_SIGNS)) + place


def is_card(name: str) -> bool:
    return card_number(name) is not None

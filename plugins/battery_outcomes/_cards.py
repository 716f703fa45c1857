"""The names of playing cards."""

import re
from functools import lru_cache

_RANKS, _SUITS = "A23456789TJQK", "SHDC"
_RANK = r"(10|[2-9ATJQK]|ace|two|three|four|five|six|seven|eight|nine|ten|jack|queen|king)"
_SUIT = r"([SHDC♠♥♦♣♤♡♢♧]\ufe0f?|spades?|hearts?|diamonds?|clubs?)"
_RANK_FIRST = re.compile(rf"{_RANK}(?:[ _]of[ _]|[ _])?{_SUIT}", re.IGNORECASE)
_SUIT_FIRST = re.compile(rf"{_SUIT}[ _]?{_RANK}", re.IGNORECASE)
# An initial must not be taken for the whole word, as the s of spades could be.
_RANK_FIRST_IN_FULL, _SUIT_FIRST_IN_FULL = (
    re.compile(rf"{card.pattern}(?!pade|eart|iamond|lub|ce|wo|hree|en|ack|ueen|ing)", re.IGNORECASE)
    for card in (_RANK_FIRST, _SUIT_FIRST)
)
_SPELT = ["two", "three", "four", "five", "six", "seven", "eight", "nine"]
_SIGNS = str.maketrans("♠♥♦♣♤♡♢♧", _SUITS * 2)

DECK = [f"{rank.replace('T', '10')}{suit}" for suit in _SUITS for rank in _RANKS]


@lru_cache(4096)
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


def split_cards(text: str) -> list[str]:
    """The cards of `AsKd`, `SA HK` or `ace of spades, two of clubs`. Other text stays whole."""
    for card in (_RANK_FIRST_IN_FULL, _SUIT_FIRST_IN_FULL):
        if not re.search(r"\w", card.sub("", text)):
            return [found[0] for found in card.finditer(text)] or [text]
    return [text]


def is_card(name: str) -> bool:
    return card_number(name) is not None

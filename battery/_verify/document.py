"""Checks a report's files against each other and against their signatures. It runs no test."""

import json
import os
import re
from dataclasses import dataclass
from html import unescape
from itertools import zip_longest
from pathlib import Path
from typing import Any

from battery._errors import BatteryError
from battery._report import phrases, signing
from battery._report.html import layout
from battery._report.store import page_of
from battery._results.envelope import Envelope, is_page, open_envelope, plain_lines
from battery._results.load import (
    DATA,
    PAGE,
    parse_report,
    read_file,
    report_file,
    signature_file,
    stored_signature,
)
from battery._results.model import Report
from battery._verify.outcome import Verification
from battery._version import __version__
from battery._wording import command_line, listed

_EXCERPT = 60  # characters


class _AlteredError(Exception):
    """The files are not as they were issued."""


@dataclass(frozen=True)
class _File:
    path: Path
    content: bytes
    signature: bytes  # from the .sig file beside it

    @classmethod
    def read(cls, path: Path) -> "_File":
        return cls(path, read_file(path), stored_signature(path))


@dataclass(frozen=True)
class Document:
    path: Path  # what the outcome is about
    report: Report | None  # None if the files were altered


def check_document(given: Path, signer: str | None, found: Verification) -> Document:
    """Checks the file that is named, and its partner if both have their usual names."""
    key = signing.public_key(signer) if signer is not None else None
    named = _File.read(report_file(given))
    is_page_named = is_page(named.content) or named.path.suffix == ".html"
    partner = named.path.with_name(DATA if is_page_named else PAGE)
    has_partner = {named.path.name, partner.name} == {DATA, PAGE}
    other = _File.read(partner) if has_partner and os.path.isfile(partner) else None
    page, data = (named, other) if is_page_named else (other, named)
    try:
        envelope = _envelope(page) if page else None
        is_signed = _check_signatures(page, data, envelope, key, found)
        report = _report(named, data, envelope)
        is_proved = bool(key and page and page.signature)
        doubt = page and _check_page(page, envelope, report, is_proved, found)
    except _AlteredError as error:
        found.differences.append(str(error))
        return Document(given, None)
    _describe_origin(report, key, is_signed, found)
    if not doubt:
        return Document(given, report)
    # Whoever asks about an earlier release's data gets an answer about that data alone.
    if is_page_named or key or report.versions.get("rng-battery") == __version__:
        found.gaps.append(doubt)
        return Document(given, report)
    found.unchecked.append(doubt)
    return Document(named.path, report)


def _envelope(page: _File) -> Envelope | None:
    try:
        return open_envelope(page.content)
    except ValueError as error:
        raise _AlteredError(f"The data inside {page.path.name} is damaged: {error}.") from error


def _report(named: _File, data: _File | None, envelope: Envelope | None) -> Report:
    if data is None:
        if envelope is None:
            raise BatteryError(
                f"{named.path} carries no data to check it against. Histories and the pages of "
                f"releases before 0.3.0 do not. For such a page, verify the {DATA} that came "
                "with it."
            )
        return parse_report(envelope.data, named.path)
    report = parse_report(data.content, data.path)
    if envelope and envelope.data != data.content:
        carried = parse_report(envelope.data, data.path.with_name(PAGE))
        if carried != report:
            place = _first_difference(carried.model_dump(), report.model_dump())
            raise _AlteredError(
                f"{data.path.name} is not the data inside {PAGE}: they differ at {place}. "
                "One was edited, or they belong to different reports."
            )
        return carried
    return report


def _first_difference(one: Any, other: Any, place: str = "") -> str:
    if isinstance(one, list) and isinstance(other, list):
        one, other = dict(enumerate(one)), dict(enumerate(other))
    if isinstance(one, dict) and isinstance(other, dict):
        for key in one | other:
            if one.get(key) != other.get(key):
                return _first_difference(one.get(key), other.get(key), f"{place}.{key}")
    return json.dumps(place[1:], ensure_ascii=False)


def _check_signatures(
    page: _File | None,
    data: _File | None,
    envelope: Envelope | None,
    key: str | None,
    found: Verification,
) -> bool:
    """Every signature that is there must hold. With a key, every file must have one by it."""
    signed = [(f.path.name, f.content, f.signature) for f in (data, page) if f and f.signature]
    if page and envelope and envelope.signature:
        signed.append((f"the data inside {page.path.name}", envelope.data, envelope.signature))
    for file in (data, page) if key else ():
        if file and not (file.signature or (file is page and envelope and envelope.signature)):
            raise _AlteredError(
                f"{file.path.name} is not signed: there is no {signature_file(file.path).name}."
            )
    if not signed:
        return False
    try:
        for name, content, signature in signed:
            if not signing.is_valid(content, signature):
                raise _AlteredError(
                    f"The signature of {name} does not match. "
                    "The file or its signature was changed after signing."
                )
    except signing.NoKeygenError as error:
        if key:
            raise
        found.unchecked.append(f"The signature. {error}")
        return True
    signers = list(dict.fromkeys(signing.signed_by(signature) for *_, signature in signed))
    if key and (others := [each for each in signers if each != key]):
        raise _AlteredError(f"It was signed with the key {others[0]}, not with {key}.")
    if len(signers) > 1:
        raise _AlteredError(f"Its files were signed with different keys: {listed(signers)}.")
    if key:
        names = [file.path.name for file in (page, data) if file and file.signature]
        what = listed(names or [signed[0][0]])
        found.checked.append(f"The key {key} signed {what}, and nothing signed has changed.")
    else:
        found.unchecked.append(
            f"Who signed it. Its signature by the key {signers[0]} is intact, but anyone can "
            "change a report and sign it again. Give the tester's public key with --signer."
        )
    return True


def _check_page(
    page: _File, envelope: Envelope | None, report: Report, is_proved: bool, found: Verification
) -> str:
    """Returns why the page could not be checked, if it could not."""
    name = page.path.name
    if envelope is None and report.id:  # pages have carried their data since reports had IDs
        raise _AlteredError(f"{name} carries no data, so it is not the page of this report.")
    if envelope:
        due = plain_lines(page_of(report, envelope.signature))
        if envelope.page == due and envelope.is_intact:
            found.checked.append(f"{name} shows exactly what its data says.")
            return ""
        if envelope.layout == layout():
            raise _AlteredError(f"{name} does not match its data{_excerpt(envelope.page, due)}.")
        if not envelope.is_intact:
            raise _AlteredError(f"{name} was edited after it was written: its checksum is wrong.")
    seal = re.search(rb'<p class="seal">.*?</span>(pass|fail|inconclusive)</p>', page.content)
    if seal and seal[1].decode() != report.verdict:
        raise _AlteredError(
            f"{name} gives the verdict '{seal[1].decode()}', but its data '{report.verdict}'."
        )
    source = page.path if envelope else page.path.with_name(DATA)
    doubt = (
        f"The text of {name} was not compared with the data, because another version of "
        "rng-battery wrote it. For a page that can be checked, run: "
        + command_line(["battery", "report", str(source)])
    )
    if is_proved:  # it is the page that the signer issued, whatever it says
        found.unchecked.append(doubt)
    return "" if is_proved else doubt


def _excerpt(page: bytes, due: bytes) -> str:
    lines = zip_longest(page.split(b"\n"), due.split(b"\n"), fillvalue=b"")
    for number, pair in enumerate(lines, 1):
        if pair[0] != pair[1]:
            texts = [line.decode(errors="replace") for line in pair]
            words = [" ".join(unescape(re.sub("<.*?>", " ", text)).split()) for text in texts]
            texts = words if words[0] != words[1] else texts
            alike = next((n for n, (a, b) in enumerate(zip_longest(*texts)) if a != b), 0)
            start = max(0, alike - _EXCERPT // 2)
            has, wants = (text[start : start + _EXCERPT] for text in texts)
            return f": line {number} has {has!r} where the data gives {wants!r}"
    return ""


def _describe_origin(report: Report, key: str | None, is_signed: bool, found: Verification) -> None:
    stated = listed([f"the date ({phrases.when(report.created)})", *report.about], 5)
    if key:
        found.unchecked.append(f"Whether the signer's own statements are true: {stated}.")
    else:
        cause = "" if is_signed else " There is no signature, so anyone could have changed these."
        found.unchecked.append(
            f"Who made the report, its ID, and what it states: {stated}.{cause}"
            if report.id
            else f"Who made the report, and {stated}.{cause}"
        )

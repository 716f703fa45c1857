"""Files that cannot be read, and would get a verdict on their container if they were tested."""

import re

PACKED_NAME = re.compile(r"\.(gz|bz2|xz|lzma|zst|zip|br|Z)$")
_UNREAD = {
    b"\x04\x22\x4d\x18": "an lz4 archive",
    b"\x02\x21\x4c\x18": "an lz4 archive",
    b"LZIP": "an lzip archive",
    b"\xff\x06\x00\x00sNaPpY": "a Snappy archive",
    b"Obj\x01": "an Avro file",
    b"\xff\xd8\xff\xe0": "a JPEG image",
    b"{\\rtf": "an RTF document",
    b"7z\xbc\xaf\x27\x1c": "a 7z archive",
    b"Rar!\x1a\x07": "a rar archive",
    b"\xd0\xcf\x11\xe0\xa1\xb1": "an old Excel workbook (.xls)",
    b"%PDF-": "a PDF document",
    b"ARROW1": "an Arrow or Feather file",
    b"\x89HDF": "an HDF5 file",
    b"\x89PNG": "a PNG image",
    b"RIFF": "a WAV or other RIFF file",
    b"MATLAB 5": "a MATLAB file",
    b"SQLite format": "an SQLite database",
    b"\x7fELF": "a program (to run it, write cmd:PATH or lib:PATH:SYMBOL)",
    b"#!/": "a script (to run it, write cmd:PATH)",
}
_UNREAD_PATTERNS = {
    rb"(?s)\x80[\x04\x05]\x95...\x00{5}": "a pickle, and nothing is ever unpickled",
    rb"(?s).{257}ustar": "a tar archive",
    rb"\s*(:[0-9A-Fa-f]{6}0[0-5]([0-9A-Fa-f]{2})+\s+){2}": (
        "in Intel HEX (objcopy -I ihex -O binary turns that into raw binary)"
    ),
    rb"\s*(S[0-9]([0-9A-Fa-f]{2}){4,}\s+){2}(S[0-9][0-9A-Fa-f]+\s*)*S?\Z": (
        "in Motorola S-records (objcopy -I srec -O binary turns those into raw binary)"
    ),
    rb"(?m)(#.*\n|\s)*+(import \w[\w., ]*|from [\w.]+ import .+|(def|class) \w+.*:)\r?$": (
        "Python code (to test a function in it, write py:FILE.py:NAME)"
    ),
    rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)\b": "an XML or HTML document",
}


def unread_format(head: bytes) -> str | None:
    """What data that starts with these bytes is, in words that follow "it is"."""
    found = [name for magic, name in _UNREAD.items() if head.startswith(magic)]
    found += [name for pattern, name in _UNREAD_PATTERNS.items() if re.match(pattern, head)]
    return found[0] if found else None

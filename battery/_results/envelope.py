"""How report.html carries its report.json, so that the page alone can be verified.

Every release must find the data in the pages of every other, so this layout never changes.
"""

import base64
import gzip
import hashlib
import io
import re
import zlib
from dataclasses import dataclass

_END = b"</body>\n</html>"
_ELEMENT = (
    b'<script id="report-data" type="application/gzip" data-layout="%b" data-page-sha256="%b"'
    b' data-signature="%b">%b</script>\n'
)
_FOUND = re.compile(_ELEMENT.replace(b"%b", rb"([\w+/=.-]*)"))
_MOST_BYTES = 1 << 31


@dataclass(frozen=True)
class Envelope:
    data: bytes  # report.json
    signature: bytes  # report.json.sig, or nothing
    layout: str  # names the release and the templates that wrote the page
    page: bytes  # all but the element that holds the above
    is_intact: bool  # whether `page` has the checksum that it was written with


def enclose(page: bytes, data: bytes, signature: bytes, layout: str) -> bytes:
    element = _ELEMENT % (
        layout.encode(),
        _checksum(page := plain_lines(page)),
        base64.b64encode(signature),
        base64.b64encode(gzip.compress(data, compresslevel=2, mtime=0)),
    )
    return page.removesuffix(_END) + element + _END


def open_envelope(content: bytes) -> Envelope | None:
    """None if the page carries no data. Raises ValueError if the data is damaged."""
    content = plain_lines(content)
    if (found := _FOUND.search(content)) is None:
        return None
    layout, checksum, signature, packed = found.groups()
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(base64.b64decode(packed))).read(_MOST_BYTES)
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(str(error)) from error
    page = content[: found.start()] + content[found.end() :]
    # Anywhere else, the element could end a script or a comment early, and so change the page.
    is_intact = checksum == _checksum(page) and content[found.end() :] == _END
    return Envelope(data, base64.b64decode(signature), layout.decode(), page, is_intact)


def is_page(content: bytes) -> bool:
    return content[:100].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"<")


def plain_lines(page: bytes) -> bytes:
    """Git, mail programs and editors change line ends, and a browser shows no difference."""
    lines = page.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return lines.strip(b"\n")


def _checksum(page: bytes) -> bytes:
    return hashlib.sha256(page).hexdigest().encode()

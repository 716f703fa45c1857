"""Writing files so that a crash or a full disk never leaves half of one."""

import os
import secrets
from collections.abc import Mapping
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    return Path(os.environ.get("BATTERY_CACHE_DIR") or platformdirs.user_cache_dir("rng-battery"))


def write_atomically(path: Path, content: bytes) -> None:
    write_all_or_none({path: content})


def write_all_or_none(contents: Mapping[Path, bytes]) -> None:
    """Replace the files only once every one of them has been written in full."""
    drafts = {path: path.with_name(f".{path.name}.{secrets.token_hex(4)}") for path in contents}
    try:
        for path, content in contents.items():
            drafts[path].write_bytes(content)
        for path, draft in drafts.items():
            os.replace(draft, path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)

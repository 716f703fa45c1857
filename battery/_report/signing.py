"""Signatures in OpenSSH's own format (PROTOCOL.sshsig), made and checked by `ssh-keygen -Y`."""

import base64
import hashlib
import os
import re
import subprocess
import tempfile
from pathlib import Path

from battery._errors import BatteryError

NAMESPACE = "rng-battery"  # so that a signature made for git or mail cannot pass for a report's
_SECONDS = 60  # a hardware key waits to be touched
_PUBLIC_KEY = re.compile(r"((?:ssh|ecdsa|sk)-[\w@.-]+)[ \t]+(AAAA[\w+/]+=*)", re.ASCII)


class NoKeygenError(BatteryError):
    """OpenSSH is not installed, or is too old to handle signatures."""


def sign(content: bytes, key: Path) -> bytes:
    """Never asks for a passphrase, since nobody may be there when a long run ends."""
    key = key.expanduser()
    if not os.path.isfile(key):
        raise BatteryError(f"Cannot sign with {key}: there is no such file.")
    done = _keygen(content, "sign", "-P", "", "-f", str(key.absolute()))
    if done.returncode == 0:
        return done.stdout
    said = (done.stderr.decode(errors="replace").strip().splitlines() or ["nothing"])[-1]
    if "passphrase" in said.rpartition(":")[2]:
        cause = f"it has a passphrase. Unlock it first, with: ssh-add {key}"
    elif b"UNPROTECTED PRIVATE KEY" in done.stderr and not _is_public(key):
        cause = f"other users can read it, so ssh-keygen refuses it. Run: chmod 600 {key}"
    elif _is_public(key):
        cause = "it is a public key. Give the private key, or load that into ssh-agent."
    elif "load public key" in said:  # what ssh-keygen says of a file that is no key at all
        cause = "it is not an SSH key. To make one, run: ssh-keygen -t ed25519 -f KEYFILE"
    else:
        cause = f"it is not a private SSH key that ssh-keygen can use ({said})."
    raise BatteryError(f"Cannot sign with {key}: {cause}")


def is_valid(content: bytes, signature: bytes) -> bool:
    """Whether the key that the signature names signed exactly this. It may be anybody's key."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "signature")).write_bytes(signature.replace(b"\r\n", b"\n"))
        return _keygen(content, "check-novalidate", "-s", str(path)).returncode == 0


def signed_by(signature: bytes) -> str:
    """The fingerprint of the key that a signature names, or nothing if it is no signature."""
    lines = signature.split(b"-----")
    try:
        blob = base64.b64decode(lines[2] if len(lines) == 5 else b"")
    except ValueError:
        return ""
    size = int.from_bytes(blob[10:14])  # after "SSHSIG" and the version comes the public key
    return _fingerprint(blob[14 : 14 + size]) if blob.startswith(b"SSHSIG") else ""


def public_key(given: str) -> str:
    """The fingerprint of a public key, given as its file or as the line in that file."""
    text = given
    if os.path.exists(path := os.path.expanduser(given)):
        try:
            content = Path(path).read_bytes()
        except OSError as error:
            raise BatteryError(f"Cannot read {given}: {error.strerror}.") from error
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # as PowerShell's > writes
        text = content.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    elif not _PUBLIC_KEY.match(given):
        raise BatteryError(f"--signer: there is no file {given}.")
    if "PRIVATE KEY-----" in text:
        raise BatteryError(f"--signer: {given} is a private key. Give the public one, {given}.pub.")
    # A key that is commented out, or listed with conditions, must not be trusted by mistake.
    lines = [line.strip() for line in text.splitlines() if not line.lstrip().startswith("#")]
    keys = [_PUBLIC_KEY.match(line) for line in lines if line]
    if len(keys) != 1 or keys[0] is None or len(keys[0][2]) % 4:
        raise BatteryError(
            f"--signer: {given} should hold one SSH public key, as a line such as "
            "'ssh-ed25519 AAAA...'."
        )
    return _fingerprint(base64.b64decode(keys[0][2]))


def _fingerprint(key: bytes) -> str:
    """As `ssh-keygen -l` prints it."""
    return f"SHA256:{base64.b64encode(hashlib.sha256(key).digest()).decode().rstrip('=')}"


def _is_public(key: Path) -> bool:
    try:
        return bool(public_key(str(key)))
    except BatteryError:
        return False


def _keygen(content: bytes, action: str, *arguments: str) -> subprocess.CompletedProcess[bytes]:
    command = ["ssh-keygen", "-Y", action, "-n", NAMESPACE, *arguments]
    missing = "Signatures need ssh-keygen, from OpenSSH 8.2 or later (the package openssh-client)."
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS)
    except OSError as error:
        raise NoKeygenError(missing) from error
    except subprocess.TimeoutExpired as error:
        raise BatteryError(f"ssh-keygen gave no answer for {_SECONDS} s.") from error
    if b"usage: ssh-keygen" in done.stderr:
        raise NoKeygenError(missing)
    return done

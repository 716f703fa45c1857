"""A certificate as an auditor gets it: signed, and perhaps altered on the way."""

import gzip
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

import battery
from battery import BatteryError
from battery._report import html, signing
from battery._report.store import files_of, page_of, save_report, write_folder
from battery._results.envelope import enclose, open_envelope
from battery._results.load import load_report
from battery._verify.document import check_document
from battery._verify.outcome import Verification
from command_support import command
from report_makers import PLUGIN, toy_run

pytestmark = pytest.mark.skipif(not shutil.which("ssh-keygen"), reason="needs OpenSSH")
OLD = Path(__file__).parents[2] / "stored" / "release_0.1.0" / "report.json.gz"
ABOUT = {"product": "Acme <RNG>", "version": "2.10", "tester": "Example Labs"}


@pytest.fixture(scope="module", autouse=True)
def _without_agent():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("SSH_AUTH_SOCK", raising=False)
        yield


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    for name, phrase in {"lab": "", "forger": "", "locked": "secret"}.items():
        options = ["-q", "-t", "ed25519", "-a", "1", "-N", phrase, "-f", folder / name]
        subprocess.run(["ssh-keygen", *options], check=True)
    return folder


@pytest.fixture(scope="module")
def issued(tmp_path_factory, keys):
    folder = tmp_path_factory.mktemp("issued")
    toy_run("toy", suite=["toy_mean"], about=ABOUT, sign=keys / "lab", output=folder)
    return folder


@pytest.fixture
def folder(issued, keys, tmp_path, monkeypatch):
    """The working folder holds a copy of the certificate, and the tester's public key."""
    shutil.copytree(issued, tmp_path, dirs_exist_ok=True)
    shutil.copy(keys / "lab.pub", tmp_path / "tester.pub")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def verify(*arguments):
    return command("verify", *arguments, "--plugin", PLUGIN, "-j", 1)


def check(path, signer=None):
    """What `verify` finds before it runs any test."""
    check_document(Path(path), signer, found := Verification())
    return found.outcome, " ".join(found.lines)


def edit(name, old, new):
    content = Path(name).read_bytes()
    assert old.encode() in content
    Path(name).write_bytes(content.replace(old.encode(), new.encode(), 1))


def keep_only(folder, *names):
    for path in folder.glob("report.*"):
        if path.name not in names:
            path.unlink()


@pytest.mark.parametrize("name", ["report.html", "report.json", "."])
def test_the_original_is_confirmed(folder, name):
    status, printed, _ = verify(name, "--signer", "tester.pub")
    listed = subprocess.run(["ssh-keygen", "-lf", "tester.pub"], capture_output=True, text=True)
    assert status == 0 and f"The key {listed.stdout.split()[1]} signed" in printed


def test_openssh_accepts_it_by_the_commands_on_the_page(folder):
    page = Path("report.html").read_text("utf-8")
    script = re.search('<pre>(echo "tester.*?)</pre>', page, re.S)[1]
    script = script.replace("&gt;", ">").replace("&lt;", "<")
    for name in ("report.html", "report.json"):
        words = ["sh", "-c", script.replace("report.html", name)]
        assert subprocess.run(words, capture_output=True).returncode == 0
        edit(name, "Example Labs", "Another Lab")
        assert subprocess.run(words, capture_output=True).returncode != 0


def alterations(value):
    """A copy for each field, with that field changed. Of a list, the first item stands for all."""
    if isinstance(value, dict) and value:
        yield from (value | {k: other} for k in value for other in alterations(value[k]))
    elif isinstance(value, list) and value:
        yield from ([other, *value[1:]] for other in alterations(value[0]))
    else:
        yield "altered" if not isinstance(value, int | float) else value + 1


def test_each_altered_field_is_refused(folder):
    data, envelope = Path("report.json").read_bytes(), open_envelope(read_page())
    compact = {"ensure_ascii": False, "separators": (",", ":")}
    assert json.dumps(json.loads(data), **compact).encode() == data
    forgeries = [json.dumps(each, **compact).encode() for each in alterations(json.loads(data))]
    assert len(forgeries) > 90
    keep_only(folder, "report.json.sig")
    for forged in forgeries:
        Path("report.json").write_bytes(forged)
        Path("a.html").write_bytes(
            enclose(envelope.page, forged, envelope.signature, html.layout())
        )
        assert (
            check("report.json", "tester.pub")[0] == check("a.html", "tester.pub")[0] == "differs"
        )


def read_page():
    return Path("report.html").read_bytes()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("2.10 passed</h1>", "3.0 passed</h1>"),
        ("<time>2", "<time>1"),
        ("1e-6", "1e-9"),
        ("</style>", "#summary { display: none; }</style>"),
        ("</html>", "</html><p>Approved for cryptography"),
        ("<!doctype html>", "Approved<!doctype html>"),
        ('data-signature="', 'data-signature="AAAA'),
    ],
)
def test_an_altered_page_is_refused_with_or_without_its_files(folder, old, new):
    edit("report.html", old, new)
    for name in (".", "report.html", "report.json"):
        assert check(name, "tester.pub")[0] == check(name)[0] == "differs"
    keep_only(folder, "report.html")
    assert check("report.html")[0] == "differs"


def test_a_page_alone_proves_its_signer(folder):
    keep_only(folder, "report.html")
    Path("report.html").write_bytes(read_page().replace(b"\n", b"\r\n"))
    assert verify("report.html", "--signer", "tester.pub")[0] == 0
    status, printed, _ = verify("report.html")
    assert status == 0 and "Who signed it" in printed.partition("Not checked")[2]


def test_a_forgers_signature_or_none_is_refused(folder, keys):
    forged = load_report(folder).model_copy(update={"created": "2020-01-01T00:00:00+00:00"})
    save_report(forged, folder, keys / "forger")
    outcome, text = check(".", "tester.pub")
    assert outcome == "differs" and "signed with the key" in text
    save_report(forged, folder)
    assert not list(folder.glob("*.sig"))
    assert check(".", "tester.pub")[0] == check("report.html", "tester.pub")[0] == "differs"
    outcome, text = check(".")
    assert outcome == "confirmed" and "the date (2020-01-01" in text.partition("Not checked")[2]


def test_an_unsigned_page_and_its_data_must_agree(folder):
    save_report(load_report(folder), folder)
    Path("report.json").write_text(
        json.dumps(json.loads(Path("report.json").read_bytes()), indent=1)
    )
    assert check(".")[0] == "confirmed"
    edit("report.json", "Example Labs", "Another Lab")
    assert check("report.html") == ("differs", check(".")[1]) and "about.tester" in check(".")[1]


def test_claiming_another_version_never_gets_a_forged_page_confirmed(folder):
    envelope = open_envelope(read_page())
    forged = envelope.page.replace(b"2.10 passed", b"3.0 passed")
    Path("report.html").write_bytes(enclose(forged, envelope.data, envelope.signature, "9.9"))
    Path("report.html.sig").unlink()
    for name in (".", "report.html"):
        assert check(name)[0] == check(name, "tester.pub")[0] == "unconfirmed"
    edit("report.html", "3.0 passed", "4.0 passed")
    assert check(".")[0] == "differs"
    Path("report.html").write_bytes(forged)
    assert check(".")[0] == "differs"


def test_a_signed_page_of_another_version_is_confirmed_by_its_signature(folder, keys):
    envelope = open_envelope(read_page())
    page = envelope.page.replace(b"<main>", b"<main class=new>")
    Path("report.html").write_bytes(enclose(page, envelope.data, envelope.signature, "9.9"))
    Path("report.html.sig").write_bytes(signing.sign(read_page(), keys / "lab"))
    assert (check(".", "tester.pub")[0], check(".")[0]) == ("confirmed", "unconfirmed")
    assert "which is signed" in command("report", ".", "-o", ".")[2]
    assert command("report", "report.html", "-o", "anew")[0] == 0
    assert check("anew", "tester.pub")[0] == "confirmed"


def test_writing_a_report_again_keeps_its_signatures_only_if_they_hold(folder):
    keep_only(folder, "report.html", "report.html.sig")
    assert command("report", ".", "-o", ".")[0] == 0 and Path("report.html.sig").exists()
    assert check("report.json", "tester.pub")[0] == "confirmed"
    edit("report.json", "Example Labs", "Another Lab")
    assert "changed after it was signed" in command("report", "report.json", "-o", "anew")[2]


def test_the_page_of_an_earlier_release_is_not_vouched_for(tmp_path):
    (tmp_path / "report.json").write_bytes(data := gzip.decompress(OLD.read_bytes()))
    report = load_report(tmp_path)
    (tmp_path / "report.html").write_bytes(page := page_of(report, b""))
    assert check(tmp_path / "report.html")[0] == "unconfirmed"
    assert check_document(tmp_path, None, found := Verification()).path.name == "report.json"
    assert found.outcome == "confirmed" and "was not compared" in found.unchecked[-1]
    other = b"fail" if report.verdict == "pass" else b"pass"
    (tmp_path / "report.html").write_bytes(re.sub(rb"(?<=</span>)\w+(?=</p>)", other, page))
    assert check(tmp_path)[0] == "differs"
    write_folder(tmp_path, files_of(data, b""))
    assert check(tmp_path / "report.html")[0] == "confirmed"


@pytest.mark.parametrize(
    ("key", "message"), [("locked", "has a passphrase"), ("lost", "no such file")]
)
def test_a_bad_key_is_found_before_the_run(keys, tmp_path, key, message):
    with pytest.raises(BatteryError, match=message):
        toy_run("toy", sign=keys / key, output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_key_that_is_lost_during_the_run_loses_no_report(folder):
    with pytest.raises(BatteryError, match="it is not signed"):
        save_report(load_report(folder), folder, folder / "lost")
    assert check(".")[0] == "confirmed" and not list(folder.glob("*.sig"))


@pytest.mark.parametrize("form", ["# {}", "{}{}", "", 'namespaces="git" {}'])
def test_a_signer_is_exactly_one_key(folder, form):
    Path("odd.pub").write_text(form.replace("{}", Path("tester.pub").read_text()))
    with pytest.raises(BatteryError, match="one SSH public key"):
        check(".", "odd.pub")


def test_facts_stay_the_text_that_was_written(tmp_path):
    (config := tmp_path / "c.yaml").write_text("about: {Version: 1.10, lot: 007, ok: true, a: b}")
    said = "<script>alert(1)</script> x=y"
    report = toy_run(config, "toy", about=[f"a={said}"], output=tmp_path)
    assert report.about == {"version": "1.10", "lot": "007", "ok": "true", "a": said}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert said not in page and "&lt;script&gt;alert(1)" in page
    with pytest.raises(BatteryError, match="'output'"):
        battery.run("pcg64", sign="key")

"""Silence means success: a plain `aforo run`, with a real webhook and mail server, and no Prefect."""

import datetime as dt
import os
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from aforo._errors import AforoError
from aforo._messages import say
from aforo._pipeline import channels, notices, runner, stages, underway
from aforo._pipeline.attending import Attempt, attend
from aforo._pipeline.history import past_runs
from aforo._pipeline.notifying import Notifier
from aforo._pipeline.recipients import Recipients
from aforo._pipeline.runner import Outcome
from aforo._settings import Notify
from aforo._store import publishing
from aforo._terminal.status import status_lines
from support import REPO, Utility, small_town
from support.listeners import Mailbox, Webhook, serving
from support.small_town import command

REGISTER_LEFT = say("Register left: inbox/zones/z.csv. Its rows are no longer in core.zones.")
KILLED_IN_THE_SCAN = """
import os, signal, sys
from aforo._cli import main
from aforo._store.inbox import scanning
scanning.scan = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
main()
"""


@pytest.fixture
def hook():
    with serving(Webhook()) as server:
        yield server


@pytest.fixture
def broken(utility):
    """It fails at once."""
    utility.project.store.mkdir()
    (utility.project.store / "journal.jsonl").write_text("damaged\n")
    return utility


def notify(hook, more=""):
    return f'[notify]\nwebhook_url = "{hook.url}"\nheartbeat_url = "{hook.url}"\n{more}'


def email_to(box, more='smtp_security = "none"\n'):
    return f'email_to = "ops@example.org, jefa@example.org"\nsmtp_host = "localhost"\nsmtp_port = {box.port}\n{more}'


def run(utility):
    return command(utility, "run", "--no-report")


def test_a_failure_is_told_once_on_each_channel_and_stops_the_heartbeat(broken, hook):
    with serving(Mailbox()) as box:
        broken.configure('name = "Peñón"\n' + notify(hook, email_to(box)))
        assert isinstance(run(broken).exception, AforoError)
    (posted,), (mail,) = hook.received, box.received
    assert set(posted) == {"subject", "body"}
    assert posted["subject"] == mail["Subject"] == "Aforo, Peñón: the run failed"
    assert "journal.jsonl is damaged" in posted["body"]
    assert mail.get_content().split() == posted["body"].split()
    assert (mail["To"], hook.pings) == ("ops@example.org, jefa@example.org", 0)
    assert [past.outcome for past in past_runs(broken.project)] == ["failed"]


def test_a_webhook_does_not_load_prefect(broken, hook):
    broken.configure(notify(hook))
    script = "import atexit, sys; atexit.register(lambda: print('prefect' in sys.modules)); import aforo.__main__"
    done = subprocess.run([sys.executable, "-c", script, "run"], cwd=broken.root, capture_output=True, text=True)
    assert (done.returncode, done.stdout, hook.subjects) == (1, "False\n", ["the run failed"])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("languaje = 'es'\n", ""),
        ("name = Centro\n", "[balance\n"),
        ("", 'blok = "slack-webhook/ops"\n'),
        ("", 'block = "ops"\n'),
        ("", "block = ops\n"),
        ("", 'email_to = "nobody"\nsmtp_password = "hunter2"\n'),
    ],
)
def test_a_slip_in_the_settings_is_told(utility, hook, before, after):
    utility.configure(before + notify(hook, after))
    assert "aforo.toml" in str(run(utility).exception)
    assert hook.subjects == ["the run failed"]
    assert "aforo.toml" in hook.received[0]["body"]
    assert "hunter2" not in hook.received[0]["body"]


def test_a_run_that_is_turned_away_is_told_and_the_one_at_work_is_not_taken_for_killed(utility, hook):
    utility.configure(notify(hook))
    with publishing.exclusive(utility.project):
        run(utility)
    assert hook.subjects == ["the run failed"]
    with underway.marked(utility.project):
        assert "A run is at work" in command(utility, "status").output
        underway.log_killed(utility.project)
    assert past_runs(utility.project) == []


@contextmanager
def as_reader(store, can_read=True):
    """Root may open anything, so it becomes nobody meanwhile."""
    user = os.geteuid()
    for file in store.iterdir():
        file.chmod(0o444)
    store.chmod(0o555 if can_read else 0)
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)
        store.chmod(0o755)


@pytest.mark.skipif(os.name == "nt", reason="uses modes")
def test_status_from_an_account_that_may_not_write_in_the_store():
    with tempfile.TemporaryDirectory() as folder:  # pytest's own is closed to other users
        Path(folder).chmod(0o755)
        project = Utility(Path(folder)).project
        assert status_lines(project)[0].startswith("No run yet")
        with pytest.raises(SystemExit), underway.marked(project):
            with as_reader(project.store):
                assert status_lines(project)[0].startswith("A run is at work")
            sys.exit()  # leaves the mark, as a kill does
        with as_reader(project.store):
            assert status_lines(project)[0].endswith(", killed")
        with as_reader(project.store, can_read=False):
            assert f"cannot read {project.store}" in status_lines(project)[0]


def test_what_a_channel_missed_reaches_it_later_and_no_other_twice(broken, hook):
    with serving(Mailbox()) as box:
        broken.configure(notify(hook, email_to(box)))
        hook.status = 503
        missed = run(broken).output
        assert ("webhook_url (HTTP 503)" in missed, "TOKEN" in missed) == (True, False)
        hook.status = 200
        run(broken)
        run(broken)
    assert len(hook.received) == len(box.received) == 3


def test_servers_that_never_answer_hold_nothing_up(broken, hook, monkeypatch):
    monkeypatch.setattr(channels, "TIMEOUT_S", 0.5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = silent.getsockname()[1]
        mail = f'email_to = "a@example.org"\nsmtp_host = "127.0.0.1"\nsmtp_port = {port}\n'
        broken.configure(f'[notify]\nwebhook_url = "http://127.0.0.1:{port}"\n{mail}')
        assert run(broken).output.count("could not be sent") == 2


@pytest.fixture
def certificate(tmp_path):
    key, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    name = x509.Name.from_rfc4514_string("CN=localhost")
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - dt.timedelta(1), now + dt.timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, file = serialization.Encoding.PEM, tmp_path / "localhost.pem"
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    file.write_bytes(signed.public_bytes(pem) + private)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file)
    return file, context


@pytest.mark.parametrize(
    ("security", "password"),
    [("starttls", 'smtp_password_env = "MAIL_KEY"'), ("tls", 'smtp_password_file = "key.txt"')],
)
def test_the_password_goes_only_to_a_server_that_proves_its_name(broken, certificate, monkeypatch, security, password):
    monkeypatch.setenv("MAIL_KEY", "hunter2")
    (broken.root / "key.txt").write_text("hunter2\r\n", encoding="utf-8-sig")
    with serving(Mailbox(certificate[1], is_tls_at_once=security == "tls")) as box:
        broken.configure("[notify]\n" + email_to(box, f'smtp_security = "{security}"\nsmtp_user = "aforo"\n{password}'))
        said = run(broken).output
        assert ("SSLCertVerificationError" in said, box.logins) == (True, [])
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate[0]))
        said += run(broken).output
    assert (box.logins[0], len(box.received)) == (["aforo", "hunter2"], 2)
    assert "hunter2" not in said + "".join(file.read_text() for file in broken.project.store.glob("*.json*"))


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """Cells that start with SECRET are in a refusal, a rejected row and a warning."""
    town = small_town.fill(Utility(tmp_path_factory.mktemp("notifying")))
    town.drop("billing/no header.csv", "SECRET Pérez,SECRET Street 5,70\nSECRET López,SECRET Street 6,71\n")
    town.drop(
        "billing/c.csv", "account_id,zone_id,month,volume_m3\nSECRET-A,Z,2025-01,SECRET\nSECRET-B,SECRET,2025-01,7\n"
    )
    with serving(Webhook()) as hook:
        town.configure(notify(hook))
        town.first_run, town.hook = run(town), hook
    return town


@pytest.fixture
def copy(town, hook, tmp_path):
    copy = Utility.existing(shutil.copytree(town.root, tmp_path / "copy"))
    copy.configure(notify(hook))
    return copy


def test_a_refusal_names_the_file_and_no_cell(town):
    assert (town.first_run.exit_code, "SECRET" in town.first_run.output) == (3, True)
    assert (town.hook.subjects, town.hook.pings) == (["files were refused"], 1)
    assert "inbox/billing/no header.csv" in town.hook.received[0]["body"]
    assert "SECRET" not in str(town.hook.received)


def test_the_summary_for_prefect_counts_and_quotes_nothing(town):
    outcome = Outcome(is_published=True, problems=["SECRET"], notices=[REGISTER_LEFT])
    text = "\n".join(notices.summary(town.project, outcome))
    assert REGISTER_LEFT in text
    assert ("inbox/billing/c.csv: 1" in text, "rejected_rows: 1" in text, "SECRET" in text) == (True, True, False)


@pytest.mark.parametrize("error", [AforoError("first for SECRET7"), ValueError("cannot read 'SECRET7'")])
def test_a_failure_among_the_cells_is_told_by_its_stage(utility, hook, monkeypatch, error):
    def load(*_):
        raise error

    monkeypatch.setattr(stages, "load", load)
    utility.configure(notify(hook))
    assert run(utility).exception is error
    assert ("while loading the files" in str(hook.received), "SECRET" in str(hook.received)) == (True, False)
    assert "SECRET7" in command(utility, "status").output


@pytest.mark.skipif(os.name == "nt", reason="uses SIGKILL")
def test_a_killed_run_shows_at_once_and_the_next_run_tells_of_it_once(copy, hook):
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_THE_SCAN, "run"], cwd=copy.root, capture_output=True)
    assert killed.returncode == -signal.SIGKILL
    assert command(copy, "status").output.splitlines()[0].endswith(", killed")
    assert [run(copy).exit_code, run(copy).exit_code] == [0, 0]
    assert (hook.subjects, hook.pings) == (["the run failed: it was killed"], 2)
    assert copy.rows("SELECT outcome FROM ops.runs") == [("published",), ("killed",), ("published",)]
    assert "Earlier run" in command(copy, "status").output
    assert not list(copy.project.store.glob("underway*"))


def test_a_leak_event_that_an_earlier_version_sent_is_not_sent_again(copy, hook, monkeypatch):
    (copy.project.store / "notified.json").write_text('{"Z|burst|2025-02-10": "old"}')
    events = {"Z|burst|2025-02-10": "old", "Z|burst|2025-02-20": "new"}
    monkeypatch.setattr(notices, "recent_leak_events", lambda _: events)
    run(copy)
    run(copy)
    assert [message["body"] for message in hook.received] == ["new"]


def test_news_of_the_inbox_is_told_once_while_it_lasts_and_again_when_it_returns(utility, hook):
    notifier = Notifier(utility.project, Recipients("Town", Notify(webhook_url=hook.url)), print)
    notifier.send_daily(notices.Notice("other", "other news"))
    for lines in (["left", "closed"], ["closed"], ["left", "closed"], [], ["closed"]):
        notifier.send_inbox_news(lines)
    notifier.send_daily(notices.Notice("other", "other news"))
    assert [message["body"] for message in hook.received] == ["other news", "left\nclosed", "left", "closed"]


@pytest.mark.parametrize("stage", ["report", "issue"])
def test_news_of_the_inbox_does_not_wait_for_a_report(utility, hook, monkeypatch, stage):
    told_by_then = []

    def fail(*_):
        told_by_then.extend(hook.subjects)
        raise AforoError("no report")

    refused = [SimpleNamespace(path="inbox/billing/bad.csv")]
    monkeypatch.setattr(stages, "scan", lambda *_: stages.Plan([], "", {}, True, [REGISTER_LEFT]))
    monkeypatch.setattr(runner, "_update", lambda *_: Outcome(is_published=True, refused=refused))
    monkeypatch.setattr(notices, "recent_leak_events", lambda _: {})
    monkeypatch.setattr(stages, stage, fail)
    utility.configure(notify(hook))
    attend(utility.root, Attempt(), print, report=stage == "report", issue=stage == "issue")
    assert told_by_then == ["files were refused", "look at the inbox"]
    assert hook.subjects[2:] == ["the run failed" if stage == "issue" else "the report was not written"]


def test_a_folder_that_is_no_project_is_left_as_it_is(tmp_path):
    for folder in (tmp_path, tmp_path / "gone"):
        assert "aforo init" in str(run(Utility.existing(folder)).exception)
    assert list(tmp_path.iterdir()) == []


def test_the_documented_windows_task_names_an_account_and_its_password():
    """Without both, Task Scheduler runs it only while its user is logged on."""
    page = (REPO / "docs" / "operations.md").read_text(encoding="utf-8")
    (task,) = (line.split() for line in page.splitlines() if "schtasks /Create" in line)
    assert {"/RU", "/RP", "/IT"} & set(task) == {"/RU", "/RP"}


def test_a_folder_that_cannot_be_reached_is_told_to_those_last_known(hook, tmp_path):
    """A name that is too long fails as a dead share does, with another error than "no such file"."""
    attempt = Attempt(remembered=Recipients("Town", Notify(webhook_url=hook.url)))
    attend(tmp_path / ("x" * 300), attempt, send_block=print)
    assert (isinstance(attempt.error, AforoError), hook.subjects) == (True, ["the run failed"])

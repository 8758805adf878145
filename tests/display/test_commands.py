import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import pytest
from websockets.exceptions import ConnectionClosed

from rtscreen.cli.sessions import run_plan
from rtscreen.display.web import address, browser
from rtscreen.live.plan import Plan
from rtscreen.recordings.reader import read
from tests.display.bedside import ask, displaying, message_where, socket_to
from tests.live.sources import Amplifier, command, line_with
from tests.support import refusal, run, strict_json

pytestmark = pytest.mark.slow
SMALL = ("live", "--device", "simulator", "--channels", 3, "--speed", 10, "--json")
posix = pytest.mark.skipif(sys.platform == "win32", reason="signals")


def test_the_demo_reaches_a_verdict_writes_its_report_and_exits(tmp_path):
    done = run("demo", "--speed", 30, "--port", 0, "--out", tmp_path, "--json")
    document = strict_json(done.stdout)
    assert done.returncode == 0 and "Display: http://127.0.0.1:" in done.stderr
    assert document["status"] in ("typical", "elevated") and document["simulated"]
    assert document["status"] in Path(document["report"]).read_text(encoding="utf-8").lower()


def test_a_busy_port_is_refused_before_anything_records_unless_it_was_not_asked_for(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is in use" in refusal("demo", "--port", port, "--out", tmp_path)
        assert not list(tmp_path.iterdir())
        monkeypatch.setattr(address, "USUAL_PORT", port)
        listener, found = address.listen("127.0.0.1", None)
        listener.close()
    assert found.port != port


def test_without_the_display_no_server_is_imported(tmp_path):
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = run(*SMALL, "--duration", 2, "--no-display", "--out", tmp_path, env=environment)
    assert Path(strict_json(done.stdout)["report"]).is_file()
    assert "rtscreen.live.session" in done.stderr
    assert not any(name in done.stderr for name in ("uvicorn", "starlette", "rtscreen.display", "Display:"))


@pytest.mark.parametrize("mistake", [("--model", "absent"), ("--unit", "stones")])
def test_no_page_opens_for_a_stream_with_a_bad_model_or_unit(tmp_path, mistake):
    with Amplifier() as amplifier:
        message = refusal("live", "--stream", amplifier.name, *mistake, "--port", 0, "--out", tmp_path)
    assert mistake[1] in message and "Display:" not in message


@posix
@pytest.mark.parametrize("page", ["hidden", "visible"])
def test_it_stays_only_while_the_result_is_on_a_screen(tmp_path, page):
    patch = f"import rtscreen.display.web.server as s; s._ABSENCE_S = {600 if page == 'visible' else 1}"
    with (
        displaying(*SMALL, "--out", tmp_path, "--speed", 1, patch=patch) as process,
        socket_to(process.url) as viewer,
    ):
        state = message_where(viewer, "state", lambda state: state["session"] and state["session"]["seconds"])
        assert ask(process.url, "stop", session=state["session"]["id"]) is None
        if page == "visible":
            message_where(viewer, "state", lambda state: state["record"] and state["record"]["has_report"])
            line_with(process, "stays open")
            process.send_signal(signal.SIGINT)
        with suppress(ConnectionClosed):
            message_where(viewer, "state", lambda _: False, saying=page)
        assert strict_json(process.communicate()[0])["status"] == "withheld"
        assert process.returncode == 0


def test_a_failing_report_costs_nothing_else(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("rtscreen.report.sessions.report_session", lambda *_: 1 / 0)
    plan = Plan(device="simulator", options={"channels": 3}, speed=10, duration_s=2, folder=tmp_path)
    run_plan(plan, as_json=True, no_display=True, host=None, port=None)
    printed = capsys.readouterr()
    document = strict_json(printed.out)
    assert document["report"] is None and "The report was not written" in printed.err
    assert read(document["recording"]).n_samples == 500


@posix
@pytest.mark.parametrize(
    ("numbers", "failure"),
    [(("SIGINT", "SIGINT"), ""), (("SIGTERM",), ""), (("SIGTERM",), "Samples were lost")],
)
def test_a_report_that_hangs_is_skipped_by_a_further_ctrl_c_and_soon_after_sigterm(
    tmp_path, numbers, failure
):
    patch = (
        "import time, rtscreen.app.sessions as app, rtscreen.cli.sessions as cli; cli._REPORT_AFTER_SIGTERM_S = 0.2;"
        "import rtscreen.report.sessions as report; report.report_session = lambda *_: time.sleep(600); "
        f"app.Session._failure = lambda _: {failure!r}"
    )
    with command(*SMALL, "--no-display", "--out", tmp_path, patch=patch) as process:
        for number, cue in zip(numbers, ("Recording to", "Writing the report"), strict=False):
            line_with(process, cue)
            process.send_signal(getattr(signal, number))
        said, printed = process.stderr.read(), process.stdout.read()
        assert process.wait() == bool(failure)
    assert strict_json(printed)["report"] is None and "skipped" in said and failure in said


def test_a_browser_opens_only_at_a_desktop_and_is_never_a_text_browser(monkeypatch):
    launched = []
    monkeypatch.setattr(subprocess, "Popen", lambda _, env, **options: launched.append(env))
    monkeypatch.setattr(os, "environ", {"TERM": "xterm", "BROWSER": "w3m", "DISPLAY": ":0"})
    monkeypatch.setattr(sys, "platform", "linux")
    for at_terminal in (False, True):
        monkeypatch.setattr(sys, "stderr", SimpleNamespace(isatty=lambda: at_terminal))  # noqa: B023
        browser.open_browser("http://127.0.0.1:1/")
    del os.environ["DISPLAY"]
    browser.open_browser("http://127.0.0.1:1/")
    assert launched == [{"DISPLAY": ":0"}]

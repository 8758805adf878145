import json
import shutil
import stat
import sys
from urllib.parse import quote

import pytest
from websockets.exceptions import InvalidStatus

from rtscreen.display.library import without_folders
from rtscreen.display.web.address import Address
from rtscreen.screening.model import bundled_folders
from rtscreen.screening.site import Setup, Site
from tests.display.bedside import ask, fetch, message_where, socket_to, without_token

ROUTES = [
    ("GET", "/"),
    ("GET", "/page/main.js"),
    ("GET", "/lists/sessions"),
    ("GET", "/clinic/participants"),
    ("POST", "/clinic"),
    ("POST", "/command"),
    ("POST", "/review"),
    ("PUT", "/equipment?name=a"),
    ("PUT", "/uploads/site?name=a.json"),
    ("GET", "/files/a.xdf"),
    ("GET", "/watch"),
]
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
SIMULATOR = {"kind": "device", "source": "simulator"}
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")


def statuses(url, headers):
    return {
        fetch(url, path, method, headers=headers | (UPGRADE if path == "/watch" else {})).status
        for method, path in ROUTES
    }


def listed(url, name):
    return json.loads(fetch(url, f"/lists/{name}").body)


def upload(url, kind, name, content):
    return json.loads(fetch(url, f"/uploads/{kind}?name={quote(name, safe='')}", "PUT", content).body)


@pytest.mark.slow
def test_every_route_refuses_another_host_or_origin(serve):
    address = serve().address
    own = f"localhost:{address.port}"
    assert statuses(address.url, {"Host": own, "Origin": f"http://{own}"}) == {101, 200, 400, 404}
    for host in ("other.invalid", f"localhost.other.invalid:{address.port}", f"other.invalid@{own}", ""):
        assert statuses(address.url, {"Host": host}) == {403}
    for origin in ("http://other.invalid", "null", "http://127.0.0.1:1", f"https://127.0.0.1:{address.port}"):
        assert statuses(address.url, {"Origin": origin}) == {403}
    assert fetch(address.url, "/lists/sessions", headers={"Sec-Fetch-Site": "cross-site"}).status == 403


@pytest.mark.slow
def test_the_page_and_the_report_may_load_nothing_from_outside(serve, past):
    url = serve().address.url
    assert ask(url, "report", session=past.recording.stem) is None
    page, report = (fetch(url, path) for path in ("/", f"/files/{past.report.name}"))
    for answer in (page, report):
        assert answer.status == 200 and answer.headers["cache-control"] == "no-store"
        assert answer.headers["content-security-policy"].startswith("default-src 'none';")
    assert "unsafe" not in page.headers["content-security-policy"]
    assert "script" not in report.headers["content-security-policy"]


def test_every_address_carries_a_token_of_its_own():
    near = [Address.of("localhost", "127.0.0.1", 1), Address.of("::1", "::1", 1)]
    far = [Address.of(ip, ip, 1) for ip in ("0.0.0.0", "::", "192.0.2.1")]  # nothing is bound
    assert [one.url for one in near] == [
        f"http://localhost:1/?token={near[0].token}",
        f"http://[::1]:1/?token={near[1].token}",
    ]
    assert [one.beyond_this_computer for one in near + far] == [False] * 2 + [True] * 3
    tokens = {token for one in near + far for token in (one.token, one.launch_key)}
    assert len(tokens) == 10 and all(len(token) >= 32 and token not in repr(near + far) for token in tokens)


@pytest.mark.slow
def test_the_key_that_opens_the_browser_works_once_and_no_referer_holds_a_token(serve):
    address = serve().address
    first, second = (fetch(without_token(address.url), f"/?token={address.launch_key}") for _ in range(2))
    assert "=secret;" in first.headers["set-cookie"] and "set-cookie" not in second.headers
    assert first.headers["referrer-policy"] == "strict-origin"


@pytest.mark.slow
def test_without_the_token_the_page_opens_but_no_record_does(serve, past):
    display, name = serve(), past.recording.stem
    url, guest = display.address.url, without_token(display.address.url)
    assert ask(url, "report", session=name) is None
    pages = ("participants", "participants.csv", "calibration", "progress", f"comparison?name={name}")
    pages += tuple(f"{page}?name=P-1" for page in ("participant", "follow-up", "withdrawal"))
    paths = [f"/clinic/{page}" for page in pages] + [
        "/lists/sessions",
        "/lists/opened",
        f"/lists/session?name={name}",
    ]
    paths += [f"/files/{past.report.name}", f"/files/{past.recording.name}"]
    assert {fetch(url, path).status for path in paths} == {200}
    assert {fetch(guest, path).status for path in paths} == {403}
    withdrawal = json.dumps({"action": "withdraw", "participant": "P-1"})
    assert fetch(guest, "/clinic", "POST", withdrawal).status == 403 and past.recording.exists()
    assert fetch(guest, "/uploads/recording?name=a.edf", "PUT", b"x").status == 403
    assert (
        fetch(
            guest, "/review", "POST", json.dumps({"action": "open", "recording": past.recording.name})
        ).status
        == 403
    )
    assert fetch(guest, "/equipment?name=a", "PUT", json.dumps(SIMULATOR)).status == 403
    replayed = {"kind": "recording", "source": past.recording.name}
    labelled = SIMULATOR | {"participant": "P-1", "person": {"label": "healthy"}}
    for action, details in (
        ("replay", {"session": name}),
        ("report", {"session": name}),
        *(("connect", {"form": form}) for form in (replayed, labelled)),
    ):
        assert "token" in ask(guest, action, **details)
    assert fetch(guest, "/").status == 200 and listed(guest, "choices")["recordings"] == []
    assert ask(guest, "connect", form=SIMULATOR) is None


@pytest.mark.slow
def test_a_past_session_is_played_only_to_pages_with_the_token(serve, past):
    url = serve().address.url
    with socket_to(url, close_timeout=0) as trusted, socket_to(without_token(url)) as guest:
        assert message_where(guest, "state")["step"] == "setup"
        assert ask(url, "replay", session=past.recording.stem) is None
        assert (
            message_where(trusted, "state", lambda state: state["session"])["session"]["participant"] == "P-1"
        )
        message_where(trusted, "frame")
        hidden = 0
        while hidden < 6:
            state = json.loads(text := guest.recv())
            assert state["type"] == "state" and "P-1" not in text and past.recording.stem not in text
            hidden += state["step"] == "private"
            guest.send("visible")


@pytest.mark.slow
def test_beyond_this_computer_the_token_is_needed_everywhere_and_then_kept_in_a_cookie(serve):
    address = serve(beyond=True).address
    url = without_token(address.url)
    assert statuses(url, {}) == statuses(url, {"Cookie": f"rtscreen-{address.port}=wrong"}) == {403}
    wrong = fetch(url, "/?token=%C3%A9")
    assert wrong.status == 403 and "set-cookie" not in wrong.headers
    cookie = fetch(url, "/?token=secret").headers["set-cookie"]
    assert "HttpOnly" in cookie and "SameSite=Strict" in cookie
    headers = {"Cookie": cookie.partition(";")[0]}
    assert 403 not in statuses(url, headers)
    assert statuses(url, headers | {"Host": "other.invalid"}) == {403}
    with socket_to(url, additional_headers=headers) as socket:
        assert message_where(socket, "state")["step"] == "setup"
    with pytest.raises(InvalidStatus), socket_to(url):
        pass


@needs_links
@pytest.mark.slow
def test_nothing_outside_the_sessions_folder_is_served_or_played(serve, past, home):
    url, folder = serve().address.url, past.recording.parent
    assert fetch(url, f"/files/{past.recording.name}").body == past.recording.read_bytes()
    outside = shutil.move(past.recording, home / "outside.xdf")
    for link in (past.recording, past.report):
        link.symlink_to(outside)
    (folder / "imported").symlink_to(home)
    (folder / "letter.txt").write_text("not a session's")
    names = [past.recording.name, past.report.name, "letter.txt", "../outside.xdf", "..%2Foutside.xdf", "%00"]
    paths = [f"/files/{name}" for name in names] + ["/page/../routes.py", "/page/..%2Froutes.py"]
    assert {fetch(url, path).status for path in paths} == {404}
    assert listed(url, "choices")["recordings"] == []
    for action in ("replay", "report"):
        assert "not in the sessions folder" in ask(url, action, session=past.recording.stem)
    assert "link" in upload(url, "recording", "a.edf", b"x")["error"]


@pytest.mark.slow
def test_the_form_can_name_only_what_is_offered(serve, home, tmp_path):
    display = serve()
    model = shutil.copytree(bundled_folders()["wearable"], home / "models" / "own")
    names = tmp_path / "names.txt"
    names.write_text("C3\nCz\nC4\n")
    for form in (
        {"kind": "recording", "source": str(names)},
        {"kind": "recording", "source": "../../names.txt"},
        {"kind": "stream", "source": "amp", "channels": str(names)},
        {"kind": "device", "source": "wearable", "options": {"channels": str(names)}},
        {"kind": "device", "source": "brainflow", "options": {"file": str(names)}},
        {"kind": "device", "source": "simulator:3"},
        *(SIMULATOR | {key: str(model)} for key in ("model", "site", "protocol", "folder")),
        SIMULATOR | {"participant": "x" * 65},
    ):
        assert ask(display.address.url, "connect", form=form), form
    assert display.station.plans.empty()
    assert ask(display.address.url, "connect", form=SIMULATOR | {"model": "models/own"}) is None
    plan = display.station.plans.get_nowait()
    assert (plan.model, plan.held) == (str(model), True)


@pytest.mark.slow
def test_a_malformed_request_gets_one_message(serve):
    url = serve().address.url
    for body in (b"", b"[]", b"\xff", b"[" * 60_000, b" " * 70_000, b'{"action": "play", "speed": NaN}'):
        answer = fetch(url, "/command", "POST", body)
        assert answer.status == 400 and json.loads(answer.body)["error"]


@pytest.mark.slow
def test_uploads_are_private_checked_and_never_overwrite(serve, home, tmp_path):
    url = serve().address.url
    assert upload(url, "recording", "rest 1.edf", b"first") == {"name": "imported/rest 1.edf"}
    assert "error" not in upload(url, "recording", "rest 1.edf", b"first")
    assert "already here" in upload(url, "recording", "rest 1.edf", b"other")["error"]
    for name in ("../a.edf", "..\\a.edf", "/a.edf", ".edf", "a.html", "nul.edf", "a\0.edf", ""):
        assert upload(url, "recording", name, b"x")["error"]
    assert upload(url, "site", "ward.json", b"{}")["error"].startswith("ward.json is not")

    setups = [Setup(sfreq=250, channels=("Cz",))]
    Site(model="wearable", model_hash="0", indices=[0.5] * 12, setups=setups).save(tmp_path / "site.json")
    assert upload(url, "site", "ward.json", (tmp_path / "site.json").read_bytes()) == {"name": "ward.json"}
    choices = listed(url, "choices")
    assert choices["recordings"] == ["imported/rest 1.edf"] and choices["sites"][0]["people"] == 12
    kept = sorted(path for path in home.rglob("*") if path.is_file())
    assert kept == [home / "sessions/imported/rest 1.edf", home / "sites/ward.json"]
    assert kept[0].read_bytes() == b"first"
    assert sys.platform == "win32" or {stat.S_IMODE(path.stat().st_mode) for path in kept} == {0o600}


@pytest.mark.slow
def test_a_damaged_summary_hides_no_other_session(serve, past):
    past.summary.with_name("19990101-000000.session.json").write_text("{")
    whole, damaged = listed(serve().address.url, "sessions")
    assert (whole["participant"], whole["result"]["status"]) == ("P-1", "uncalibrated")
    assert damaged["result"] is None and "damaged" in damaged["problem"]
    assert damaged["problem"].startswith("19990101-000000.session.json ")


@pytest.mark.slow
def test_errors_name_a_file_and_not_its_folders(serve, past, home):
    display = serve()
    past.recording.write_text("no recording")
    display.station.refused(f"{home}/sessions/imported/rest 1.edf is damaged.")
    with socket_to(display.address.url) as socket:
        assert message_where(socket, "state")["problem"] == "rest 1.edf is damaged."
    refused = ask(display.address.url, "replay", session=past.recording.stem)
    assert past.recording.name in refused and str(home) not in refused


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("{folder}/imported/a b.edf is short.", "a b.edf is short."),
        ("{home}/models/own/model.json is damaged.", "own/model.json is damaged."),
        ("No such file: '/srv/sounds/tone.wav'", "No such file: 'tone.wav'"),
        ("Cannot read C:\\eeg\\a.vhdr.", "Cannot read a.vhdr."),
        ("/dev/ttyUSB0 or /dev/cu.usbserial-1, in µV/bit; see http://localhost/a.html", None),
    ],
)
@pytest.mark.skipif(sys.platform == "win32", reason="paths with slashes")
def test_only_the_folders_of_files_are_left_out_of_a_message(home, message, shown):
    folder = home.parent / "my sessions"
    assert without_folders(message.format(folder=folder, home=home), folder) == (shown or message)

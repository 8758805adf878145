import json
import threading
import tracemalloc
from types import SimpleNamespace

import pytest

from rtscreen.display.watch import messages
from rtscreen.display.watch.hub import Hub, Viewer
from rtscreen.recordings.reader import read
from tests.display.bedside import ask, message_where, socket_to
from tests.live.sources import gather, running
from tests.support import wait_until


@pytest.mark.slow
def test_a_stalled_viewer_costs_bounded_memory_and_returns_to_the_present():
    hub, stalled, awake = Hub(), Viewer(lambda: None), Viewer(lambda: None)
    sent_to_stalled = 0
    tracemalloc.start()
    for number in range(5000):  # 50 MB in all
        frame = number.to_bytes(2, "big") * 5000
        hub.post("state", {"number": number})
        hub.post_frame(frame)
        assert hub.news(awake)[1:] == [frame]
        hub.answered(awake, looking=True)
        sent_to_stalled += len(hub.news(stalled))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6 and sent_to_stalled <= 8
    hub.answered(stalled, looking=True)
    state, *frames = hub.news(stalled)
    assert json.loads(state)["number"] == 4999 and frames[-1] == frame


@pytest.mark.slow
def test_viewers_share_frames_and_a_stalled_one_delays_no_one(serve, home):
    display, earlier = serve(serving=False), set(threading.enumerate())

    def measuring():
        return any(thread.name == "spectrum" for thread in set(threading.enumerate()) - earlier)

    url = display.address.url
    with running(home / "sessions", device="simulator", options={"channels": 3}, speed=10) as session:
        display.station.show(session)
        gather(session, 2)
        assert not measuring()
        with socket_to(url, max_queue=1, close_timeout=0), socket_to(url) as first:
            message_where(first, "state", lambda state: state["session"]["seconds"] > 30)
            frame = message_where(first, "frame")
            with socket_to(url) as late:
                message_where(late, "frame", lambda other: other == frame)
            maps = message_where(first, "biomarkers", lambda message: message["time"])["maps"]
            assert len(maps["power/alpha"]) == 3
        wait_until(lambda: not measuring())
    assert session.outcome.document["samples_lost"] == 0


@pytest.mark.slow
def test_only_what_a_viewer_shows_is_measured(serve, home):
    display, earlier = serve(serving=False), set(threading.enumerate())
    with running(home / "sessions", device="simulator", options={"channels": 3}, speed=10) as session:
        display.station.show(session)
        with socket_to(display.address.url) as viewer:
            for family in ("complexity", "power"):
                message_where(
                    viewer,
                    "biomarkers",
                    lambda found, family=family: (
                        {key.split("/")[0] for key in found.get("maps", ())} == {family}
                    ),
                    saying=f"visible shows {family}",
                )
            message_where(
                viewer,
                "state",
                lambda _: all(one.name != "spectrum" for one in set(threading.enumerate()) - earlier),
                saying="visible shows ",
            )
            assert not display._hub.shown_families


@pytest.mark.slow
def test_neither_a_crash_nor_a_hang_of_the_display_disturbs_the_recording(serve, home, monkeypatch):
    display, hung, release = serve(serving=False), threading.Event(), threading.Event()
    with running(home / "sessions", device="simulator", options={"channels": 3}, speed=10) as session:
        display.station.show(session)
        monkeypatch.setattr(messages, "source", lambda *_: 1 / 0)
        with socket_to(display.address.url) as socket:
            assert "The recording goes on" in message_where(socket, "crash")["crash"]
            monkeypatch.setattr(messages, "source", lambda *_: (hung.set(), release.wait(), {})[-1])
            hung.wait()
            gather(session, 10)
            assert ask(display.address.url, "stop", session=session.files.recording.stem) is None
            assert session.stopping.is_set()
    display.close()
    release.set()
    document = session.outcome.document
    assert read(session.files.recording).n_samples == document["samples_received"] > 2500
    assert document["gaps"] == 0


@pytest.mark.slow
def test_viewers_are_told_of_the_closing_even_if_they_lag(serve):
    display = serve()
    with socket_to(display.address.url) as socket:
        for _ in range(4):  # unanswered, after which the viewer is sent nothing
            socket.recv()
        display.station.close()
        display._feed.finish()
        socket.send("visible")
        assert message_where(socket, "state", lambda state: state["closing"])["step"] == "setup"


@pytest.mark.slow
def test_a_page_is_in_view_until_it_has_been_hidden_for_longer_than_a_reload(serve, monkeypatch):
    display, viewer, clock = serve(), Viewer(lambda: None), SimpleNamespace()
    monkeypatch.setattr("rtscreen.display.watch.hub.time", clock)
    for at_s, looking, in_view in ((0, True, True), (2, False, True), (4, False, False), (5, True, True)):
        clock.monotonic = lambda at_s=at_s: at_s
        display._hub.answered(viewer, looking)
        assert display.in_view == in_view


@pytest.mark.slow
def test_a_page_that_shows_an_earlier_session_cannot_steer_this_one(serve, home):
    display = serve()
    url = display.address.url
    with running(home / "sessions", device="simulator", options={"channels": 3}) as session:
        display.station.show(session)
        assert "has ended" in ask(url, "stop", session="20200101-000000")
        assert "under way" in ask(url, "connect", form={"kind": "device", "source": "simulator"})
        assert "under way" in ask(url, "replay", session=session.files.recording.stem)
        assert not session.stopping.is_set()

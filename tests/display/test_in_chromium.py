"""Whole sessions as a technician runs them: the installed command, and a real browser."""

import json
import signal
import sys
from dataclasses import replace

import numpy as np
import pytest

import rtscreen
from rtscreen.core.channels import Channel, identify
from rtscreen.core.markers import PAUSE, RESUME, Marker
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.streams.driver import make_driver
from rtscreen.streams.replay import Replay
from tests.display.bedside import MARKUP, Faulty, browser_page, displaying, see, without_token
from tests.support import wait_until

pytestmark = pytest.mark.slow
PARTICIPANT = f"../../{MARKUP}"


@pytest.fixture(scope="module")
def bedside(tmp_path_factory):
    """One server and one browser for the whole day, as in a clinic."""
    folder = tmp_path_factory.mktemp("clinic") / "sessions"
    with displaying("serve", "--out", folder) as process, browser_page() as page:
        page.folder, page.process = folder, process
        page.goto(process.url)
        yield page


@pytest.fixture
def page(bedside):
    bedside.click("button[data-view=setup]")
    bedside.wait_for_selector("#setup form:not([inert])")
    yield bedside
    assert bedside.errors == []
    assert all(url.startswith((without_token(bedside.process.url), "data:")) for url in bedside.urls)


def inked_pixels(page, canvas):
    return page.locator(canvas).evaluate(
        """(canvas) => {
          const image = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const pixels = new Uint32Array(image.data.buffer);
          return pixels.filter((pixel) => pixel !== pixels[0]).length;
        }"""
    )


def stop_and_read(page):
    """The session's summary, and the text of its report."""
    if page.is_visible("#stop"):
        page.click("#stop")
        page.click("#confirm-yes")
    report = page.frame_locator("iframe:visible").locator("body", has_text="not diagnosis").inner_text()
    summary = json.loads(max(page.folder.glob("*.session.json")).read_text(encoding="utf-8"))
    status, borderline = summary["result"]["status"], "borderline" in summary["result"]["reason"]
    assert page.inner_text("#verdict").lower().split() == [status, *["borderline"] * borderline]
    return summary, report


def look_again(page, name):
    """The stream's id, if the page lists it. Its own first search may have ended before the stream began."""
    page.locator("option", has_text="Looking…").wait_for(state="detached")
    page.click("#find-streams")
    page.locator("option", has_text="Looking…").wait_for(state="detached")
    option = page.locator("option", has_text=name)
    return option.count() and option.get_attribute("value")


def with_markup(layout):
    return replace(layout, channels=(Channel(MARKUP, MARKUP), *layout.channels[1:]))


@pytest.mark.parametrize("kind", ["simulated", "real"])
def test_from_set_up_to_report_through_a_flat_electrode_a_dead_source_and_a_reload(page, kind, request):
    if kind == "real":
        recording = rtscreen.read(request.getfixturevalue("data") / "husm" / "H01_EC.edf")
        source = Faulty(lambda: Replay(recording, speed=8, loop=True), with_markup)
    else:
        source = Faulty(lambda: make_driver("simulator", {"speed": 8}), with_markup)
    with source:
        page.check("[name=kind][value=stream]")
        page.select_option("[name=stream]", wait_until(lambda: look_again(page, source.name)))
        page.fill("#setup [name=participant]", PARTICIPANT)
        page.select_option("[name=model]", "wearable")
        page.select_option("[name=site]", "")
        page.click("#connect")

        see(page, "#banner", "Replay" if kind == "real" else "Simulated")
        see(page, "#unplaced", MARKUP)
        source.flat = "F3"
        see(page, "#advice", "F3 is flat: check its contact")
        page.wait_for_selector(".electrode.contact[aria-label='F3: flat']")
        source.flat = None
        page.wait_for_selector(".electrode.contact", state="detached")
        page.click("#start")

        source.mark(lambda time: Marker(time, MARKUP))
        page.fill("#note", MARKUP)
        page.press("#note", "Enter")
        see(page, "#show-notes", "1 note")
        source.die()
        see(page, "[role=alert] .alarm", "No signal")
        page.wait_for_selector("#monitor.stale")
        source.revive()
        page.wait_for_selector(".alarm", state="detached")
        page.reload()
        see(page, "#usable-detail", "Enough")
        page.wait_for_selector("#topomap[aria-label*='highest at']")
        wait_until(lambda: inked_pixels(page, "#traces") > 10_000)
        assert MARKUP in page.text_content("#note-list") and MARKUP in page.inner_text("#trace-names")
        assert PARTICIPANT in page.text_content("#who") and not page.locator("main img").count()
        summary, report = stop_and_read(page)

    result = summary["result"]
    assert (result["status"], summary["participant"]) == ("uncalibrated", PARTICIPANT) and result["gaps"] >= 1
    assert PARTICIPANT in report and report.count(MARKUP) >= 2
    assert {path.parent for path in page.folder.parent.rglob("*.*")} == {page.folder}
    recorded = rtscreen.read(result["recording"])
    held, begun = (marker.time for marker in recorded.markers if marker.text in (PAUSE, RESUME))
    assert held <= 0 and result["usable_seconds"] <= recorded.seconds - begun < recorded.seconds - 1


def test_the_simulator_reaches_a_verdict_and_can_be_replayed(page):
    page.check("[name=kind][value=device]")
    page.select_option("[name=device]", "simulator")
    assert page.inner_text("[data-option=channels]").split() == ["3", "19", "32", "64"]
    page.select_option("[data-option=channels]", "3")
    page.click("#device-more summary")
    page.fill("[data-option=speed]", "0")
    page.click("#connect")
    see(page, "#setup-problem", "greater than 0")
    page.fill("[data-option=speed]", "12")
    page.select_option("[name=model]", "")
    page.select_option("[name=site]", "simulated/wearable")
    page.click("#connect")
    page.click("#start")
    page.click("#pause")
    see(page, "#block", "Paused")
    page.click("#pause")
    see(page, "#index-detail", "typical range")
    summary, _ = stop_and_read(page)
    assert summary["result"]["status"] in ("typical", "elevated") and page.is_visible("#scale")

    before = sorted(page.folder.iterdir())
    max(page.folder.glob("*.report.html")).unlink()
    page.click("text=Past sessions")
    page.locator("#session-rows button", has_text="Replay").first.click()
    see(page, "#banner", "nothing is being recorded")
    page.click("#play")
    see(page, "#play", "Play")
    page.fill("#position", "20")
    see(page, "#clock", "0:20")
    page.select_option("#speed", "16")
    page.click("#play")
    see(page, "#index", f"{summary['result']['index']:.2f}")
    page.click("#leave")
    page.locator("#session-rows button", has_text="Result").first.click()
    page.click("#make-report")
    stop_and_read(page)
    assert sorted(page.folder.iterdir()) == before


def test_an_added_recording_gives_the_result_of_analyze_and_shows_its_findings(page, data):
    file = data / "husm" / "H04_EC.edf"
    page.check("[name=kind][value=recording]")
    with page.expect_file_chooser() as chooser:
        page.click("[data-upload=recording]")
    chooser.value.set_files(file)
    page.select_option("[name=recording]", f"imported/{file.name}")
    page.select_option("[name=speed]", "16")
    page.select_option("[name=model]", "wearable")
    page.select_option("[name=site]", "")
    page.click("#connect")
    page.wait_for_selector("iframe:visible")
    summary, report = stop_and_read(page)
    findings = summary["result"]["findings"]
    assert [one["code"] for one in findings] == ["interference", "bad-channels"]
    first_page = " ".join(report.partition("Measurements")[0].split())
    assert all(
        one["text"] in page.inner_text("#result-findings") and one["text"] in first_page for one in findings
    )
    assert "Bad electrodes" in first_page and "19 good" not in first_page
    assert summary["result"]["index"] == pytest.approx(rtscreen.analyze(file, model="wearable").index)


def test_noise_is_called_no_eeg_while_the_cap_is_fitted(page):
    layout = Layout(250.0, identify(CAP19))
    noise = Recording.from_array(np.random.default_rng(0).normal(0, 20, (19, 250 * 60)), layout)
    with Faulty(lambda: Replay(noise, speed=8, loop=True)) as source:
        page.check("[name=kind][value=stream]")
        page.select_option("[name=stream]", wait_until(lambda: look_again(page, source.name)))
        page.click("#connect")
        see(page, "#fit-title", "This is not EEG")
        see(page, "#advice", "It looks like noise")
        assert "This is not EEG" not in page.inner_text("#advice")
        assert stop_and_read(page)[0]["result"]["status"] == "withheld"


@pytest.mark.skipif(sys.platform == "win32", reason="signals")
def test_a_server_that_stops_answering_raises_an_alarm_until_it_is_back(page):
    page.process.send_signal(signal.SIGSTOP)
    try:
        see(page, ".alarm", "Connection lost")
    finally:
        page.process.send_signal(signal.SIGCONT)
    page.wait_for_selector(".alarm", state="detached")


def test_a_missing_fact_is_asked_for_by_its_field_and_not_by_a_flag(page, tmp_path_factory):
    table = tmp_path_factory.mktemp("upload") / "bare.csv"
    table.write_text("Fz,Cz\n" + "".join(f"{n % 17},{n % 23}\n" for n in range(600)))
    page.check("[name=kind][value=recording]")
    with page.expect_file_chooser() as chooser:
        page.click("[data-upload=recording]")
    held = []
    page.route("**/uploads/recording*", lambda route: held.append(route), times=1)
    chooser.value.set_files(table)
    page.wait_for_selector("#connect:disabled")  # or it would play the file that was chosen before
    wait_until(lambda: page.title() and held)[0].continue_()
    see(page, "[name=recording]", "bare.csv")
    page.click("#connect")
    see(page, "#setup-problem", "the setting “Sampling rate”")
    problem = page.inner_text("#setup-problem")
    assert "--" not in problem and "bare.csv" in problem and "imported" not in problem
    assert page.is_visible("[name=sfreq]")

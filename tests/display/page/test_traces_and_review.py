"""The traces as they are drawn, and review with edits, in Chromium."""

import shutil

import numpy as np
import pytest
from scipy import signal

import rtscreen
from rtscreen.app.add_file import Filing, add_recording
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP64
from rtscreen.core.signals import Chunk, Layout
from rtscreen.recordings.recorder import Recorder
from tests.display.bedside import displaying, see
from tests.display.page.looking import (
    TABLET,
    assert_accessible,
    assert_bipolar,
    assert_drawn,
    assert_nothing_is_cut_off,
    drawn_traces,
    tab_to,
)

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server(tmp_path_factory, data):
    """`rtscreen serve` with a real recording, a session made of it, and 64 flat channels with a spike and a hole."""
    folder = tmp_path_factory.mktemp("sessions")
    (folder / "imported").mkdir()
    real = rtscreen.read(shutil.copy(data / "husm" / "H03_EC.edf", folder / "imported"))
    values = np.full((64, 12_000), 40_000.0)  # an amplifier's offset
    values[37, 1234] += 150
    values[38, 2000:3000] = np.nan
    recorder = Recorder(folder / "imported" / "spike.xdf", "spike", Layout(1000, identify(CAP64)))
    recorder.write(Chunk(values, np.arange(12_000) / 1000))
    recorder.close()
    files, _ = add_recording(real, Filing(folder=folder, participant="P-1", model="wearable"))
    with displaying("serve", "--out", folder) as process:
        process.real, process.files = real, files
        yield process


def review(page, name, **settings):
    page.check("[name=kind][value=recording]")
    page.select_option("[name=recording]", f"imported/{name}")
    page.click("#review-recording")
    page.wait_for_selector("#review-controls .paging:not([inert])")
    choose(page, **settings)


def choose(page, **settings):
    for name, value in settings.items():
        page.select_option(f"#trace-settings [name={name.replace('_', '-')}]", value)
    page.focus("#monitor-title")


def test_each_trace_is_the_difference_of_its_electrodes_under_the_chosen_filters(page, server):
    real = server.real
    since_first = dict(zip(real.ch_names, real.data - real.data[:, :1], strict=True))
    review(page, "H03_EC.edf", span="5", sensitivity="100", high_pass="0", low_pass="0", notch="0")
    for montage in ("banana", "transverse"):
        choose(page, montage=montage)
        assert_bipolar(page, real)

    choose(page, montage="average", polarity="positive", high_pass="1.6", low_pass="30", notch="50")
    sections = [
        signal.butter(2, 1.6, "high", fs=real.sfreq, output="sos"),
        signal.butter(2, 30, fs=real.sfreq, output="sos"),
        signal.tf2sos(*signal.iirnotch(50, 12, real.sfreq)),
    ]
    mean = np.mean([since_first[real.ch_names[row]] for row in real.layout.eeg_rows], axis=0)
    wanted = signal.sosfilt(np.vstack(sections), since_first["O1"] - mean)
    assert_drawn(drawn_traces(page)["O1-avg"], wanted, real.sfreq)


def test_the_scale_starts_right_and_keys_change_each_setting(page, server):
    review(page, "H03_EC.edf")
    see(page, "[name=sensitivity]", "Auto: ")
    row_uv = int(page.inner_text("[name=sensitivity]").split()[1])
    filtered = signal.sosfilt(signal.butter(2, 1, "high", fs=256, output="sos"), server.real.data[:19, :2560])
    assert 0.5 < np.median(np.ptp(filtered.reshape(19, 10, 256), axis=2)) / row_uv < 1.1
    choose(page, sensitivity="100")
    for key, name, value in (
        ("ArrowUp", "sensitivity", "70"),
        ("a", "sensitivity", ""),
        ("-", "span", "15"),
        ("m", "montage", "average"),
        ("p", "polarity", "positive"),
        ("h", "high-pass", "1.6"),
        ("Shift+L", "low-pass", "40"),
        ("f", "notch", "0"),
    ):
        page.keyboard.press(key)
        assert page.input_value(f"#trace-settings [name={name}]") == value
    for key, time in (("ArrowRight", "0:15"), ("End", "2:00"), ("Shift+ArrowLeft", "1:59"), ("Home", "0:00")):
        page.keyboard.press(key)
        page.wait_for_selector("#traces-card:not([aria-busy])")
        assert page.input_value("#go-to") == time
    page.click("#strip")
    page.wait_for_selector("#traces-card:not([aria-busy])")
    assert page.input_value("#go-to") == "1:00"
    page.keyboard.press("?")
    see(page, "#keys[open]", "Next montage")
    assert_accessible(page)


def test_64_channels_come_in_pages_a_spike_keeps_its_height_and_a_hole_stays_in_its_trace(page):
    review(page, "spike.xdf", sensitivity="100", low_pass="0", notch="0", polarity="positive")
    traces = {}
    for _ in range(3):
        shown = drawn_traces(page)
        assert 20 <= len(shown) <= 22
        traces |= shown
        page.keyboard.press("PageDown")
    assert tuple(traces) == CAP64 and page.locator("#trace-names li").count() == 19  # then the 10-20 system
    seconds, drawn_uv = traces.pop(CAP64[37])
    assert (seconds[drawn_uv.argmax()], drawn_uv.max()) == pytest.approx((1.234, 150), rel=0.01)
    seconds, drawn_uv = traces.pop(CAP64[38])
    missing = ~np.isfinite(drawn_uv)
    assert missing[(seconds > 2.02) & (seconds < 2.98)].all() and not missing[seconds > 3.02].any()
    assert all(np.abs(drawn_uv).max() < 0.05 for _, drawn_uv in traces.values())


def test_a_session_is_edited_screened_again_and_restored(page, server):
    files = server.files
    before, first = files.recording.read_bytes(), files.read_summary()
    page.click("[data-view=sessions]")
    page.click("#session-rows button:text-is('Review')")
    page.wait_for_selector("#strip[aria-label*='Blocks: Eyes closed']")
    page.wait_for_selector("#review-controls .paging:not([inert])")
    box = page.locator("#traces").bounding_box()
    page.mouse.move(box["x"] + 0.2 * box["width"], 300)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], 300)
    page.mouse.up()
    page.click("#mark-bad")
    see(page, "#edits", "Bad, 0:02.")

    page.keyboard.press("[")
    page.keyboard.press("g")
    page.keyboard.type("1:20\n")
    page.wait_for_selector("#select-to[placeholder='1:30.0']")
    for key in ("]", "c"):
        page.keyboard.press(key)
    see(page, "#edits", "Eyes closed, 0:00.0–1:30.0")
    page.keyboard.type("eF3")
    tab_to(page, "#mark-electrode")
    page.keyboard.press("Enter")
    see(page, "#trace-names .edge", "F3")
    page.keyboard.press("s")
    see(page, "#review-result", "With edits")
    analysed = rtscreen.analyze(files.recording, model="wearable")
    assert analysed.index != analysed.unedited.index == pytest.approx(first["result"]["index"])
    assert all(
        f"{one.index:.3f}" in page.inner_text("#review-result") for one in (analysed, analysed.unedited)
    )
    for size in (TABLET, {"width": 1366, "height": 768}):
        page.set_viewport_size(size)
        assert_nothing_is_cut_off(page, ".marking button, #edits li")
        page.click("#theme")
        assert_accessible(page)

    page.click("#close-review")
    see(page, "#session-rows .tag", "Edited")
    assert_accessible(page)
    page.click("#session-rows button:text-is('Result')")
    see(page, "#result-facts", f"Uncalibrated {analysed.unedited.index:.3f}")
    assert "Edited in review" in files.report.read_text(encoding="utf-8")
    page.click("#result-review")
    page.click("[aria-label='Undo: Bad electrode F3']")
    page.keyboard.type("uu")
    page.wait_for_selector("#edits li", state="detached")
    page.click("#close-review")
    page.wait_for_selector("#outdated")
    assert_accessible(page)
    page.click("#rescreen")
    page.wait_for_selector("#outdated", state="hidden")
    assert "Edited" not in page.inner_text("#result-of")
    assert (files.recording.read_bytes(), files.read_summary()) == (before, first)
    for view in ("participants", "calibration"):
        page.click(f"[data-view={view}]")
        page.wait_for_selector(f"#{view}:not([aria-busy])")
        assert_accessible(page)

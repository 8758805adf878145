"""One way through the page in Firefox: set-up, impedance, the check of the cap, recording, the result and review."""

import shutil

import pytest

import rtscreen
from tests.display.bedside import displaying
from tests.display.page.firefox import firefox_page
from tests.display.page.looking import TABLET, assert_bipolar, assert_nothing_is_cut_off

pytestmark = pytest.mark.slow


def record(page):
    page.wait_for_selector("#setup form:not([inert])")
    page.click("#device-more summary")
    for option, value in (("speed", "20"), ("swap", "Fp1,O1"), ("impedances", "T7=80")):
        page.select_option(f"[data-option={option}]", value)
    page.click("#connect")
    page.click("#measure-impedance")
    page.wait_for_selector(".electrode.contact[aria-label='T7: 80 kΩ']")
    page.click("#check-cap")
    page.wait_for_selector("#advice", "The leads of Fp1 and O1 seem to be swapped")
    assert_nothing_is_cut_off(page, "#advice, #advice li")
    page.click("#start")
    page.wait_for_selector("#topomap[aria-label*='highest at']")
    page.press("m")
    page.wait_for_selector("#trace-names", "Fp1-avg")
    page.click("#stop")
    page.click("#confirm-yes")
    page.wait_for_selector("#report-frame iframe")


def review(page, file):
    page.click("#next")
    page.click("[name=kind][value=recording]")
    page.select_option("[name=recording]", f"imported/{file.name}")
    page.click("#review-recording")
    page.wait_for_selector("#review-controls .paging:not([inert])")
    settings = {
        "montage": "banana",
        "span": "5",
        "sensitivity": "100",
        "high-pass": "0",
        "low-pass": "0",
        "notch": "0",
    }
    for name, value in settings.items():
        page.select_option(f"#trace-settings [name={name}]", value)
    assert_bipolar(page, rtscreen.read(file))
    page.press("ArrowRight")
    page.wait_for_selector("#select-from[placeholder='0:05.0']")
    page.press("b")
    page.wait_for_selector("#edits", "Bad, 0:05.0–0:10.0")
    page.set_viewport_size(TABLET)
    assert_nothing_is_cut_off(page, ".marking button, #edits li")
    assert not rtscreen.read(file).between(5, 10)


def test_from_set_up_to_review(data, tmp_path):
    (tmp_path / "imported").mkdir()
    shutil.copy(data / "husm" / "H03_EC.edf", file := tmp_path / "imported" / "rest.edf")
    with displaying("serve", "--out", tmp_path) as process, firefox_page() as page:
        page.goto(process.url)
        record(page)
        review(page, file)
        assert page.errors == []

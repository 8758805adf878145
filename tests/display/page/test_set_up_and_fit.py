"""Choosing equipment, impedances and the check of the cap, in Chromium."""

import os

import pytest

import rtscreen
from rtscreen.core.cap_steps import STEPS
from rtscreen.core.impedance import last_impedances
from tests.display.bedside import MARKUP, displaying, see
from tests.display.page.looking import TABLET, assert_accessible, assert_nothing_is_cut_off, tab_to
from tests.drivers.emulators import Cyton
from tests.support import wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`rtscreen serve` on a computer whose one serial port has an emulated Cyton."""
    home = tmp_path_factory.mktemp("home")
    with Cyton(kohm=[3, 9, 16, 750, 9, 9, 9, 9]) as board:
        patch = f"import rtscreen.core.system as s; s._SERIAL_PATTERNS = [{board.address.removeprefix('/dev/')!r}]"
        with displaying("serve", patch=patch, env=os.environ | {"RTSCREEN_HOME": str(home)}) as process:
            process.board, process.folder = board, home / "sessions"
            yield process


def test_a_cyton_is_chosen_wired_tested_saved_and_its_impedances_are_read(page, server):
    page.select_option("[name=device]", label="OpenBCI Cyton")
    assert page.input_value("select[data-option=serial_port]") == server.board.address
    page.click("#device-options button:has-text('Choose on a head')")
    page.click("#clear-inputs")
    for target in ("[data-name=Oz]", "[data-name=Oz]", "[data-name=FC2]", "#skip-input", "[data-name=AFz]"):
        page.click(target)
    page.fill("[aria-label='Input 4']", "F2")
    assert_accessible(page)
    page.click("#use-electrodes")
    page.click("#test-connection")
    see(page, "#setup-tested", "Connected: 3 EEG channels at 250 Hz")
    assert_accessible(page)
    page.click("#save-equipment")
    page.fill("#name-equipment input", MARKUP)
    page.click("#name-equipment .primary")
    page.wait_for_selector("#delete-equipment")

    page.reload()
    page.wait_for_selector("#setup:visible form:not([inert])")
    assert page.input_value("[name=device]") == "simulator"
    page.select_option("#equipment", MARKUP)
    assert page.input_value("[data-option=channels]") == "FC2,-,AFz,F2,-,-,-,-"
    page.click("#delete-equipment")
    page.click("#forget-equipment .primary")
    see(page, "#equipment", "None yet")
    page.click("#connect")
    see(page, "#map-title", "Signal quality, not impedance")
    page.click("#check-cap")  # in real time, so that its prompts can be read
    see(page, "#advice", "Read each line aloud")
    assert page.inner_text("#fit-title").strip("“”") in [step.prompt for step in STEPS]
    page.click("#measure-impedance")
    see(page, "#fit-title", "2 over 10 kΩ")
    page.wait_for_selector("#head .unknown", state="detached")
    planted = {"FC2": 3, "AFz": 16, "F2": 750}
    labels = page.eval_on_selector_all("#head .electrode", "(all) => all.map((one) => one.ariaLabel)")
    shown = {name: float(kohm.removesuffix(" kΩ")) for name, kohm in (label.split(": ") for label in labels)}
    assert shown == pytest.approx(planted, rel=0.05) and page.inner_text("#map-title") == "Impedance in kΩ"
    assert not page.locator(".alarm").count()
    assert_accessible(page)
    page.select_option("#impedance-limit", "20")
    see(page, "#fit-title", "1 over 20 kΩ")

    page.click("#start")
    wait_until(lambda: not server.board.driven)
    page.wait_for_selector("#traces-cover", state="hidden")
    assert_accessible(page)
    page.click("#stop")
    page.click("#confirm-yes")
    page.wait_for_selector("#next:enabled")
    recording = rtscreen.read(max(server.folder.glob("*.xdf")))
    assert last_impedances(recording.markers) == pytest.approx(planted, rel=0.05)
    assert abs(recording.data).max() < 100.1  # the emulator's own signal, without the test current


def test_protocols_say_what_they_do_and_how_long_they_take_with_the_paper_second(page):
    page.select_option("[name=protocol]", label="Long rest, then the P300 oddball task · 20 min")
    assert page.inner_text("#protocol-hint").endswith("then the oddball. After Mumtaz et al. 2017.")
    assert "The short form, 4 min" in page.text_content("[name=short]")


def test_a_failed_connection_says_why_in_the_form_s_words(page):
    page.select_option("[name=device]", label="OpenBCI Ganglion, with its dongle")
    page.select_option("select[data-option=serial_port]", label="None")
    page.click("#test-connection")
    see(page, "#setup-problem", "needs its port.")


def test_a_cap_worn_backwards_is_named_by_keyboard_alone_and_no_advice_is_cut_off(page):
    def press(selector, key="Enter"):
        tab_to(page, selector)
        page.keyboard.press(key)

    press("#device-more summary")
    for option, text in (("speed", "20"), ("worn", "b")):
        tab_to(page, f"[data-option={option}]")
        page.keyboard.type(text)
    page.keyboard.press("Shift+Tab")
    press("input[data-option]")
    see(page, "#fit-title", "electrodes")
    page.keyboard.press("Shift+M")
    see(page, "#trace-names", "F7-Fp1")
    press("#check-cap")
    see(page, "#fit-title", "The cap is on backwards")
    see(page, "#advice", "Turn it round")
    see(page, "#advice", "Alpha rises with closed eyes")
    for size in ({"width": 1366, "height": 768}, {"width": 1366, "height": 400}, TABLET):
        page.set_viewport_size(size)
        assert_nothing_is_cut_off(page, "#advice, #advice li")
    assert_accessible(page)
    press("#start")
    page.wait_for_selector("#pause")
    assert_nothing_is_cut_off(page, ".vital > span")
    page.keyboard.press("n")
    press("#stop")
    press("#confirm-yes")
    page.wait_for_selector("#next:enabled")

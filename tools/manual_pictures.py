"""Follows the tutorial in Chromium, and saves its pictures in docs/images: `python -m tools.manual_pictures`."""

import io
import re
import shutil
import subprocess
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from tools.benchmarks.rig import scratch

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
_COMMAND = [sys.executable, "-m", "rtscreen"]
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_SIDE_BY_SIDE = """body { display: flex; flex-wrap: wrap; gap: 0 18px; padding: 0 18px; }
body > .banner, .paper:nth-of-type(n + 3) { display: none; }
.paper { zoom: 1 !important; margin: 18px 0 !important; } .sheet .banner { display: block !important; }"""


def _save(page: Page, name: str) -> None:
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(IMAGES / f"{name}.png", optimize=True)


def _see(page: Page, selector: str, text: str | re.Pattern[str]) -> None:
    page.locator(selector, has_text=text).first.wait_for()


def _choose_files(page: Page, button: str, files: list[Path]) -> None:
    with page.expect_file_chooser() as chooser:
        page.click(button)
    chooser.value.set_files(files)


def _first_recording(page: Page) -> None:
    page.wait_for_selector("#setup form:not([inert])")
    page.select_option("[name=device]", "simulator")
    page.fill("#setup [name=participant]", "P-001")
    page.select_option("[name=protocol]", "")
    page.select_option("[name=site]", "")
    _save(page, "setup")
    page.click("#connect")
    page.wait_for_selector("#head .electrode.good")
    page.wait_for_timeout(8000)  # until the traces fill their panel
    _save(page, "fit")
    page.click("#start")
    _see(page, "#usable", re.compile("^[4-9][0-9]"))
    _save(page, "display")
    page.click("#stop")
    page.click("#confirm-yes")
    _see(page, "#verdict", "Uncalibrated")


def _volunteers(page: Page, practice: Path) -> None:
    page.click("[data-view=participants]")
    _choose_files(page, "#add-files", sorted(practice.glob("volunteers/*")))
    page.select_option("#adding [name=label]", "healthy")
    page.click("#names-as-codes")
    page.click("#add-all:has-text('Add 12 recordings')")
    page.wait_for_selector("#participant-rows tr:nth-child(13)")
    _see(page, "#close-adding", "Close")
    page.click("[data-view=calibration]")
    page.click("button:has-text('Make the reference')")
    _see(page, ".in-use", "In use")
    _save(page, "calibration")


def _verdict(page: Page, practice: Path) -> None:
    page.click("[data-view=setup]")
    page.wait_for_selector("#setup form:not([inert])")
    page.check("[name=kind][value=recording]")
    _choose_files(page, "[data-upload=recording]", [practice / "rest.edf"])
    page.select_option("[name=recording]", "imported/rest.edf")
    page.select_option("#setup [name=speed]:visible", "16")
    page.fill("#setup [name=participant]", "P-002")
    page.click("#connect")
    _see(page, "#verdict", "Typical")
    page.frame_locator("iframe:visible").locator("body", has_text="P-002").wait_for()
    _save(page, "result")
    page.goto(max(practice.glob("sessions/*.report.html")).as_uri())
    page.set_viewport_size({"width": 1642, "height": 1010})
    page.add_style_tag(content=_SIDE_BY_SIDE)
    _save(page, "report")


def main() -> None:
    with scratch() as folder, sync_playwright() as playwright:
        subprocess.run([*_COMMAND, "example", practice := folder / "practice"], check=True)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_FLAGS)
        page = browser.new_page(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
        page.set_default_timeout(90_000)
        serve = [*_COMMAND, "serve", "--out", "sessions", "--port", "0"]
        with subprocess.Popen(
            serve, cwd=practice, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
        ) as process:
            try:
                addresses = (re.match(r"Display: (\S+)", line) for line in process.stderr or ())
                page.goto(next(filter(None, addresses))[1])
                _first_recording(page)
                _volunteers(page, practice)
                _verdict(page, practice)
            finally:
                process.terminate()


if __name__ == "__main__":
    main()

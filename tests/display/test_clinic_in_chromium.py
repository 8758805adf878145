"""A clinic's way from the first volunteer to a follow-up, with no terminal step after `rtscreen serve`."""

import base64
import csv
import json

import pytest

from tests.display.bedside import MARKUP, browser_page, displaying, see, without_token
from tests.register.folders import all_bytes

pytestmark = pytest.mark.slow
DROP = """(files) => {
  const dataTransfer = new DataTransfer();
  for (const [name, content] of files)
    dataTransfer.items.add(new File([Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0))], name));
  const event = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById("drop").dispatchEvent(event);
}"""


def drop(page, files):
    page.click("[data-view=participants]")
    page.evaluate(DROP, [(file.name, base64.b64encode(file.read_bytes()).decode()) for file in files])
    see(page, "#add-all", f"Add {len(files)} recording")


def add_all(page, people):
    page.click("#add-all")
    page.wait_for_selector(f"#participant-rows tr:nth-child({people})")
    see(page, "#close-adding", "Close")
    page.click("#close-adding")


def add_volunteers(page, files):
    drop(page, files[:7])
    page.select_option("#adding [name=label]", "healthy")
    page.click("#names-as-codes")
    for number, age in enumerate(page.locator("#adding [name=age]").all()):
        age.fill(str(18 + number))
    add_all(page, 7)
    page.click("[data-view=calibration]")
    see(page, ".count", "7 of 10 volunteers; 20 advised")
    assert page.is_disabled(".make")
    page.click("[data-view=participants]")
    with page.expect_file_chooser() as chooser:
        page.click("#add-files")
    chooser.value.set_files(files[7:])
    see(page, "#add-all", f"Add {len(files) - 7} recordings")
    page.click("#names-as-codes")
    for age in page.locator("#adding [name=age]").all():
        age.fill("20")
    add_all(page, len(files))


def calibrate(page, people):
    page.click("[data-view=calibration]")
    page.click("[aria-label='Leave out… K00']")
    page.click("#leave-out .primary")
    see(page, "#leave-out .complaint", "Say why")
    page.fill("#leave-out input", MARKUP)
    page.press("#leave-out input", "Enter")
    see(page, ".volunteers [data-code=K00]", f"Left out: {MARKUP}")
    page.click(".make")
    see(page, ".in-use", f"In use: {people - 1} people aged 19 to 24")
    assert page.locator(".spread circle").count() == people and "unknown" in page.inner_text(".evidence")


def screen(page, file):
    page.click("[data-view=setup]")
    page.wait_for_selector("#setup form:not([inert])")
    page.check("[name=kind][value=recording]")
    with page.expect_file_chooser() as chooser:
        page.click("[data-upload=recording]")
    chooser.value.set_files(file)
    page.select_option("[name=recording]", f"imported/{file.name}")
    page.select_option("[name=speed]", "16")
    page.click("#next-code:has-text('K35')")
    page.select_option("#setup [name=label]", "depressed")
    page.fill("#setup [name=age]", "1961")
    page.click("#connect")
    see(page, "#setup .field:has([name=age]) .complaint", "never a birth date")
    page.fill("#setup [name=age]", "61")
    page.click("#connect")
    see(page, "#ranges-words", "of 14 measures")
    assert page.inner_text("#verdict").split()[0] in ("Typical", "Elevated")
    assert "95% interval" in page.inner_text("#result-facts") and "19 to 24" in page.inner_text(
        "#result-caveats"
    )
    report = page.frame_locator("iframe:visible")
    report.locator("body", has_text=page.inner_text("#ranges-words")).wait_for()
    assert report.locator("[aria-label^='Map of deviation']").count() == 8


def test_from_the_first_volunteer_to_follow_up_and_withdrawal(data, tmp_path):
    *volunteers, patient = sorted((data / "second-lab").glob("*.edf"))
    folder = tmp_path / "sessions"
    with displaying("serve", "--out", folder) as process, browser_page(1366, 768) as page:
        page.goto(process.url)
        page.wait_for_selector("#setup form:not([inert])")
        add_volunteers(page, volunteers)
        calibrate(page, len(volunteers))
        screen(page, patient)

        page.click("#result-of button")
        page.fill("[data-visit='1'] [name=bdi]", "64")
        page.press("[data-visit='1'] [name=bdi]", "Tab")
        see(page, "[data-visit='1'] .field:has([name=bdi]) .complaint", "from 0 to 63")
        page.fill("[data-visit='1'] [name=bdi]", "31")

        # The second visit: the first minute of the same recording, filed under a wrong code and then moved.
        content = patient.read_bytes()
        (later := tmp_path / "week 4.edf").write_bytes(content[: len(content) * 4 // 5])
        drop(page, [later])
        page.select_option("#adding [name=label]", "")
        page.fill("#adding [name=participant]", "K53")
        add_all(page, len(volunteers) + 2)
        page.click("#participant-rows button:text-is('K53')")
        page.click(".sessions li:has-text('week 4.edf') button:has-text('Move')")
        page.fill("#move [name=participant]", "K35")
        page.click("#move .primary")
        page.fill("[data-visit='2'] [name=bdi]", "14")
        page.click("#open-follow-up")
        see(page, "#follow-up-rows tr:has-text('BDI-II')", "−17")
        for measure in ("Index", "Prefrontal theta cordance", "Alpha asymmetry"):
            row = page.inner_text(f"#follow-up-rows tr:has(th:has-text('{measure}'))")
            assert "No change" in row and "±" in row
        assert page.evaluate("document.querySelector('main').scrollWidth <= innerWidth")

        page.click("[data-view=participants]")
        page.click("[data-sort=age]")
        page.click("[data-sort=age]")
        page.wait_for_selector("#participant-rows tr:first-child[data-code=K35]")
        with page.expect_download() as download:
            page.click("text=Export CSV")
        rows = list(csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines()))
        assert [row["bdi"] for row in rows if row["person"] == "K35"] == ["31", "14"] and len(rows) == 21

        page.fill("#participant-filter", "k12")
        assert page.locator("#participant-rows tr").count() == 1
        page.click("#participant-rows button")
        page.click("#withdraw")
        (reference,) = (folder / "references").iterdir()
        see(page, "#withdrawal-references", reference.name)
        assert len(list(folder.glob("*.xdf"))) == 21
        page.click("#withdrawal .primary")
        page.click("[data-view=calibration]")
        see(page, ".warning", "withdrawn")
        assert len(list(folder.glob("*.xdf"))) == 20 and not list(folder.glob(".incoming/*"))
        assert b"K12" not in (folder / "register.sqlite").read_bytes()
        assert not [error for error in page.errors if "status of 400" not in error]
        assert all(url.startswith((without_token(process.url), "data:")) for url in page.urls)

        page.context.clear_cookies()
        page.goto(without_token(process.url))
        see(page, "#report-text", "token")
        page.click("[data-view=participants]")
        see(page, "#participants .problem", "token")
        assert not page.locator("#participant-rows tr").count()


def test_the_demo_leads_to_a_simulated_clinic_apart_from_real_data(tmp_path, monkeypatch):
    monkeypatch.setenv("RTSCREEN_HOME", str(tmp_path))
    patch = "import rtscreen.display.web.server as s; s._ABSENCE_S = 600"
    with displaying("demo", "--speed", 15, patch=patch) as process, browser_page() as page:
        page.goto(process.url)
        page.wait_for_selector("iframe:visible")
        assert not (tmp_path / "simulated-clinic").exists()
        page.click("#open-clinic")
        page.click("#participant-rows tr:first-child button")
        page.click("#open-follow-up")
        see(page, "#follow-up-rows tr:has-text('P300 amplitude')", "noise unknown")
        see(page, "#follow-up-rows tr:has(th:text-is('Index'))", "lower")
        page.click("[data-view=calibration]")
        see(page, ".evidence", "of 10 patients")
        assert "simulated" in page.inner_text(".evidence") and page.is_visible("#banner") and not page.errors
    summaries = (tmp_path / "simulated-clinic").glob("*.session.json")
    assert {json.loads(path.read_bytes())["simulated"] for path in summaries} == {True}
    assert b"SIM-0" not in all_bytes(tmp_path / "sessions")

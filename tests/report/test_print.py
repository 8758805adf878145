import shutil
import subprocess
from dataclasses import replace

import pytest

from rtscreen.core.findings import Finding
from rtscreen.core.markers import Marker
from rtscreen.dsp.quality.cap_check import CapAnswer, CapVerdict
from rtscreen.register.evidence import Share, SiteEvidence
from rtscreen.report.sections.fitting import CapCheck
from tests.display.bedside import browser_page
from tests.report.pages import reference, reported, screened, simulated

LONG = "A warning of the usual kind, with a cause and a remedy, and long enough to fill most of a line on paper. "


def _crowded(recording, site):
    """With more of everything than page one has room for."""
    subject = screened(recording, site, participant="W" * 200)
    within = {"people": 200, "cases": 100, "controls": 100, "auc": 0.6, "auc_ci": [0.3, 0.9]}
    evaluation = within | {
        "balanced_accuracy": 0.7,
        "by_setup": {name * 40: within for name in "WXYZ"},
        "warnings": ["Confound: " + 2 * LONG] + [LONG] * 9,
    }
    result, codes = subject.result, ("interference", "bad-channels", "bridged", "eyes-open")
    findings = tuple(Finding(code, (), 3 * LONG) for code in codes)
    return replace(
        subject,
        model=subject.model.model_copy(update={"evaluation": evaluation}),
        result=replace(result, notes=(*result.notes, *[LONG] * 9), findings=findings, unedited=result),
    )


@pytest.mark.slow
def test_page_one_fits_and_every_page_has_the_banner(tmp_path, monkeypatch):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    marks = {"markers": [Marker(1, "note/Coughed")], "device": "W" * 90, "simulated": True, "replayed": True}
    recording = simulated(**marks)
    subjects = {
        "Elevated": _crowded(recording, reference(recording, 0, 1e-9)),
        "Typical": _crowded(recording, reference(recording, 1 - 1e-9, 1)),
        "Uncalibrated": _crowded(recording, None),
        "Withheld": _crowded(simulated(20, **marks), None),
    }
    index, share = subjects["Typical"].result.index, Share(100, 200, (0.43, 0.57))
    subjects["Elevated, borderline"] = _crowded(recording, reference(recording, 0, index - 1e-6 + index / 18))
    evidence = SiteEvidence(200, share, share, share, members=20)
    monkeypatch.setattr("rtscreen.report.page.folder_evidence", lambda *_: evidence)
    backwards = CapCheck("0:00", CapVerdict((CapAnswer("front-back", "wrong", 3 * LONG),), "backwards"))
    monkeypatch.setattr("rtscreen.report.sections.fitting.cap_check", lambda _: backwards)
    with browser_page() as browser:
        for status, subject in subjects.items():
            reported(tmp_path, subject)
            browser.goto((tmp_path / "report.html").as_uri())
            if status == "Typical":  # a computer with no font like Arial
                browser.evaluate("document.body.style.fontFamily = 'DejaVu Sans'")
            for paper in ("A4", "Letter"):
                printed = subprocess.run(
                    ["pdftotext", "-", "-"], input=browser.pdf(format=paper), capture_output=True, check=True
                )
                pages = printed.stdout.decode().split("\f")[:-1]
                assert status in pages[0]
                assert "typed by the operator" in pages[0]
                assert "The signal" in pages[1] and "RESTS ON" not in pages[1]
                assert len(pages) > 3
                assert all("No real person" in page and "Not a new measurement" in page for page in pages)
        assert not browser.errors
        assert {url.partition(":")[0] for url in browser.urls} == {"file"}

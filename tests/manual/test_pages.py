"""The manual agrees with the program, and with itself."""

import re
from pathlib import Path
from typing import get_args

import pytest

from rtscreen.core.findings import Code
from rtscreen.report.wording import FINDING_TITLES
from tools import command_reference

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def _prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text(encoding="utf-8"))


def _links(page):
    """Each link within the repository: its file, and its anchor or ""."""
    found = (link.partition("#") for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", _prose(page)))
    return [((page.parent / file).resolve() if file else page, anchor) for file, _, anchor in found]


def _anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", _prose(page))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_anchor_resolves(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in _links(page)
        if not file.exists() or (anchor and anchor not in _anchors(file))
    ]
    assert not broken


def test_the_readme_lists_every_page_and_every_picture_is_used():
    assert set(PAGES) - {file for file, _ in _links(ROOT / "README.md")} == {ROOT / "README.md"}
    assert set(ROOT.glob("docs/images/*")) <= {file for page in PAGES for file, _ in _links(page)}


def test_the_reference_of_commands_is_current():
    written = command_reference.PAGE.read_text(encoding="utf-8")
    assert written == command_reference.reference(), "Run: python -m tools.command_reference"


def test_troubleshooting_has_every_finding_and_alarm():
    page = _prose(ROOT / "docs/troubleshooting.md")
    scripts = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("rtscreen/display/page/**/*.js"))
    alarms = re.findall(r': "(.*)"', re.search(r"ALARM_TITLES = \{(.*?)\}", scripts, re.DOTALL)[1])
    assert "No signal" in alarms
    rows = [f"| **{FINDING_TITLES[code]}** (`{code}`)" for code in get_args(Code)]
    assert not [row for row in (*rows, *(f"| **{alarm}** |" for alarm in alarms)) if row not in page]

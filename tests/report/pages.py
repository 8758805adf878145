"""Making reports, and reading them as a browser would."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np

from rtscreen.core.channels import identify
from rtscreen.core.montages import WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.report.page import write_report
from rtscreen.report.subject import Subject
from rtscreen.screening.model import load_model
from rtscreen.screening.screener import Screener
from rtscreen.screening.site import Setup, Site
from rtscreen.screening.whole import screen
from tests.screening.signals import SFREQ, eeg


class Page(HTMLParser):
    """``text`` is what a reader sees, with single spaces: ``first`` on page one, ``signal`` on the next sheet."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self._words = [], [], []
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = " ".join("".join(self._words).split())
        self.first, self.signal, *_ = [*re.split(r"The signal (?=Ten)|Measurements (?=The)", self.text), ""]

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        self._words.append("" if tag in ("b", "code") else " ")

    def handle_data(self, data):
        if self.tags[-1:] != ["style"]:
            self._words.append(data)


def simulated(seconds=45, names=WEARABLE, markers=(), **layout):
    """Not marked as simulated unless asked, so that it can stand for a person."""
    return Recording.from_array(eeg(seconds, names), Layout(SFREQ, identify(names), **layout), tuple(markers))


def picked(recording, names):
    rows = [recording.ch_names.index(name) for name in names]
    layout = replace(recording.layout, channels=tuple(recording.layout.channels[row] for row in rows))
    return Recording.from_array(recording.data[rows], layout)


def reference(recording, low, high):
    model = load_model("wearable")
    indices, setups = tuple(np.linspace(low, high, 20)), (Setup.of(recording.layout),)
    return Site(model=model.name, model_hash=model.hash, indices=indices, setups=setups)


def screened(recording, site=None, **more):
    screener = Screener(recording.layout, "wearable", site)
    return Subject.screened(recording, screener, screen(screener, recording), **more)


def reported(folder, subject):
    write_report(folder / "report.html", subject)
    return Page(folder / "report.html")

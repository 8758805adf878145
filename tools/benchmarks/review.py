"""Pages from anywhere in eight hours of 64 channels at 1 kHz, while the overview's faults are being found."""

import os
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

from rtscreen.app.add_file import copy_recording
from rtscreen.core.channels import identify
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from tools.benchmarks.browser import chromium, watching
from tools.benchmarks.release import Version
from tools.benchmarks.rig import SFREQ, Line, alone, amplifier_eeg, run

_LONG_MINUTES, _PAGES = 8 * 60, 15
# Goes to each time, and gives the seconds until that page is on the screen.
_TURN_PAGES = """async (times) => {
  const [field, card] = ["go-to", "traces-card"].map((id) => document.getElementById(id));
  const taken = [];
  for (const time of times) {
    await new Promise((done) => setTimeout(done, 500)); // in which the survey of faults resumes
    const began = performance.now();
    Object.assign(field, { value: time }).dispatchEvent(new Event("change"));
    while (card.ariaBusy) await new Promise(requestAnimationFrame);
    for (const _ of ["drawn", "shown"]) await new Promise(requestAnimationFrame);
    if (document.getElementById("traces-cover").hidden) taken.push((performance.now() - began) / 1000);
  }
  return taken;
}"""


def _long_edf(path: Path, names: tuple[str, ...], minute: np.ndarray) -> None:
    signals = [
        edfio.EdfSignal(row, SFREQ, label=name, physical_dimension="uV")
        for name, row in zip(names, minute, strict=True)
    ]
    edfio.Edf(signals).write(path)
    content, header_bytes = path.read_bytes(), 256 * (len(names) + 1)
    with path.open("r+b") as file:
        file.write(
            content[:236] + f"{60 * _LONG_MINUTES:<8}".encode() + content[244:header_bytes]
        )  # the records
        for _ in range(_LONG_MINUTES):
            file.write(content[header_bytes:])


def _long_xdf(path: Path, names: tuple[str, ...], minute: np.ndarray) -> None:
    def chunks() -> Iterator[Chunk]:
        for second in range(60 * _LONG_MINUTES):
            at = second % 60 * SFREQ
            yield Chunk(minute[:, at : at + SFREQ], second + np.arange(SFREQ) / SFREQ)

    seconds = 60 * _LONG_MINUTES
    copy_recording(Recording(Layout(SFREQ, identify(names)), seconds * SFREQ, seconds, chunks), path)


def lines(data: Path, folder: Path) -> list[Line]:
    found, times = [], np.random.default_rng(0).integers(0, 60 * _LONG_MINUTES, _PAGES).tolist()
    for kind, write in (("edf", _long_edf), ("xdf", _long_xdf)):
        write(file := folder / f"long.{kind}", *amplifier_eeg(data))
        with file.open("r+b") as written:  # so that the disk is not still busy with it
            os.fsync(written.fileno())
        with chromium() as page, watching(page, Version(), "serve", file) as (_, opening_s):
            usual = page.evaluate(_TURN_PAGES, times)
            for name, value in (("span", "30"), ("rows", "all")):
                page.select_option(f"[name={name}]", value)
            page.wait_for_selector("#traces-card:not([aria-busy])")
            fullest = page.evaluate(_TURN_PAGES, [at // 2 for at in times])
        file.unlink()
        found.append(alone(f"Review of eight hours as {kind.upper()}: first page", f"{opening_s:.1f} s"))
        for what, taken in (("10 s", usual), ("30 s and all traces", fullest)):
            if len(taken) < _PAGES:
                raise SystemExit("Some pages showed no signal.")
            found.append(
                alone(
                    f"Slowest of {_PAGES} pages of {what}",
                    f"{max(taken):.2f} s; median {np.median(taken):.2f} s",
                )
            )
    return found


if __name__ == "__main__":
    run(lines)

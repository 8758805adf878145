"""The one pipeline: chunks and markers in, scored windows and a result out."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from rtscreen.core.markers import EYES_CLOSED, Marker, assumes_rest, has_blocks, shapes_blocks
from rtscreen.core.signals import Chunk, Item, Layout
from rtscreen.dsp.quality.evidence import Evidence
from rtscreen.screening.inputs import Inputs
from rtscreen.screening.model import Model, default_model, load_model
from rtscreen.screening.result import Result, conclude
from rtscreen.screening.review import review_rest
from rtscreen.screening.site import ADVISED_PEOPLE, Setup, Site, load_site
from rtscreen.screening.track import LEAST_USABLE_S, Track, as_rest, covered_seconds, eyes_closed
from rtscreen.screening.windows import Window, Windower

ModelChoice = Model | str | os.PathLike[str] | None
SiteChoice = Site | str | os.PathLike[str] | None
NEEDS_WHOLE = (
    "This model needs the whole protocol. When that is complete, give its recording to `rtscreen analyze`."
)


def choose(layout: Layout, model: ModelChoice, site: SiteChoice) -> tuple[Model, Site | None]:
    """The model and site reference for a source, loaded and checked against each other."""
    beside = []
    if site is not None and not isinstance(site, Site):
        beside, site = [Path(site).parent], load_site(site)
    if model is None:
        model = default_model(layout, site.model_hash if site else None, beside)
    elif not isinstance(model, Model):
        model = load_model(model)
    if site:
        site.check(model, layout)
    return model, site


class Screener:
    """Turns samples and markers into scored windows and a result.

    Its output depends on the samples and markers alone: not on chunk sizes, order of arrival or the clock.
    Where the source cannot feed the model, signal quality is still judged and the result is withheld.
    """

    def __init__(self, layout: Layout, model: ModelChoice = None, site: SiteChoice = None) -> None:
        self.model, self.site = choose(layout, model, site)
        self.track, self.evidence = Track(), Evidence()
        self._markers: list[Marker] = []
        self._layouts: list[Layout] = []
        self._replaced: set[str] = set()
        self._switch(layout)

    def _switch(self, layout: Layout) -> None:
        self._layouts.append(layout)
        self.unsupported = (
            NEEDS_WHOLE if self.model.inputs.whole else self.model.inputs.why_unsupported(layout)
        )
        self.windower = Windower(layout, Inputs() if self.unsupported else self.model.inputs, self.evidence)

    def warm(self) -> None:
        """Run every stage once on noise, apart from this screening, so that no real sample waits for a compiler."""
        layout, inputs = self._layouts[-1], self.model.inputs
        rehearsal = Screener(layout, self.model)
        rng, size = np.random.default_rng(0), math.ceil(layout.sfreq)
        second = Chunk(rng.normal(0, 5, (len(layout.channels), size)), np.arange(size) / layout.sfreq)
        rehearsal.push(second)
        if not self.unsupported:
            noise = rng.normal(0, 5, (len(inputs.channels), inputs.window_s * inputs.sfreq))
            self.model.score(np.nan_to_num(rehearsal.windower.features(noise))[None])

    def push(self, item: Item) -> list[tuple[Window, float]]:
        """The windows that ``item`` completes, each with its score, which is NaN if it is unusable."""
        if isinstance(item, Chunk):
            return self._score(item)
        if isinstance(item, Layout):
            self._switch(item)
        elif shapes_blocks(item):
            self._markers.append(item)
        return []

    def _score(self, chunk: Chunk) -> list[tuple[Window, float]]:
        scored = []
        for window in self.windower.push(chunk):
            score = math.nan
            if window.features is not None and not self.unsupported:
                score = float(self.model.score(window.features[None])[0])
                self._replaced |= window.replaced
            self.track.add(window, score)
            scored.append((window, score))
        return scored

    def counts(self, window: Window, score: float) -> bool:
        """Whether a window goes into the index, by the markers so far."""
        resting = eyes_closed(np.array([window.start]), np.array([window.end]), self._rest())
        return bool(resting[0]) and math.isfinite(score)

    def _rest(self) -> list[Marker]:
        return as_rest(self._markers, self.model.description.block)

    def result(self) -> Result:
        starts, ends, scores = self.track.columns()
        used = eyes_closed(starts, ends, self._rest()) & np.isfinite(scores)
        enough = covered_seconds(starts[used], self.model.inputs.window_s) >= LEAST_USABLE_S
        findings, notes = review_rest(self.evidence, self._rest(), self._replaced, enough)
        findings = self.model.inputs.findings(self._layouts[-1]) + findings
        result = conclude(self.track, self._rest(), self.model, self.site, self.unsupported, findings)
        simulated = any(layout.simulated for layout in self._layouts)
        return replace(result, simulated=simulated, notes=(*self._notes(simulated), *notes))

    def _notes(self, simulated: bool) -> list[str]:
        layout, notes = self._layouts[0], []
        if simulated:
            notes.append("Simulated data: this result is about no real person.")
        if self.model.description.simulated:
            notes.append("The model was trained on simulated people; it supports no claim about real ones.")
        if newer := self.model.newer:
            notes.append(
                f"A newer model exists: {newer}, trained without mains interference. To recalibrate from the same "
                f"recordings, run `rtscreen calibrate COHORT --model {newer} --out NEW.json`."
            )
        if (block := self.model.description.block) != EYES_CLOSED:
            notes.append(
                f"This model scores the block {block}. Read that wherever this result says eyes-closed rest."
            )
        if not has_blocks(self._markers):
            notes.append("The recording has no block markers, so all of it is taken as eyes-closed rest.")
        elif assumes_rest(self._markers):
            notes.append("Only open eyes are marked, so any other signal is taken as eyes-closed rest.")
        recorded = {*layout.ch_names, layout.reference}
        derived = [name for name in self.model.inputs.channels if name not in recorded]
        if derived and not self.unsupported:
            notes.append(f"Interpolated from the electrodes around: {', '.join(derived)}.")
        if self._replaced:
            notes.append(f"Interpolated while their contact was bad: {', '.join(sorted(self._replaced))}.")
        if len(self._layouts) > 1:
            notes.append("The source changed its rate or channels part-way; the index pools all parts.")
        return notes + (_site_notes(self.site, Setup.of(layout)) if self.site else [])


def _site_notes(site: Site, setup: Setup) -> list[str]:
    notes = [
        "The site reference bounds false alarms. It does not show how many depressed people are found here."
    ]
    if setup not in site.setups:
        notes.append(
            f"The set-up ({setup}) is not that of the site reference ({site.setups[0]}), so the false-alarm "
            "rate may not hold. Calibrate on this equipment."
        )
    if len(site.indices) < ADVISED_PEOPLE:
        notes.append(
            f"The site reference has {len(site.indices)} people; {ADVISED_PEOPLE} or more are advised."
        )
    return notes

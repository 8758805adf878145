"""Puts the report together. A section that fails is named as missing, and the rest is still written."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.home import sessions_folder
from rtscreen.core.markers import CAP_CHECK, EDIT, IMPEDANCE, has_blocks
from rtscreen.dsp.quality.evidence import NOT_EEG
from rtscreen.register.evidence import SiteEvidence, folder_evidence
from rtscreen.report import wording
from rtscreen.report.excerpt import Excerpt, excerpt
from rtscreen.report.sections import fitting, provenance, quality, tasks, traces, verdict
from rtscreen.report.sections.edits import edits
from rtscreen.report.sections.evidence import evidence_in_full, headline_evidence
from rtscreen.report.sections.next_steps import next_steps
from rtscreen.report.sections.performance import performance, warnings
from rtscreen.report.subject import Subject
from rtscreen.report.target import save
from rtscreen.report.topomaps import DEVIATION_SHADES, SHADES
from rtscreen.screening.track import LEAST_USABLE_S
from rtscreen.tasks.results.summary import TaskResult, analyse_tasks

# Page one has room for this many lines of notes, less one for each finding. The last sheet has them all.
_NOTE_LINES, _NOTE_WIDTH = 4, 132
_LEAST_MEASURED_S = 10


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rtscreen.report"),
        autoescape=True,
        trim_blocks=True,
        finalize=wording.legible,
        auto_reload=False,
    )
    environment.globals.update(
        finding_titles=wording.FINDING_TITLES,
        shades=SHADES,
        deviation_shades=DEVIATION_SHADES,
        least_usable_s=LEAST_USABLE_S,
    )
    environment.filters.update(
        number=wording.number, duration=wording.duration, without_files=wording.without_files
    )
    return environment


def _draw(template: str, macro: str, *arguments: Any) -> Markup:
    return getattr(_environment().get_template(f"{template}.html").module, macro)(*arguments)


def _missing(title: str, error: Exception) -> Markup:
    # An unforeseen error's own text could hold anything, a path too.
    unforeseen = (
        f"rtscreen could not make this section ({type(error).__name__}). The result does not depend on it."
    )
    return _draw("summary", "missing", title, str(error) if isinstance(error, RtscreenError) else unforeseen)


def _attempt(title: str, make: Callable[[], Markup]) -> Markup:
    try:
        return make()
    except Exception as error:
        return _missing(title, error)


def _those_that_fit(texts: Sequence[str], lines: int, width: int) -> list[str]:
    """Keep the ``texts`` that fit in so many lines, the earlier ones first."""
    kept = []
    for text in texts:
        if (needed := len(text) // width + 1) <= lines:
            kept.append(text)
            lines -= needed
    return kept


class _Sections:
    """The sections of one report, and what several of them share."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    @property
    def _evaluation(self) -> Mapping[str, Any]:
        if self._subject.model is None:
            raise InputError("The model that gave this result has since been changed or removed.")
        return self._subject.model.evaluation

    @cached_property
    def _excerpt(self) -> Excerpt:
        if self._subject.recording is None:
            raise InputError("The recording holds no signal, or can no longer be read.")
        return excerpt(self._subject.recording)

    @cached_property
    def _electrodes(self) -> list[quality.Electrode]:
        return (
            quality.electrodes(self._excerpt.rest, self._subject.result.findings)
            if self._subject.recording
            else []
        )

    @cached_property
    def _cap_check(self) -> fitting.CapCheck | None:
        return fitting.cap_check(self._subject.recording) if self._subject.recording else None

    @cached_property
    def _gaps(self) -> tuple[int, int]:
        return provenance.gaps(self._subject)

    @cached_property
    def _evidence(self) -> SiteEvidence:
        """A file borrows that of the usual sessions folder, if its reference was made of people there."""
        found = folder_evidence(self._subject.folder or sessions_folder(), self._subject.site)
        return found if self._subject.folder or found.members else SiteEvidence()

    def summary(self) -> Iterator[Markup]:
        subject, result, site = self._subject, self._subject.result, self._subject.site
        scale = (
            verdict.scale(site, result.index, result.index_ci or ())
            if site and result.index is not None
            else None
        )
        borderline = bool(
            scale and result.index_ci and result.index_ci[0] <= scale.limit < result.index_ci[1]
        )
        target, evidence = subject.model and subject.model.target, headline_evidence(self._evidence)
        draw, cap_faults = partial(_draw, "summary"), ""
        with suppress(Exception):  # its own section then says that it is missing
            cap_faults = self._cap_check.faults if self._cap_check else ""
        yield draw("result", result, site, scale, borderline, target, evidence)
        yield draw("findings", result, cap_faults)
        yield draw("next_steps", next_steps(result, borderline, bool(cap_faults)))
        yield _attempt("What it rests on", self._grounds)
        yield _attempt("Notes", self._first_notes)

    def signal(self) -> Iterator[Markup]:
        subject, draw = self._subject, partial(_draw, "signal")
        yield _attempt(
            "Ten seconds of EEG",
            lambda: draw("traces", traces.traces(subject), traces.BAND_HZ, subject.whole),
        )
        yield _attempt("Signal quality", self._quality)
        if recording := subject.recording:
            yield _attempt("Impedances", lambda: draw("impedances", fitting.impedances(recording)))
        yield _attempt("Check of the cap", lambda: draw("cap_check", self._cap_check))
        yield draw("edits", edits(subject), subject.result.unedited)

    def measures(self) -> Iterator[Markup]:
        site = self._subject.site
        yield _attempt("The model’s validated performance", self._performance)
        yield _draw("details", "evidence", evidence_in_full(self._evidence, bool(site and site.simulated)))
        yield _attempt("Reference ranges", self._ranges)
        for title, sections in (("Biomarkers", self._biomarkers), ("Tasks", self._tasks)):
            try:
                yield from sections()
            except Exception as error:
                yield _missing(title, error)

    def record(self) -> Iterator[Markup]:
        subject, draw = self._subject, partial(_draw, "details")
        yield _attempt("Operator’s notes", lambda: draw("typed", provenance.operator_notes(subject)))
        yield draw("messages", "Findings", [finding.text for finding in subject.result.findings])
        yield _attempt("Notes", lambda: draw("messages", "Notes on the recording", subject.result.notes))
        yield _attempt("Provenance", lambda: draw("provenance", provenance.provenance(subject, *self._gaps)))
        yield _attempt("Electrodes", lambda: draw("electrodes", self._electrodes, self._excerpt.words))

    def _quality(self) -> Markup:
        subject = self._subject
        cut = bool(subject.recording and self._excerpt.rest_is_cut)
        return _draw(
            "signal",
            "quality",
            subject,
            self._electrodes,
            verdict.course(subject),
            self._gaps[0],
            cut,
        )

    def _grounds(self) -> Markup:
        sentences = ["".join(text.partition(". ")[:2]) for text in warnings(self._evaluation)[:2]]
        shown = _those_that_fit(sentences, 2, _NOTE_WIDTH)
        return _draw("summary", "grounds", self._subject, performance(self._evaluation), shown)

    def _performance(self) -> Markup:
        found, texts = performance(self._evaluation), warnings(self._evaluation)
        return _draw("details", "performance", self._subject.result.model, found, texts)

    def _first_notes(self) -> Markup:
        subject = self._subject
        notes = wording.by_urgency(subject.result.notes)
        shown = _those_that_fit(notes, _NOTE_LINES - len(subject.result.findings), _NOTE_WIDTH)
        return _draw(
            "summary", "notes", shown, len(notes) - len(shown), len(provenance.operator_notes(subject))
        )

    def _ranges(self) -> Markup:
        site, recording = self._subject.site, self._subject.recording
        if not (site and site.volunteers and recording) or NOT_EEG in self._subject.result.findings:
            return _draw("details", "no_ranges", site)
        from rtscreen.biomarkers.headline import SEGMENT_S, headline
        from rtscreen.biomarkers.ranges import comparable
        from rtscreen.report.sections.ranges import ranges

        if not (volunteers := comparable(site)):
            raise InputError(
                "The reference's volunteers were measured in another way. Make the reference again."
            )
        return _draw("details", "ranges", ranges(headline(recording), volunteers), site, SEGMENT_S)

    def _biomarkers(self) -> Iterator[Markup]:
        if self._excerpt.recording.seconds < _LEAST_MEASURED_S:
            raise InputError(f"Under {_LEAST_MEASURED_S} s were recorded, too little for biomarkers.")
        from rtscreen.report.sections import biomarkers
        from rtscreen.report.sections.families import PANELS, Family

        measured, draw = biomarkers.measure(self._excerpt), partial(_draw, "details")
        markers = self._subject.markers
        yield draw("preface", measured, self._excerpt.words, has_blocks(markers))
        yield _attempt("Spectrum", lambda: draw("spectrum", biomarkers.spectra_by_place(measured)))

        def panel(name: str) -> Markup:
            title, make = PANELS[name]
            return draw("panel", title, make(Family(name, measured)))

        for name, (title, _) in PANELS.items():
            if name not in measured.found.refused:
                yield _attempt(title, partial(panel, name))
        if len(measured.found.conditions) > 1:
            yield _attempt(
                "Blocks compared",
                lambda: draw(
                    "blocks", biomarkers.spectra_by_block(measured), biomarkers.comparison(measured)
                ),
            )
        events = any(not marker.text.startswith((IMPEDANCE, CAP_CHECK, EDIT)) for marker in markers)
        foreign_events = events and not has_blocks(markers) and not self._subject.session
        yield draw("absent", list(measured.found.refused.values()), foreign_events)

    def _tasks(self) -> Iterator[Markup]:
        recording = self._subject.recording
        if not (protocol := self._subject.protocol or (recording and analyse_tasks(recording))):
            return

        def one(task: TaskResult) -> Markup:
            return _draw(
                "details", "task", task, tasks.scores(task), tasks.potential(task["erp"]), protocol["timing"]
            )

        yield _draw("details", "protocol", protocol)
        for task in protocol["tasks"]:
            yield _attempt(f"The {task['task']} task", partial(one, task))


def write_report(path: Path, subject: Subject) -> None:
    """Write the report as one private, self-contained HTML file. It replaces nothing but an earlier report."""
    sections = _Sections(subject)
    template = _environment().get_template("report.html")
    page = template.render(
        about=provenance.about(subject),
        summary=list(sections.summary()),
        signal=list(sections.signal()),
        measures=list(sections.measures()),
        record=list(sections.record()),
    )
    save(path, page)

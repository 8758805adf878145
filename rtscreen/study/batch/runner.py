"""Runs the same work on every recording of a cohort: in parallel, through the cache, here or on a cluster."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from rtscreen.core.errors import InputError, RtscreenError
from rtscreen.core.findings import Finding
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.core.system import keep_freed_memory
from rtscreen.dsp.quality.evidence import MISPLACED
from rtscreen.recordings.reader import read
from rtscreen.study.batch import cache
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.fingerprints import copies, fingerprint
from rtscreen.study.cautions import Caution
from rtscreen.study.cohort.people import with_block_as_rest
from rtscreen.study.cohort.reading import Entry

ProgressBar = Callable[[Iterable[Any], int, str], Iterable[Any]]  # passes on (items, their count, a title)
_CONNECT_S = 10


def quietly(items: Iterable[Any], count: int, title: str) -> Iterable[Any]:
    return items


# A dataclass whose fields are all that decides its result, besides the recording: they are the key of the cache.
# It raises InputError for a recording that it cannot use. The first of a run gives the arrays of ``reviewed`` too.
Work = Callable[[Recording], Arrays]


@dataclass(frozen=True)
class Measured:
    """One recording. ``results`` follow the works; a string says why that one could not use it."""

    entry: Entry
    layout: Layout
    digest: str
    fingerprint: np.ndarray
    notes: tuple[str, ...]
    results: tuple[Arrays | str, ...]

    def arrays(self, work: int = 0) -> Arrays:
        result = self.results[work]
        if isinstance(result, str):
            raise InputError(f"{self.entry.file.name}: {result}")
        return result

    @property
    def findings(self) -> list[tuple[str, str]]:
        """The code and text of each finding."""
        return [(code, text) for code, text in self.arrays()["findings"].tolist()]


def reviewed(findings: Iterable[Finding], notes: Iterable[str]) -> Arrays:
    """What a work found in the signal, as arrays."""
    pairs = np.array([(finding.code, finding.text) for finding in findings], dtype=str).reshape(-1, 2)
    return {"findings": pairs, "misplaced": np.array(MISPLACED in notes)}


def _cached(work: Work, recording: Recording, digest: str) -> Arrays | str:
    layout = recording.layout  # the digest leaves these facts of it out
    facts = [layout.reference, layout.true_sfreq, layout.bad_electrodes]
    path = cache.cache_path(digest, [type(work).__name__, vars(work), facts])
    if (arrays := cache.load(path)) is None:
        try:
            arrays = work(recording)
        except InputError as error:
            return str(error)
        cache.store(path, arrays)
    return arrays


def _measure(entry: Entry, works: Sequence[Work], reading: Mapping[str, Any]) -> Measured | Caution:
    keep_freed_memory()  # this may be a worker's process
    try:
        recording = read(entry.file.absolute(), **reading)
        digest = cache.content_digest(recording)
    except (InputError, OSError) as error:
        return Caution("A file could not be read and was skipped.", f"{entry.file.name}: {error}")
    try:
        marked = with_block_as_rest(recording, entry)
        key = digest if marked is recording else f"{digest}/{entry.block}"
        results = tuple(_cached(work, marked, key) for work in works)
    except InputError as error:
        results = (str(error),) * len(works)
    return Measured(entry, recording.layout, digest, fingerprint(recording), recording.notes, results)


def _on_cluster(address: str, job: Callable[[Entry], Any], entries: Sequence[Entry]) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install 'rtscreen[cluster]'") from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one, and give its address as tcp://HOST:PORT."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_S)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {address} has no workers. Start some.") from None
        for future in client.map(job, entries, pure=False):
            try:
                yield future.result()
            except Exception as error:  # whatever a worker raised, or died of
                raise RtscreenError(
                    f"A Dask worker failed: {error}. Each needs this release of rtscreen and the cohort's files."
                ) from None


@dataclass(frozen=True)
class Batch:
    """Runs work on recordings. ``reading`` holds options of ``rtscreen.read``; ``jobs`` of None uses every core."""

    reading: Mapping[str, Any] = field(default_factory=dict)
    jobs: int | None = None
    scheduler: str | None = None
    progress: ProgressBar = quietly
    say: Callable[[str], None] = lambda line: None

    def run(self, entries: Sequence[Entry], *works: Work) -> tuple[list[Measured], list[Caution]]:
        """The recordings that could be read, in order, and a caution for each that could not."""
        job = partial(_measure, works=works, reading=dict(self.reading))
        outcomes = list(self.progress(self._map(job, entries), len(entries), "Recordings"))
        measured = [outcome for outcome in outcomes if isinstance(outcome, Measured)]
        cautions = [outcome for outcome in outcomes if isinstance(outcome, Caution)]
        if not measured:
            raise InputError(f"None of the recordings can be read. {cautions[0].private}")
        for note, count in Counter(note for one in measured for note in one.notes).most_common(5):
            self.say(f"In {count} of {len(entries)} files: {note}")
        return measured, cautions

    def first_layout(self, entries: Sequence[Entry]) -> Layout:
        """The layout of the first recording that can be read."""
        errors = []
        for entry in entries:
            try:
                return read(entry.file, **self.reading).layout
            except (InputError, OSError) as error:
                errors.append(error)
        raise InputError(f"None of the recordings can be read. {errors[0]}")

    def _map(self, job: Callable[[Entry], Any], entries: Sequence[Entry]) -> Iterable[Any]:
        if self.scheduler:
            return _on_cluster(self.scheduler, job, entries)
        if self.jobs == 1:
            return map(job, entries)
        from joblib import Parallel, cpu_count, delayed

        pool = Parallel(min(self.jobs or cpu_count(), len(entries)), return_as="generator", batch_size=1)
        return pool(map(delayed(job), entries))


def usable(measured: Sequence[Measured], cautions: list[Caution]) -> list[Measured]:
    """The recordings that every work could use, each signal once. Findings and omissions go to ``cautions``."""
    kept, reasons = [], []
    for one in measured:
        if reason := next((result for result in one.results if isinstance(result, str)), None):
            reasons.append(f"{one.entry.file.name}: {reason}")
        else:
            kept.append(one)
    if not kept:
        raise InputError(f"None of the recordings is usable. {reasons[0]}")
    cautions += [Caution("A recording was unusable and was left out.", reason) for reason in reasons]
    cautions += [
        Caution(f"A recording of the cohort has the finding `{code}`.", f"{one.entry.file.name}: {text}")
        for one in kept
        for code, text in one.findings
    ]
    repeats = set()
    for pair in copies([one.fingerprint for one in kept]):
        first, second = (kept[index].entry for index in pair)
        if first.person != second.person:
            conflict = first.label != second.label
            repeats |= set(pair if conflict else pair[1:])
            outcome = "their labels differ, so both were" if conflict else "the second was"
            cautions.append(
                Caution(
                    f"Duplicate recordings: two people have the same signal; {outcome} left out.",
                    f"{first.file.name} ({first.person}) and {second.file.name} ({second.person}).",
                )
            )
    return [one for index, one in enumerate(kept) if index not in repeats]

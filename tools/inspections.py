"""Changes to the pipeline's first stage, for the tools that choose and rebuild the bundled models."""

import hashlib
from collections import OrderedDict
from collections.abc import Sequence
from functools import partial
from unittest.mock import patch

from rtscreen.core.recording import Recording
from rtscreen.core.signals import Chunk, Layout
from rtscreen.dsp.quality.inspector import Inspection, Inspector
from rtscreen.screening import conditioning
from rtscreen.study.batch.cache import Arrays
from rtscreen.study.batch.extraction import Extraction
from rtscreen.study.batch.runner import Batch, Work
from rtscreen.study.cohort.reading import Entry

_KEPT_SECONDS = 3000
_seen: OrderedDict[bytes, list[Inspection]] = OrderedDict()


class _Remembering(Inspector):
    """Gives again what another inspector found in the same samples."""

    def __init__(self, layout: Layout, sfreq: int, *, remove_lines: bool = True) -> None:
        super().__init__(layout, sfreq, remove_lines=remove_lines)
        self._past = hashlib.sha1(repr((layout, layout.reference, sfreq, remove_lines)).encode())
        self._skipped: list[Chunk] = []

    def __call__(self, raw: Chunk) -> list[Inspection]:
        self._past.update(raw.data.tobytes() + raw.times.tobytes() + bytes([raw.gap]))
        self._skipped.append(raw)
        if (key := self._past.digest()) not in _seen:
            while self._skipped:
                _seen[key] = super().__call__(self._skipped.pop(0))
            if len(_seen) > _KEPT_SECONDS:
                _seen.popitem(last=False)
        return _seen[key]


def fill_cache(entries: Sequence[Entry], works: Sequence[Work], batch: Batch) -> None:
    """Do several works at once. With one job they share the inspection, which is most of the cost of each."""
    with patch.object(conditioning, "Inspector", _Remembering):
        batch.run(entries, *works)


class WithInterference(Extraction):
    """Extracts features with steady lines left in the signal."""

    def __call__(self, recording: Recording) -> Arrays:
        with patch.object(conditioning, "Inspector", partial(_Remembering, remove_lines=False)):
            return super().__call__(recording)

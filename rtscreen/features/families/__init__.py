"""One module per family of measures, named after it and found automatically.

A module defines one of:

``measure(signal, wanted, parameters)``
    ``measure/place`` to value for one unbroken stretch, for the ``wanted`` measures or, given None, all.
    Over a recording, the values of segments of equal length are averaged.
``Tally(ch_names, sfreq, wanted, parameters)``
    For measures that pool their stretches first, as spectra do. See ``catalog.Tally``.

It may also define:

``why_unsupported(ch_names)``
    Why a montage cannot support the family, or None.
``caveat(ch_names)``
    Which of its measures a montage cannot support, or None.
``fit(signals)``
    Its ``parameters``, from stretches of a recording. A ``note`` among them is shown to the user.

Stored models hold feature names, so what a name means never changes.
"""

from collections.abc import Collection, Mapping
from typing import Any

Wanted = Collection[str] | None  # measures, or None for all
Parameters = Mapping[str, Any]

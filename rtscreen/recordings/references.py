"""Reads the reference from what headers and sidecars say of it, and words it for exports."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtscreen.core.channels import (
    AVERAGE,
    BIPOLAR,
    EARS,
    SCALP,
    Channel,
    electrode_name,
    is_ear,
    labelled_reference,
    shared_reference,
)
from rtscreen.core.scale import amplitude
from rtscreen.core.signals import Layout

_GROUND = re.compile(r"\w+ *\((ground|gnd)\)|\w+ (as|is|was) (the )?(ground|gnd)|\b(ground\w*|gnd)\b[^,;)]*")
_EAR = re.compile(r"mastoid|\bear|auricular|\b(le|lm|rm|[am]12)\b")
_AVERAGE = re.compile(r"\b(averag\w*|averef|avg|ave?|car|mean)\b")
_ELSEWHERE = re.compile(r"scalp|nose|nasion|forehead|infinity|between|near|anterior|posterior")
_VERTEX = re.compile(r"\b(vertex|vref|e(129|257))\b")
_WORDS = {EARS: "ears or mastoids", SCALP: "a place on the scalp"}
_LIVE_SHARE = 0.2  # of the usual amplitude; a reference electrode has none of its own


def stated_reference(text: str) -> str:
    """The reference in free text such as "linked mastoids", as in ``Channel.reference``.

    Text that names no place ("common", "CMS", "n/a"), or both the ears and another, gives "".
    """
    text = _VERTEX.sub("cz", _GROUND.sub("", text[:300].lower().replace("_", " ")))
    text = re.sub(r"\b([am]1)([am]2)\b", r"\1 \2", text)
    names = list(dict.fromkeys(filter(None, map(electrode_name, re.findall(r"[a-z]+\d*h?", text)))))
    on_scalp = [name for name in names if not is_ear(name)]
    if "bipolar" in text:
        return BIPOLAR
    if len(on_scalp) < len(names) or _EAR.search(text):
        if on_scalp or re.search(r"common average|average ref|re-?ref\w* to (the )?average\b(?! of)", text):
            return ""
        sides = [number for number, side in enumerate(("left", "right"), 1) if side in text]
        one_side = [f"{'M' if 'mastoid' in text else 'A'}{number}" for number in sides]
        single = names or one_side
        return single[0] if len(single) == 1 and not re.search("linked|both", text) else EARS
    if on_scalp:
        return (
            on_scalp[0]
            if len(on_scalp) == 1 and not (_ELSEWHERE.search(text) or _AVERAGE.search(text))
            else SCALP
        )
    return AVERAGE if _AVERAGE.search(text) else SCALP if _ELSEWHERE.search(text) else ""


def with_references(channels: Sequence[Channel], stated: str | Sequence[str]) -> tuple[Channel, ...]:
    """``channels`` with the reference that a header states for all, or for each, unless they have one already.

    Where each names another electrode, they are bipolar, and are named as pairs.
    """
    if shared_reference(channels):
        return tuple(channels)
    texts = [stated] * len(channels) if isinstance(stated, str) else stated
    found = [
        replace(channel, reference=channel.reference or stated_reference(text))
        if channel.kind in ("eeg", "ear")
        else channel
        for channel, text in zip(channels, texts, strict=True)
    ]
    eeg = [row for row, channel in enumerate(found) if channel.kind == "eeg"]
    chained = {texts[row] for row in eeg} & {channel.label for channel in channels}
    if not shared_reference(found) and len(chained) > max(2, len(eeg) / 2):  # pairs of unnamed inputs
        return tuple(replace(one, reference=BIPOLAR) if one.kind == "eeg" else one for one in found)
    if shared_reference(found) == BIPOLAR:
        for row in eeg:
            pair = f"{found[row].name.partition('#')[0]}-{found[row].reference}"
            if electrode_name(found[row].reference):
                taken = any(channel.name == pair for channel in found)
                found[row] = replace(found[row], name=f"{pair}#{row + 1}" if taken else pair)
    return tuple(found)


def check_reference(layout: Layout, sample_uv: np.ndarray, notes: list[str]) -> Layout:
    """Forget a stated reference electrode that carries a signal of its own: the EEG was re-referenced since."""
    name = layout.reference
    if name not in layout.ch_names or any(labelled_reference(one.label) == name for one in layout.channels):
        return layout
    own_uv = amplitude(sample_uv[[layout.ch_names.index(name)]], layout.sfreq)
    if own_uv <= _LIVE_SHARE * amplitude(sample_uv[layout.eeg_rows], layout.sfreq):
        return layout
    notes.append(
        f"The stated reference, {name}, has a signal of its own, so the reference is taken as unknown."
    )
    return replace(layout, channels=tuple(replace(channel, reference="") for channel in layout.channels))


def in_words(reference: str) -> str:
    """A reference as people and ``stated_reference`` read it."""
    return _WORDS.get(reference, reference)


def remark_on(reference: str) -> str:
    """A reference for a header's field of free text; "" for an unknown one."""
    return reference and f"Reference: {in_words(reference)}"


def reference_remark(text: str) -> str:
    """What follows "Reference:" or the like in a header's free text."""
    match = re.search(r"(?im)\bref(?:erence)?(?: (?:location|electrode|channel))? *[:=](.*)", text)
    return match[1] if match else ""

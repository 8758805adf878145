"""Writes and reads a layout as the ``desc`` element of an LSL stream or an XDF stream header."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from xml.etree.ElementTree import Element, SubElement

from rtscreen.core.channels import KINDS, Channel, identify, labelled_reference
from rtscreen.core.signals import Layout
from rtscreen.core.units import microvolts_per, with_gain

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_TYPES = {"eeg": "EEG", "ear": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "trigger": "stim"}
_COUNT = re.compile(r"idx|index|count|cnt|seq", re.IGNORECASE)
_FLAG = re.compile(r"interpol|flag|valid|fill|drop|lost|error|check|rssi|contact|state|info", re.IGNORECASE)


def element(tag: str, **children: object) -> Element:
    """An element with one text child per keyword. Characters that XML cannot hold become U+FFFD."""
    parent = Element(tag)
    for name, value in children.items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        SubElement(parent, name).text = _NOT_XML.sub("\ufffd", text)
    return parent


def describe(layout: Layout) -> Element:
    desc = Element("desc")
    SubElement(desc, "channels").extend(
        element(
            "channel",
            label=channel.label,
            unit="none" if channel.kind in ("trigger", "other") else "microvolts",
            type=_TYPES.get(channel.kind, "misc"),
            name=channel.name,
            kind=channel.kind,
            **({"reference": channel.reference} if channel.reference else {}),
            **({"marked_bad": True} if channel.name in layout.bad_electrodes else {}),
        )
        for channel in layout.channels
    )
    # Without this, pyxdf draws one straight line through the stamps, and moves the samples around a short gap.
    desc.append(element("synchronization", can_drop_samples=True))
    marks = {"device": layout.device, "simulated": layout.simulated, "replayed": layout.replayed}
    desc.append(
        element("rtscreen", **marks, **({"true_sfreq": layout.true_sfreq} if layout.true_sfreq else {}))
    )
    return desc


def declared_channels(desc: Element | None, count: int) -> tuple[tuple[Channel, ...], list[str]]:
    """The channels and units in another program's description. A list of the wrong length is ignored."""
    items = [] if desc is None else desc.findall("channels/channel") or desc.findall("channel")
    if len(items) != count:
        items = [Element("channel")] * count
    labels = [item.findtext("label") or item.findtext("name") or str(n) for n, item in enumerate(items, 1)]
    types = [item.findtext("type", "") for item in items]
    gains = [_number(item.findtext("scaling_factor", "")) or 1.0 for item in items]
    units = [_unit(item.findtext("unit", ""), gain) for item, gain in zip(items, gains, strict=True)]
    channels = _without_bookkeeping(identify(labels, types, units), units)
    return channels, [
        item.findtext("unit", "") if channel.kind in ("trigger", "other") else with_gain(unit, gain)
        for channel, item, unit, gain in zip(channels, items, units, gains, strict=True)
    ]


def _unit(declared: str, gain: float) -> str:
    """The unit of a channel's values after its scaling factor. mne-lsl gives a power of ten of volts: "-6" is µV."""
    if re.fullmatch(r"\s*(0|-1?\d)\s*", declared):
        return f"1e{int(declared) + 6} µV"
    return (
        "" if gain != 1 and declared.strip().lower() in ("count", "counts", "raw", "lsb", "adc") else declared
    )


def _number(text: str) -> float | None:
    with suppress(ValueError):
        return value if math.isfinite(value := float(text.replace(",", "."))) else None
    return None


def _without_bookkeeping(channels: tuple[Channel, ...], units: list[str]) -> tuple[Channel, ...]:
    """Mark counters and flags as "other", although their program types them as EEG or as triggers."""
    stated = [bool(microvolts_per(unit)) for unit in units]
    electrodes = [has_unit for channel, has_unit in zip(channels, stated, strict=True) if channel.located]

    def is_bookkeeping(channel: Channel, has_unit: bool) -> bool:
        if channel.kind == "trigger":
            return bool(_COUNT.search(channel.label))
        if channel.kind != "eeg" or channel.located:
            return False
        named = _COUNT.search(channel.label) or _FLAG.search(channel.label)
        return bool(named or (electrodes and all(electrodes) and not has_unit))

    return tuple(
        replace(channel, kind="other") if is_bookkeeping(channel, has_unit) else channel
        for channel, has_unit in zip(channels, stated, strict=True)
    )


def described_layout(desc: Element | None, sfreq: float) -> Layout | None:
    """The layout that ``describe`` wrote, or None for another program's description."""
    if desc is None or (own := desc.find("rtscreen")) is None:
        return None
    kinds = {str(kind): kind for kind in KINDS}
    channels = tuple(
        Channel(
            item.findtext("label", ""),
            item.findtext("name", ""),
            kinds.get(item.findtext("kind", ""), "other"),
            item.findtext("reference") or labelled_reference(item.findtext("label", "")),
        )
        for item in desc.iterfind("channels/channel")
    )
    simulated, replayed = (own.findtext(flag) == "true" for flag in ("simulated", "replayed"))
    true_sfreq = max(_number(own.findtext("true_sfreq", "")) or 0.0, 0.0) or None
    bad = tuple(item.findtext("name", "") for item in desc.iterfind("channels/channel[marked_bad='true']"))
    return Layout(sfreq, channels, own.findtext("device", ""), simulated, replayed, true_sfreq, bad)

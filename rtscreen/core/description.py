"""Writes and reads a layout as the ``desc`` element of an LSL stream or an XDF stream header."""

import re
from xml.etree.ElementTree import Element, SubElement

from rtscreen.core.channels import KINDS, Channel, identify, labelled_reference
from rtscreen.core.signals import Layout

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_TYPES = {"eeg": "EEG", "ear": "EEG", "eog": "EOG", "ecg": "ECG", "emg": "EMG", "trigger": "stim"}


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
        )
        for channel in layout.channels
    )
    desc.append(
        element("rtscreen", device=layout.device, simulated=layout.simulated, replayed=layout.replayed)
    )
    return desc


def declared_channels(desc: Element | None, count: int) -> tuple[tuple[Channel, ...], list[str]]:
    """The channels and units in another program's description. A list of the wrong length is ignored."""
    items = [] if desc is None else desc.findall("channels/channel") or desc.findall("channel")
    if len(items) != count:
        items = [Element("channel")] * count
    labels = [item.findtext("label") or item.findtext("name") or str(n) for n, item in enumerate(items, 1)]
    types, units = ([item.findtext(key, "") for item in items] for key in ("type", "unit"))
    return identify(labels, types, units), units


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
    return Layout(sfreq, channels, own.findtext("device", ""), simulated, replayed)

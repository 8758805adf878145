import mne
import numpy as np
import pytest

import rtscreen
from rtscreen.core.channels import given_channels, identify
from rtscreen.core.montages import CAP19
from rtscreen.core.positions import positions
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.dsp.interpolation import spline_weights_at

MONTAGES = {32: "32", 64: "65_1.0", 128: "129", 256: "257"}


def sensors(count):
    return [f"E{at}" for at in range(1, count + 1)]


def placed(size):
    """The channels of a net, and its own coordinates under the one affine map that fits their names best."""
    channels = identify([*sensors(size), "VREF"])
    montage = mne.channels.make_standard_montage(f"GSN-HydroCel-{MONTAGES[size]}").get_positions()["ch_pos"]
    own = np.column_stack([list(montage.values()), np.ones(size + 1)])
    rows = [row for row, channel in enumerate(channels) if channel.located]
    named = positions(channels[row].name for row in rows)
    mapped = own @ np.linalg.lstsq(own[rows], named)[0]
    mapped /= np.linalg.norm(mapped, axis=1, keepdims=True)
    return channels, mapped, np.degrees(np.arccos((mapped[rows] * named).sum(axis=1).clip(-1, 1)))


@pytest.mark.parametrize("size", MONTAGES)
def test_names_follow_the_nets_own_coordinates(size):
    channels, mapped, degrees = placed(size)
    assert np.median(degrees) < 6 and degrees.max() < 15
    assert set(CAP19) <= {channel.name for channel in channels}
    assert all(channel.located or place[2] < 0.15 for channel, place in zip(channels, mapped, strict=True))
    assert Layout(250, channels).reference == "Cz"


def test_which_labels_are_a_net():
    def fp1(channels):
        return next((channel.label for channel in channels if channel.name == "Fp1"), None)

    assert fp1(identify(sensors(128))) == "E22"
    assert fp1(identify([f"EEG {name}" for name in sensors(124)[5:]])) == "EEG E22"
    assert (fp1(identify(sensors(64))), fp1(identify(sensors(65))), fp1(identify(sensors(96)))) == (
        None,
        "E10",
        None,
    )
    assert Layout(250, identify(sensors(128))).reference == ""
    assert [given_channels(f"egi{count}", count)[9].name for count in (64, 65)] == ["Fp1", "Fp1"]


@pytest.mark.slow
@pytest.mark.parametrize(("size", "model"), [(64, "cap19"), (128, "cap19"), (128, "wearable")])
def test_a_net_is_screened_like_the_cap_that_it_was_interpolated_from(data, size, model):
    source = rtscreen.read(data / "husm" / "H03_EC.edf")
    cap = source.data[[source.ch_names.index(name) for name in CAP19], : 45 * 256]
    channels, mapped, _ = placed(size)
    net = spline_weights_at(CAP19, mapped) @ cap + np.random.default_rng(0).normal(
        0, 0.5, (size + 1, 45 * 256)
    )
    ears = [channel.kind == "ear" for channel in channels]
    net[ears] *= 0.1  # the source was recorded against them
    results = [
        rtscreen.analyze(Recording.from_array(samples, Layout(256.0, names)), model=model)
        for samples, names in ((net - net[-1], channels), (cap, identify(CAP19)))
    ]
    assert results[0].index == pytest.approx(results[1].index, abs=0.1)

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtscreen import InputError, read
from rtscreen.core.channels import given_channels, identify, renamed
from rtscreen.core.montages import CAP19


def names(channels):
    return [channel.name for channel in channels]


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        (
            "Fp1",
            [
                "EEG Fp1-LE",
                "FP1",
                "Fp1.",
                "eeg fp1-REF",
                "Fp1 - A1",
                "Fp1-(A1+A2)",
                "EEG.Fp1",
                "Fp1:M2",
                "EEGFp1",
            ],
        ),
        ("FC5", ["Fc5.", "fc5_avg", "RAW_FC5"]),
        ("T7", ["T3", "EEG T3-A1A2", "T7.."]),
    ],
)
def test_spellings_of_an_electrode(name, labels):
    for label in labels:
        (channel,) = identify([label])
        assert (channel.label, channel.name, channel.located) == (label, name, True)


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        ("ear", ["A1", "M2", "EEG A2-A1", "Left mastoid"]),
        ("eog", ["VEOG", "EOG horizontal", "LOC-A2", "HEO", "E1-M2"]),
        ("ecg", ["ECG1", "EEG EKG1-REF"]),
        ("emg", ["EMG chin", "Chin1"]),
        ("trigger", ["Status", "STI 014", "TRG", "Marker0"]),
        ("other", ["Right AUX", "Accel X", "EXG1", "EEG 23A-23R", "SpO2", "Photic", "X1"]),
    ],
)
def test_what_is_not_eeg(kind, labels):
    assert {channel.kind for channel in identify([*CAP19, *labels])[19:]} == {kind}


def test_bipolar_pairs_have_no_position_but_a_common_reference_is_no_pair():
    pairs = identify(["Fp1-F7", "F7-T3", "EEG T3-T5"])
    assert [(pair.name, pair.kind, pair.located) for pair in pairs][2] == ("T7-P7", "eeg", False)
    assert names(identify(["Fp1-Cz", "F7-Cz", "T3-Cz"])) == ["Fp1", "F7", "T7"]


def test_biosemi_sockets_are_not_positions():
    channels = identify([*(f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)), "EXG1", "Status"])
    assert [channel.kind for channel in channels] == ["eeg"] * 128 + ["other", "trigger"]
    assert not any(channel.located for channel in (*channels, *identify(names(channels))))


def test_the_biosemi_cap_is_in_the_order_of_a_real_file(data):
    real = read(data / "formats" / "bdf" / "biosemi_64ch_2048hz.bdf")
    assert tuple(names(given_channels("biosemi64", 64))) == real.ch_names[:64]


def test_declared_types_and_units_count():
    channels = identify(
        ["Cz", "Pz", "Oz", "Fz", "S1"], ["EEG", "EOG", "", "misc", "EEG"], ["uV", "", "C", "", ""]
    )
    assert [channel.kind for channel in channels] == ["eeg", "eog", "other", "other", "eeg"]


@pytest.mark.slow
@given(st.lists(st.sampled_from(["Cz", "cz", "", "Cz#2", "#1", "A3", "A4", "C3"]) | st.text(max_size=8)))
def test_any_labels_get_unique_names(labels):
    channels = identify(labels)
    assert [channel.label for channel in channels] == labels
    assert len(set(names(channels)) - {""}) == len(labels)


@pytest.mark.parametrize(
    "text",
    [
        "FC2\nafz\n-\nF2\n",
        "FC2, AFz, -, F2",
        "FC2;AFz\r\n\r\n-;F2;\r\n",
        "# our cap\nFC2 AFz - F2  # the third input is broken",
        "Montage of the wearable\n\nChannel\nFC2\nAFz\n-\nF2",
        "Input;Electrode;Colour\n1;FC2;grey\n2;AFz;blue\n3;;\n4;F2;red\n",
        '"FC2"\n"AFz"\n"-"\n"F2"',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_list_in_a_file(tmp_path, text, encoding):
    (tmp_path / "cap.txt").write_bytes(text.encode(encoding))
    channels = given_channels(str(tmp_path / "cap.txt"), 4)
    assert names(channels) == ["FC2", "AFz", "#3", "F2"]
    assert channels[2].kind == "other"


def test_names_may_cover_the_eeg_alone():
    channels = renamed(identify(["1", "Accel", "2", "3"]), "3")
    assert [(channel.label, channel.name) for channel in channels[:3]] == [
        ("1", "FC2"),
        ("Accel", "Accel"),
        ("2", "AFz"),
    ]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("19", "19 names.*3 channels"),
        ("7", "no usual cap"),
        ("T3,T7,Cz", "T7 twice"),
        ("cap.txt", "does not exist"),
    ],
)
def test_a_faulty_list(spec, words):
    with pytest.raises(InputError, match=words):
        given_channels(spec, 3)


@pytest.mark.parametrize("form", ["EEG {}-Pz", "{}", "EEG {}:-LE"])
def test_spare_inputs_are_not_electrodes_even_if_declared_so(form):
    labels = [form.format(name) for name in ("F3", "C3", "CM", "P3", "X1", "X2", "X3")]
    assert [channel.name for channel in identify(labels, ["EEG"] * 7) if channel.kind == "eeg"] == [
        "F3",
        "C3",
        "P3",
    ]
    assert {channel.kind for channel in identify(["X1", "X2", "X3"])} == {"eeg"}

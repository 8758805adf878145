import json

import mne
import numpy as np
import pytest
from scipy.io import savemat

import rtscreen
from rtscreen import read
from rtscreen.core.channels import identify
from rtscreen.core.montages import CAP19
from rtscreen.core.recording import Recording
from rtscreen.core.signals import Layout
from rtscreen.recordings.export.exporter import Target, export
from rtscreen.recordings.references import stated_reference, with_references
from tests.recordings.makers import NAMES, eeg, said, write_edf, write_table, write_xdf_session

BANANA = [
    pair.split("-")
    for pair in ["Fp1-F7", "F7-T3", "T3-T5", "T5-O1", "Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "Fz-Cz"]
]
TEXTS = {
    "Cz": "Cz|CZ|vertex|VREF|E129|Cz, ground at AFz|placed on Cz|single electrode (Cz); AFz (ground)",
    "FCz": "FCz|online reference FCz, with AFz as ground",
    "ears": "linked mastoids|Linked ears|A1+A2|A1A2|M1 M2|average of both mastoids|TP9, TP10|left and right earlobes",
    "M1": "left mastoid|M1|CMS/DRL on the left mastoid",
    "A2": "right earlobe",
    "average": "average|common average|averef|CAR|Average reference",
    "scalp": "Between Cz & CPz|nose|C4,C3|CMS between POz and PO3|near Cz|a place on the scalp",
    "": "n/a|common|CMS|CMS/DRL|REF|unknown||Cz, re-referenced to linked mastoids|17",
}


@pytest.mark.parametrize("expected", TEXTS)
def test_free_text(expected):
    assert [text for text in TEXTS[expected].split("|") if stated_reference(text) != expected] == []


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (
            [f"{name}-{'AV' if 'z' in name else 'A1' if int(name[-1]) % 2 else 'A2'}" for name in CAP19],
            "ears",
        ),
        ([*(f"{name}-LE" for name in CAP19), *(f"{a}-{b}" for a, b in BANANA * 2)], "ears"),
        ([*(f"{name}-Pz" for name in CAP19), "Fp1-Fp2"], "Pz"),
        ([f"{name}-AR" for name in CAP19], ""),
        (["T7 (T3)", "T8/T4", "P7-T5"], ""),
        ([f"{a}-{b}" for a, b in BANANA], "bipolar"),
    ],
)
def test_a_doubtful_suffix_or_a_few_pairs_do_not_decide(labels, expected):
    layout = Layout(256, identify(labels))
    assert (layout.reference, layout.channels[0].located) == (expected, expected != "bipolar")


def write_brainvision(folder, channels):
    eeg(len(channels)).T.astype("<f4").tofile(folder / "a.eeg")
    (folder / "a.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile=a.eeg\nDataFormat=BINARY\n"
        f"DataOrientation=MULTIPLEXED\nNumberOfChannels={len(channels)}\nSamplingInterval=4000\n[Binary Infos]\n"
        "BinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n"
        + "".join(f"Ch{at}={name},{reference},1,uV\n" for at, (name, reference) in enumerate(channels, 1))
    )
    return folder / "a.vhdr"


@pytest.mark.parametrize("pairs", [BANANA, list(dict(BANANA).items())])
def test_a_bipolar_brainvision_file_is_withheld(tmp_path, pairs):
    recording = read(write_brainvision(tmp_path, pairs))
    assert recording.ch_names[1] == "F7-T7"
    np.testing.assert_allclose(recording.data, eeg(len(pairs)), atol=1e-4)
    result = rtscreen.analyze(recording)
    assert (result.status, result.findings[0].code) == ("withheld", "reference")


def test_brainvision_names_its_reference_or_gives_its_number(tmp_path):
    assert read(write_brainvision(tmp_path, [(name, "FCz") for name in NAMES])).layout.reference == "FCz"
    path = write_brainvision(tmp_path, [(name, 2) for name in NAMES])
    assert read(path).layout.reference == "" and said(read(path), "Cz, has a signal of its own")
    (eeg() - eeg()[1]).T.astype("<f4").tofile(tmp_path / "a.eeg")
    assert read(path).layout.reference == "Cz"
    chain = write_brainvision(tmp_path, [(f"In{at}", at + 1) for at in range(1, 6)])
    assert read(chain, channels="F3,C3,P3,O1,O2").layout.reference == "bipolar"


@pytest.mark.parametrize(
    ("whole", "each", "expected"),
    [
        ("common", "", ""),
        ("averef", "", "average"),
        ("common", "M1 M2", "ears"),
        ("Pz", "", "Pz"),
        (3.0, "", ""),
    ],
)
def test_eeglab(tmp_path, whole, each, expected):
    chanlocs = np.array([(name, each) for name in NAMES], [("labels", object), ("ref", object)])
    fields = {"nbchan": 4, "pnts": 1024, "srate": 256, "data": eeg(), "chanlocs": chanlocs, "ref": whole}
    savemat(tmp_path / "a.set", fields)
    assert read(tmp_path / "a.set").layout.reference == expected


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda raw: raw.set_eeg_reference("average"), "average"),
        (lambda raw: raw.set_eeg_reference(projection=True).apply_proj(), "average"),
        (lambda raw: raw.set_eeg_reference(projection=True), ""),
        (lambda raw: raw.set_eeg_reference(["Cz"]), "Cz"),
        (lambda raw: raw.set_eeg_reference(["O1", "O2"]), ""),
    ],
)
def test_fif(tmp_path, change, expected):
    with mne.use_log_level("error"):
        change(mne.io.RawArray(eeg() * 1e-6, mne.create_info(list(NAMES), 256, "eeg"))).save(
            tmp_path / "a_raw.fif"
        )
    assert read(tmp_path / "a_raw.fif").layout.reference == expected


def test_a_remark_above_a_table_and_the_cms_of_biosemi(tmp_path):
    path = write_table(tmp_path / "a.csv", NAMES, eeg(), "# Reference location:, Pz\n")
    assert read(path, sfreq=256).layout.reference == "Pz"
    (tmp_path / "b_eeg.json").write_text('{"EEGReference": "CMS/DRL", "Manufacturer": "BioSemi"}')
    assert read(write_edf(tmp_path / "b.edf", eeg())).layout.reference == "scalp"


@pytest.mark.parametrize("reference", ["FCz", "M2", "ears", "average", "scalp", "bipolar", ""])
@pytest.mark.parametrize("kind", ["edf", "fif", "bids", "xdf"])
def test_it_survives_renaming_recording_and_export(tmp_path, kind, reference):
    recording = Recording.from_array(eeg(), Layout(256.0, with_references(identify(NAMES), reference)))
    if kind == "xdf":
        files = [write_xdf_session(recording, tmp_path / "a.xdf")]
    else:
        files = export(recording, Target(kind, tmp_path / "out"), lambda _: []).files
    path = next(file for file in files if file.suffix in (".edf", ".fif", ".xdf"))
    assert read(path).layout.reference == read(path, channels="F3,F4,-,Pz").layout.reference == reference


@pytest.mark.parametrize(("hum_hz", "expected"), [(50.1, 50), (59.9, 60), (0, "n/a")])
def test_bids_gets_the_reference_and_the_mains(tmp_path, hum_hz, expected):
    samples = eeg(4, 5120) + 6 * np.sin(2 * np.pi * hum_hz * np.arange(5120) / 256)
    recording = read(write_edf(tmp_path / "a.edf", samples, labels=[f"{name}-Pz" for name in NAMES]))
    export(recording, Target("bids", tmp_path / "out"), lambda _: [])
    sidecar = json.loads(next(tmp_path.rglob("*_eeg.json")).read_text())
    assert (sidecar["EEGReference"], sidecar["PowerLineFrequency"]) == ("Pz", expected)

import numpy as np
import openpyxl
import pytest

from rtscreen import read
from tests.recordings.makers import NAMES, eeg, events, gaps, refused, said, write_table

DATA = eeg()
SAMPLES = np.arange(1024)
TIMES = SAMPLES / 256
UNIX = 1.7e9 + SAMPLES / 250
ZEROS = np.zeros(1024)
PULSE = np.where(SAMPLES == 500, 2, 0)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def clock(seconds, date=""):
    return [f"{date}{t // 3600 % 24:02.0f}:{t // 60 % 60:02.0f}:{t % 60:06.3f}" for t in np.round(seconds, 3)]


def assert_read(recording, sfreq=256, data=DATA):
    assert (recording.sfreq, gaps(recording)) == (sfreq, [])
    np.testing.assert_allclose(recording.data[recording.layout.eeg_rows], data, atol=1e-6)


@pytest.mark.parametrize(
    "style",
    [
        {},
        {"separator": ";", "decimal": ","},
        {"separator": "\t", "encoding": "utf-16"},
        {"separator": "\t", "decimal": ",", "encoding": "utf-16-le"},
        {"separator": "  "},
        {"separator": ", ", "encoding": "utf-8-sig"},
        {"above": "Ruhe-EEG, Übung 3,,,\n2024\n,,,,\n\n", "encoding": "cp1252"},
        {"above": "sep=;\nPatient;12\n", "separator": ";"},
    ],
)
def test_a_plain_table_however_it_was_saved(path, style):
    recording = read(write_table(path, ["time", *NAMES, "marker"], [TIMES, *DATA, PULSE], **style))
    assert_read(recording)
    assert (recording.ch_names, events(recording)) == (NAMES, [(1.953, "2")])


@pytest.mark.slow
def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Rest"], [], ["Time (s)", *NAMES], *np.vstack([TIMES, DATA]).T.tolist()):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert_read(read(tmp_path / "a.xlsx"))


@pytest.mark.parametrize(
    ("heading", "stamps"),
    [
        ("Time", np.round(TIMES, 3)),
        ("time", np.round(TIMES, 2)),
        ("time", np.round(TIMES * 1000)),
        ("Time [ms]", TIMES * 1000),
        ("time (µs)", TIMES * 1e6),
        ("timestamp", np.round((1.7e9 + TIMES) * 1000)),
        (
            "timestamps",
            np.round(1.7e9 + TIMES + np.repeat(np.random.default_rng(0).normal(0, 0.01, 128), 8), 3),
        ),
        ("when", clock(86_398 + TIMES)),
        ("", TIMES),
    ],
)
def test_time_stamps_of_every_kind(path, heading, stamps):
    assert_read(read(write_table(path, [heading, *NAMES], [stamps, *DATA])))


def test_missing_rows_are_a_gap_and_later_events_keep_their_time(path):
    kept = np.r_[:300, 400:1024]
    recording = read(write_table(path, ["t", *NAMES, "event"], np.vstack([TIMES, DATA, PULSE])[:, kept]))
    assert (recording.seconds, gaps(recording), events(recording)) == (4, [(1.562, 100)], [(1.953, "2")])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        (NAMES, DATA),
        (None, DATA),
        (["", *NAMES], [SAMPLES, *DATA]),
        (None, [SAMPLES, *DATA]),
        (["0", "1", "2", "3"], DATA),
        (["time", *NAMES], [SAMPLES, *DATA]),
        (["0"] * 4, DATA),
    ],
)
def test_without_times_the_rate_is_asked_for(path, header, columns):
    assert "--sfreq" in refused(write_table(path, header, columns))
    recording = read(path, sfreq=256, channels=",".join(NAMES))
    assert_read(recording)
    assert recording.ch_names == NAMES


def test_a_rate_above_the_header_and_a_unit_in_it(path):
    header = [f"{name} (mV)" for name in NAMES]
    recording = read(write_table(path, header, DATA / 1000, above="# Sampling rate: 256 Hz\n"))
    assert_read(recording)
    assert (recording.ch_names, recording.notes) == (NAMES, ())


def test_a_row_of_units_and_columns_that_are_not_eeg(path):
    above = "time,Fp1,Cz,O1,O2,Alpha_Fp1,label,CQ.Cz\n"
    recording = read(
        write_table(path, ["ms", *["V"] * 4, "", "", ""], [TIMES * 1000, *DATA / 1e6, *DATA[:3]], above)
    )
    assert_read(recording)
    assert not said(recording, "inferred")


def test_counts_need_their_size(path):
    assert "--unit" in refused(write_table(path, ["time", *NAMES], [TIMES, *DATA * 1000]))
    assert_read(read(path, unit="0.001uV"))


@pytest.mark.slow
def test_faulty_cells(path):
    lines = write_table(path, ["time", *NAMES], [TIMES, *DATA]).read_text().splitlines()
    path.write_text("\n".join(lines)[:-15])
    assert_read(read(path), data=DATA[:, :-1])
    for line, words in (
        ("2.73,1,oops,3,4", "Line 701 has 'oops'"),
        ("2.73,1,2,3,4,5", "Line 701 has 6 cells"),
    ):
        path.write_text("\n".join([*lines[:700], line, *lines[701:]]))
        assert words in refused(path)
    path.write_text("\n".join([lines[0], "0,1,#DIV/0!,3,4", *lines[2:]]))
    assert "Line 2 has" in refused(path, sfreq=256)
    path.write_text("\n".join([*lines[:700], "2.7305,1,,3,4", *lines[701:]]))
    assert np.argwhere(np.isnan(read(path).data)).tolist() == [[1, 699]]


def test_tables_that_are_not_eeg(path):
    assert "not EEG" in refused(write_table(path, ["time", "price", "volume"], [TIMES, *DATA[:2]]))
    assert "not an EEG recording" in refused(write_table(path, ["file", "person"], [["a.edf"], ["P1"]]))
    assert "not raw EEG" in refused(write_table(path, ["time", *NAMES], [SAMPLES, *DATA]))


GUI = "%OpenBCI Raw EEG Data\n%Number of channels = 4\n%Sample Rate = 250.0 Hz\n"
OLD_GUI = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
HEADINGS = [
    "Sample Index",
    *(f"EXG Channel {n}" for n in range(4)),
    *(f"Accel Channel {n}" for n in range(3)),
]


@pytest.mark.parametrize(
    ("above", "header", "after", "decimal"),
    [
        (OLD_GUI, None, [], "."),
        (OLD_GUI + "%Last Column = Timestamp \n", None, [clock(UNIX)], "."),
        (GUI, None, [clock(UNIX), np.round(UNIX * 1000)], "."),
        (GUI, None, [clock(UNIX), np.round(UNIX * 1000)], ","),
        (GUI, [*HEADINGS, "Timestamp", "Timestamp (Formatted)"], [UNIX, clock(UNIX, "2023-11-14 ")], "."),
        (GUI, ["0"] * 10, [UNIX, ZEROS], "."),
    ],
)
def test_every_version_of_the_openbci_gui(path, above, header, after, decimal):
    columns = [SAMPLES % 256, *DATA + 60_000.001, *[ZEROS + 0.25] * 3, *after]
    assert_read(read(write_table(path, header, columns, above, ", ", decimal)), 250, DATA + 60_000.001)


def test_the_packet_counter_shows_a_loss_that_bursts_hide(path):
    columns = np.vstack([SAMPLES % 256, DATA, ZEROS, ZEROS, ZEROS, UNIX[SAMPLES // 32 * 32], PULSE])
    columns = np.delete(columns, [300, 301], axis=1)
    recording = read(write_table(path, [*HEADINGS, "Timestamp", "Marker Channel"], columns, GUI))
    assert (gaps(recording), events(recording)) == ([(1.208, 2)], [(2, "2")])


@pytest.mark.slow
def test_brainflow_is_known_by_its_shape_or_asks_for_its_board(path):
    cyton = [SAMPLES % 256, *eeg(8), *[ZEROS] * 13, UNIX, PULSE]
    for options in ({}, {"board": "cyton"}, {"board": "CYTON_BOARD"}, {"board": 0}):
        recording = read(write_table(path, None, cyton, separator="\t"), **options)
        assert_read(recording, 250, eeg(8))
        assert events(recording) == [(2, "2")]
        assert not any(channel.located for channel in recording.layout.channels)
    assert "Try --board cyton" in refused(path, board="ganglion")
    assert "not a BrainFlow board" in refused(path, board="toaster")
    write_table(path, None, [SAMPLES, *DATA, ZEROS, 1.7e9 + TIMES, ZEROS], separator="\t")
    assert "--board" in refused(path)
    assert read(path, board="muse_2").ch_names == ("TP9", "AF7", "AF8", "TP10")


def test_mind_monitor_at_full_rate_and_at_one_row_a_second(path):
    names = ("TP9", "AF7", "AF8", "TP10")
    header = ["TimeStamp", *(f"{kind}_{name}" for kind in ("Delta", "RAW") for name in names), "AUX_RIGHT"]
    stamps = clock(40_000 + TIMES[SAMPLES // 4 * 4], "2024-05-01 ")
    lines = write_table(path, header, [stamps, *DATA / 50, *DATA + 800, ZEROS]).read_text().splitlines()
    lines[0] += ",Elements"
    lines.insert(513, f"{stamps[512]}{',' * 10}/Marker/1")
    lines.insert(1, f"{stamps[0]}{',' * 10}/muse/event/connected")
    path.write_text("\n".join(lines) + "\n")
    recording = read(path)
    assert_read(recording, data=DATA + 800)
    assert tuple(recording.ch_names[row] for row in recording.layout.eeg_rows) == names
    assert events(recording)[-1] == (2, "/Marker/1")
    write_table(path, header, [clock(40_000 + SAMPLES * 1.01), *DATA, *DATA, ZEROS])
    assert "not raw EEG" in refused(path, sfreq=256)

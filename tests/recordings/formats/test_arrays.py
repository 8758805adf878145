"""Samples with little or no header: arrays, tables with a row for each channel, and Enobio's .easy."""

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from rtscreen import read
from tests.recordings.makers import NAMES, eeg, events, refused, said, write_table

DATA = eeg(4, 1500)


@pytest.mark.parametrize("turned", [False, True])
def test_a_bare_array_asks_only_for_what_it_lacks(tmp_path, turned):
    stored = DATA.T if turned else DATA
    np.save(tmp_path / "a.npy", stored * 1e-6)
    np.savez(tmp_path / "a.npz", eeg=stored, sfreq=250, ch_names=NAMES, times=np.arange(1500))
    savemat(tmp_path / "a.mat", {"rest_0201": stored, "samplingRate": 250, "Impedances_0": np.ones(4)})
    savemat(tmp_path / "b.mat", {"s": {"trial": stored, "fsample": 250.0, "label": np.array(NAMES, object)}})
    assert "--sfreq" in refused(tmp_path / "a.npy")
    lacking = {
        "a.npy": {"sfreq": 250, "channels": NAMES},
        "a.npz": {},
        "a.mat": {"channels": NAMES},
        "b.mat": {},
    }
    for name, options in lacking.items():
        recording = read(tmp_path / name, **options)
        assert (recording.sfreq, recording.ch_names) == (250, NAMES)
        np.testing.assert_allclose(recording.data, DATA)


def test_arrays_that_need_a_choice_or_are_no_recording(tmp_path):
    savemat(tmp_path / "a.mat", {"closed": DATA, "opened": DATA[::-1], "fs": 250})
    assert "--stream: closed (4 × 1500); opened" in refused(tmp_path / "a.mat")
    np.testing.assert_array_equal(read(tmp_path / "a.mat", stream="opened").data, DATA[::-1])
    for array, words in (
        (DATA.reshape(4, 3, -1), "3 axes"),
        (np.array([{}]), "never loaded"),
        (np.ones(3), "no array"),
    ):
        np.save(tmp_path / "a.npy", array)
        assert words in refused(tmp_path / "a.npy", sfreq=250)


@pytest.mark.slow
@pytest.mark.parametrize("samples", [300, 1500])
@pytest.mark.parametrize(
    "style",
    [{}, {"separator": ";", "decimal": ","}, {"separator": "  "}, {"separator": "\t", "encoding": "utf-16"}],
)
def test_a_row_for_each_channel(tmp_path, style, samples):
    path, data = tmp_path / "a.txt", DATA[:, :samples]
    assert "--sfreq" in refused(write_table(path, None, data.T, **style))
    np.testing.assert_allclose(read(path, sfreq=250).data, data)
    timed = [["time", *NAMES], *np.vstack([np.arange(samples) / 250, data]).T]
    counted = [["n", *NAMES], *np.vstack([np.arange(samples), data]).T]
    for columns, above in ((timed, "Rest\n\n"), (counted, "# fs = 250\n")):
        recording = read(write_table(path, None, columns, above, **style))
        assert (recording.sfreq, recording.ch_names) == (250, NAMES)
        np.testing.assert_allclose(recording.data, data)


def test_rows_that_are_cut_or_faulty_and_rows_in_a_workbook(tmp_path):
    text = write_table(tmp_path / "a.csv", None, DATA.T).read_text()
    (tmp_path / "a.csv").write_text(text[:-3000])
    assert "cut short" in refused(tmp_path / "a.csv", sfreq=250)
    cells = text.split(",")
    (tmp_path / "a.csv").write_text(",".join([*cells[:699], "oops", *cells[700:]]))
    assert "Column 700 has 'oops'" in refused(tmp_path / "a.csv", sfreq=250)
    book = openpyxl.Workbook()
    for name, row in zip(NAMES, DATA[:, :200].tolist(), strict=True):
        book.active.append([name, *row])
    book.save(tmp_path / "a.xlsx")
    np.testing.assert_allclose(read(tmp_path / "a.xlsx", sfreq=250).data, DATA[:, :200])


def write_easy(path, count, further):
    samples = np.arange(600)
    table = [
        *eeg(count, 600) * 1000 - 3e6,
        *eeg(further, 600, 1) + 9000,
        (samples == 250) * 2,
        1.7e12 + 2 * samples,
    ]
    np.savetxt(path, np.round(table).T, "%d", "\t")
    return path


@pytest.mark.parametrize("name", ["a.easy", "a.txt"])
@pytest.mark.parametrize(("count", "further"), [(8, 0), (8, 3), (8, 4), (20, 0), (20, 3), (32, 0), (32, 3)])
def test_enobio_has_every_column_in_its_place(tmp_path, name, count, further):
    recording = read(write_easy(tmp_path / name, count, further))
    assert (recording.sfreq, recording.layout.eeg_rows, events(recording)) == (
        500,
        [*range(count)],
        [(0.5, "2")],
    )
    np.testing.assert_allclose(recording.data[:count], eeg(count, 600) - 3000, atol=1e-3)
    assert said(recording, ".info file")


def test_enobio_takes_its_info_or_asks(tmp_path):
    path = write_easy(tmp_path / "a.easy", 4, 3)
    assert "--channels" in refused(path)
    assert read(path, channels=NAMES).layout.eeg_rows == [0, 1, 2, 3]
    montage = "".join(f"\tChannel {place}: {name}\r\n" for place, name in enumerate(NAMES, 1))
    (tmp_path / "a.info").write_text(
        f"Number of EEG channels: 4\r\nEEG sampling rate: 500 Samples/second\r\nEEG units: nV\r\n{montage}"
        "Number of channels of Accelerometer: 3\r\nTrigger information:\r\n\tCode\tDescription\r\n\t2\tEC\r\n"
    )
    recording = read(tmp_path / "a.info")
    assert (recording.ch_names[:5], events(recording), recording.notes) == (
        (*NAMES, "Accel X"),
        [(0.5, "EC")],
        (),
    )
    assert "does not fit" in refused(write_easy(path, 20, 0))


@pytest.mark.slow
def test_a_table_as_wide_as_a_boards_is_not_brainflows_without_its_counter(tmp_path):
    data = np.round(eeg(22))
    recording = read(write_table(tmp_path / "a.csv", None, [*data, 1.7e9 + np.arange(1024) / 250]))
    np.testing.assert_array_equal(recording.data, data)


@pytest.mark.slow
def test_separators_at_the_ends_of_lines_and_in_empty_rows(tmp_path):
    easy, rows = write_easy(tmp_path / "a.easy", 8, 3), write_table(tmp_path / "a.csv", None, DATA.T)
    expected = read(easy)
    easy.write_text(easy.read_text().replace("\n", "\t\n"))
    assert (read(easy).layout, events(read(easy))) == (expected.layout, events(expected))
    rows.write_text(rows.read_text() + ("," * 1499 + "\n") * 6)
    np.testing.assert_allclose(read(rows, sfreq=250).data, DATA)

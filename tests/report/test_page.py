import re
from dataclasses import replace

import numpy as np
import pytest

import rtscreen
from rtscreen.core.markers import Marker
from rtscreen.core.montages import CAP19, WEARABLE
from rtscreen.core.recording import Recording
from rtscreen.features import catalog
from rtscreen.report.sections import biomarkers, families, quality
from rtscreen.tasks.results.summary import analyse_tasks
from tests.report.pages import picked, reference, reported, screened, simulated
from tests.tasks.sessions import acted

MARKUP = "</text></svg><script>alert(1)</script><img src=x onerror=\"alert('{}')\">&amp;"
TITLES = [title for title, _ in families.PANELS.values()]


def test_every_family_has_a_panel_or_is_said_to_be_left_out():
    assert set(catalog.families()) == {*families.PANELS, "emd", "spectrum"}


@pytest.mark.slow
def test_a_full_cap_has_every_biomarker_with_the_values_of_the_features_command(data, tmp_path):
    recording = rtscreen.read(data / "husm/H01_EC.edf")
    page, values = reported(tmp_path, screened(recording)), rtscreen.measure(recording, sets=["complexity"])
    assert "Missing." not in page.text
    assert all(title in page.text for title in TITLES)
    regions = ("frontal", "central", "temporal", "parietal", "occipital")
    assert (
        "Higuchi dimension " + " ".join(f"{values[f'complexity/higuchi/{r}']:.3f}" for r in regions)
        in page.text
    )
    assert page.source.count("Scalp map: ") == 10 + 4 + 11 + 4
    assert "There are no scalp maps" not in page.text


@pytest.mark.slow
def test_few_channels_get_tables_and_the_reasons_for_the_rest(data, tmp_path):
    cap = rtscreen.read(data / "physiology/eyes_open_closed/S001R02.edf")
    muse = rtscreen.read(data / "physiology/p300_muse/data_2017-02-04-15_45_13.csv")
    for recording, status in ((picked(cap, WEARABLE), "Uncalibrated"), (muse, "Withheld")):
        page = reported(tmp_path, screened(recording))
        assert status in page.first
        assert "Scalp map: " not in page.source and "There are no scalp maps" in page.text
        assert "Missing." not in page.text
        assert "Sample entropy" in page.text
        assert (
            "Cordance compares each electrode with the whole head"
            in page.text.partition("Not in this report")[2]
        )
    assert "rtscreen erp" in page.text


@pytest.mark.slow
@pytest.mark.parametrize(("low", "high", "status"), [(0, 1e-9, "Elevated"), (1 - 1e-9, 1, "Typical")])
def test_page_one_gives_the_verdict_and_its_limits(tmp_path, low, high, status):
    recording = simulated()
    subject = screened(recording, reference(recording, low, high))
    first = reported(tmp_path, subject).first
    for words in (
        status,
        subject.result.reason,
        f"{subject.result.index:.3f}",
        "One of 20 healthy volunteers",
    ):
        assert words in first
    for words in (
        "not a diagnosis",
        "not a probability",
        "bounds false alarms",
        "does not prove sensitivity",
    ):
        assert words in first
    assert re.search("What it means .* What it does not mean .* Findings .* What to do next ", first)
    assert ("Do not act on this result alone" in first) == (status == "Elevated")
    assert "Simulated" not in first


@pytest.mark.slow
def test_page_one_gives_the_interval_and_says_where_it_spans_the_threshold(tmp_path):
    recording = simulated()
    low, high = screened(recording).result.index_ci
    for indices, borderline in (((low + 1e-6, low + 2e-6), True), ((high + 1e-6, high + 2e-6), False)):
        first = reported(tmp_path, screened(recording, reference(recording, *indices))).first
        assert f"{low:.3f}–{high:.3f}" in first and first.count("borderline") == 3 * borderline


def test_page_one_gives_the_performance_with_its_confound(tmp_path):
    subject = screened(simulated(1))
    within = {"people": 15, "cases": 1, "controls": 14, "auc": 0.9, "auc_ci": [0.8, 1.0]}
    evaluation = {
        "people": 41,
        "auc": 0.79,
        "auc_ci": [0.63, 0.92],
        "by_setup": {"A": within | {"cases": 5}, "B": within},
        "warnings": [*(f"Caution {n}." for n in range(9)), "Confound: set-up alone (column `setup`) tells."],
    }
    page = reported(
        tmp_path, replace(subject, model=subject.model.model_copy(update={"evaluation": evaluation}))
    )
    for words in (
        "0.79 (0.63–0.92)",
        "0.90 (0.80–1.00)",
        "Confound: set-up alone tells.",
        "All its warnings",
    ):
        assert words in page.first
    assert "0.90 (no interval)" in page.text and "Caution 8." in page.text
    unevaluated = replace(subject, model=subject.model.model_copy(update={"evaluation": {}}))
    assert "carries no evaluation" in reported(tmp_path, unevaluated).first


@pytest.mark.slow
def test_a_withheld_result_shows_no_score(tmp_path):
    subject = screened(simulated(20))
    assert np.isfinite(subject.windows[2]).all()
    page = reported(tmp_path, subject)
    assert "No index and no verdict" in page.first
    assert "Model output" not in page.text


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "fill"), [(0, 0.0), (20, 0.0), (20, np.nan)])
def test_no_signal_still_gets_a_report(tmp_path, seconds, fill):
    recording = simulated(1)
    page = reported(
        tmp_path, screened(Recording.from_array(np.full((3, 250 * seconds), fill), recording.layout))
    )
    assert "Withheld" in page.first
    assert ("3 poor" in page.signal) == bool(seconds)
    assert page.text.count("Missing.") == 1
    assert "could not make" not in page.text


@pytest.mark.slow
def test_gaps_bad_electrodes_and_rejected_time_are_counted(tmp_path):
    recording = simulated(90)
    samples = recording.data.copy()
    samples[1, 250 * 70 :] = 0
    chunks = list(Recording.from_array(samples, recording.layout).chunks())
    chunks[1:3] = [replace(chunks[2], gap=True, lost=2500)]
    page = reported(tmp_path, screened(replace(recording, chunks=lambda: iter(chunks))))
    assert "36 used, 20 rejected. One gap." in page.signal
    assert f"{WEARABLE[1]}, flat (75% clean)" in page.signal
    assert "1, with 2500 samples lost" in page.text
    assert "Rejected time 20 s of the 70 s" in page.text


@pytest.mark.slow
def test_markup_stays_text_everywhere(tmp_path):
    label, block = MARKUP.format("label"), "<i onclick=x>b"
    markers = [
        Marker(0, "block/start/eyes-closed"),
        Marker(3, "note/" + MARKUP.format("note")),
        Marker(4, MARKUP.format("marker")),
        Marker(10, f"block/start/{block}"),
    ]
    recording = simulated(20, markers=markers, device=MARKUP.format("device"))
    odd = replace(recording.layout.channels[0], label=label, name=label)
    recording = replace(
        recording, layout=replace(recording.layout, channels=(odd, *recording.layout.channels[1:]))
    )
    page = reported(tmp_path, screened(recording, participant=MARKUP.format("code") + "\udcff\u202e"))
    for source in ("label", "note", "marker", "device", "code"):
        assert MARKUP.format(source)[:75] in page.text
    assert all(words in page.text.partition("Blocks compared")[2] for words in (block, "Measured"))
    assert not {"script", "img", "a", "link", "iframe"} & set(page.tags)
    assert not [name for name, _ in page.attributes if name.startswith("on") or name == "src"]
    assert all(value.startswith("#") for name, value in page.attributes if name == "href")
    assert re.findall(r"url\((.)", page.source) == ["#"]
    assert "\u202e" not in page.source
    assert any(
        value.startswith("default-src 'none';") for name, value in page.attributes if name == "content"
    )


@pytest.mark.slow
def test_a_section_that_fails_is_named_and_the_rest_is_written(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError("/home/Ada Lovelace")

    subject = screened(simulated())
    monkeypatch.setitem(families.PANELS, "omega", ("Omega complexity", fail))
    monkeypatch.setattr(quality, "electrodes", fail)
    page = reported(tmp_path, subject)
    assert "Omega complexity Missing." in page.text
    assert "Signal quality Missing." in page.signal
    assert "Coherence How steadily" in page.text
    monkeypatch.setattr(biomarkers, "measure", fail)
    page = reported(tmp_path, subject)
    assert "Biomarkers Missing." in page.text
    assert subject.result.model_hash in page.text
    assert "Lovelace" not in page.source


@pytest.mark.slow
def test_a_task_has_its_scores_potential_and_timing(tmp_path):
    recording = acted("oddball", short=True, channels=3)
    [task] = analyse_tasks(recording)["tasks"]
    page = reported(tmp_path, screened(recording))
    assert "Missing." not in page.text
    assert f"Response time, ms {task['scores']['total']['response_ms']:.0f}" in page.text
    assert "{amplitude_uv:.1f} µV at {latency_ms:.0f} ms".format_map(task["erp"]["p300"]) in page.text
    assert "Timing is unverified" in page.text
    assert "oddball, target" in page.text


def test_a_later_part_of_the_recording_counts_for_banner_and_length(tmp_path):
    later = simulated(4, CAP19, simulated=True)
    chunks = [replace(chunk, times=chunk.times + 6) for chunk in later.chunks()]
    recording = replace(simulated(5), continuations=(replace(later, chunks=lambda: iter(chunks)),))
    first = reported(tmp_path, screened(recording)).first
    assert "Simulated data" in first
    assert "Length 10 s" in first

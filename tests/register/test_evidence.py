import numpy as np
import pytest
from scipy.stats import binomtest

from rtscreen.register.equipment import Equipment
from rtscreen.register.evidence import Share, folder_evidence
from rtscreen.register.filing import editing
from rtscreen.register.participants import edit
from rtscreen.report.sections.evidence import evidence_in_full
from rtscreen.screening.site import Setup, Site
from tests.register.folders import LAYOUT, equipped, summarised

VOLUNTEERS = np.linspace(0.1, 0.48, 20).tolist()
SITE = Site(model="m", model_hash="m", indices=VOLUNTEERS, setups=[Setup.of(LAYOUT)])


def enrolled(folder, prefix, label, indices, equipment=None):
    for number, index in enumerate(indices):
        summarised(folder, f"{prefix}{number}", f"{prefix}{number}", index)
    with editing(folder) as register:
        for number in range(len(indices)):
            edit(register, f"{prefix}{number}", "", {"label": label})
    equipped(folder, equipment)


@pytest.mark.parametrize(("count", "people"), [(0, 10), (10, 10), (7, 10), (2, 21)])
def test_the_interval_is_the_exact_one(count, people):
    share = Share.of([True] * count + [False] * (people - count))
    assert share.interval == pytest.approx(tuple(binomtest(count, people).proportion_ci(method="exact")))


@pytest.mark.slow
def test_evidence_needs_ten_patients_and_judges_nobody_against_themselves(tmp_path):
    enrolled(tmp_path, "H", "healthy", VOLUNTEERS)
    enrolled(tmp_path, "P", "depressed", [0.9] * 6 + [0.2] * 3 + [None])
    enrolled(
        tmp_path, "elsewhere", "depressed", [0.9], Equipment.of(LAYOUT).model_copy(update={"simulated": True})
    )
    few = folder_evidence(tmp_path, SITE)
    assert (few.patients, few.found) == (9, None) and "unknown" in evidence_in_full(few, False)[0]

    enrolled(tmp_path, "Q", "depressed", [0.3])
    enrolled(tmp_path, "later", "healthy", [0.47, 0.11, 0.12])
    summarised(
        tmp_path, "again", "Q0", 0.99, started="2026-04-01T09:00:00+00:00"
    )  # only a first visit counts
    equipped(tmp_path)
    found = folder_evidence(tmp_path, SITE)
    # Against the other 19, the two highest volunteers have p = 1/20 and 2/20. Against all 20, only one would.
    counts = [(one.count, one.people) for one in (found.found, found.flagged, found.flagged_outside)]
    assert counts == [(6, 10), (3, 23), (1, 3)]
    assert "found 6 of 10 patients (26–88%), and flagged 3 of 23" in evidence_in_full(found, False)[0]


def test_a_volunteer_who_turns_out_to_be_a_patient_counts_once(tmp_path):
    enrolled(tmp_path, "H", "healthy", VOLUNTEERS[:-1])
    enrolled(tmp_path, "P", "depressed", [VOLUNTEERS[-1], *[0.05] * 9])
    found = folder_evidence(tmp_path, SITE)
    assert [(one.count, one.people) for one in (found.found, found.flagged)] == [(1, 10), (1, 19)]

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtscreen
from rtscreen.core.documents import to_json
from rtscreen.core.montages import CAP19, WEARABLE
from tests.screening.faults import spiky
from tests.screening.signals import eeg

DAMAGE = [0.0, np.nan, np.inf, 1e-30, 3e38, 187_500.0]


@pytest.mark.slow
@settings(max_examples=10)
@given(
    st.sampled_from([WEARABLE, (*WEARABLE, "A1", "A2"), CAP19, ("Cz",), ("1", "2", "3", "4")]),
    st.sampled_from([0, 1e-3, 30, 1e6]),
    st.sampled_from([50.0, 50.1, 60.0, 1.0, 0.6, 42.0]),
    st.integers(0, 999),
)
def test_no_signal_breaks_the_checks(names, line_uv, line_hz, seed):
    rng, count = np.random.default_rng(seed), len(names)
    data = (
        eeg(20, CAP19, seed=seed)[:count] * rng.choice([0, 1, 1, 1])
        + spiky(count, line_hz, line_uv, 250)[:, :5000]
    )
    for _ in range(rng.integers(4)):
        start = rng.integers(5000)
        data[rng.random(count) < rng.random(), start : start + rng.integers(3000)] = rng.choice(DAMAGE)
    pipeline, cut = rtscreen.Pipeline(names, 250, model="wearable"), rng.integers(5000)
    windows = pipeline.push(data[:, :cut]) + pipeline.push(data[:, cut:], lost=int(rng.random() < 0.3))
    result = pipeline.result()
    assert result.status == "withheld" and to_json(result.to_dict())
    assert all(window.score is None or 0 <= window.score <= 1 for window in windows)
    assert all(set(one.channels) <= set(names) and "nan" not in one.text for one in result.findings)

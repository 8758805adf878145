import numpy as np
import pytest

from rtscreen.dsp.medians import median, quantile


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (12, 2, 5), (5, 3)])
def test_equal_numpy(shape):
    values = np.random.default_rng(0).normal(size=shape)
    np.testing.assert_allclose(median(values), np.median(values, axis=0), rtol=1e-15)
    for share in (0, 0.3, 0.75, 1):
        np.testing.assert_allclose(quantile(values, share), np.quantile(values, share, axis=0), rtol=1e-12)

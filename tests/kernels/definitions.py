"""The kernels written plainly from their definitions, with no shortcut and no code in common with them."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np


def entropy(weights):
    total = sum(weights)
    return -sum(w / total * math.log2(w / total) for w in weights if w > 0)


def embed(x, order, delay=1):
    return np.array([x[i : i + (order - 1) * delay + 1 : delay] for i in range(len(x) - (order - 1) * delay)])


def matches(templates, r, compare):
    columns = templates.T.copy()
    return np.array([compare(np.abs(columns - t[:, None]).max(axis=0), r).sum() for t in templates])


def sample_entropy(x, order=2, tolerance=None):
    r = tolerance or 0.2 * np.std(x)
    compare = np.less if len(x) < 5000 else np.less_equal
    short = (matches(embed(x, order)[:-1], r, compare) - 1).sum()
    long = (matches(embed(x, order + 1), r, compare) - 1).sum()
    return -math.log(long / short) if long else math.nan


def approximate_entropy(x, order=2, tolerance=None):
    r = tolerance or 0.2 * np.std(x)
    counts = [matches(embed(x, m), r, np.less_equal) for m in (order, order + 1)]
    short, long = (np.log(count / len(count)).mean() for count in counts)
    return short - long


def permutation_entropy(x, order=3, delay=1):
    patterns = Counter(tuple(sorted(range(order), key=t.__getitem__)) for t in embed(x, order, delay))
    return entropy(patterns.values()) / math.log2(math.factorial(order))


def svd_entropy(x, order=3, delay=1):
    return entropy(np.linalg.svd(embed(x, order, delay), compute_uv=False)) / math.log2(order)


def spectral_entropy(x, sfreq):
    size = min(256, len(x))
    times = np.arange(size)
    hann = np.sin(np.pi * times / size) ** 2
    fourier = np.exp(-2j * np.pi * np.outer(times, times) / size)
    power = Counter()
    for start in range(0, len(x) - size + 1, size - size // 2):
        segment = x[start : start + size] - x[start]
        for k, z in enumerate(fourier @ (hann * (segment - segment.mean()))):
            power[min(k, size - k) * sfreq / size] += abs(z) ** 2
    return entropy(power.values()) / math.log2(len(power)) if any(power.values()) else math.nan


def detrended_fluctuation(x):
    """In whole numbers, so that no drift or offset costs a digit. The mean adds a line, which the fits remove."""
    unit = max(Fraction(value).denominator for value in x)
    walk = np.cumsum(np.array([int(Fraction(value) * unit) for value in x], dtype=object))
    sizes = sorted({int(4 * 1.2**i) for i in range(100) if 4 * 1.2**i <= len(x) / 10})
    squares = []
    for n in sizes:
        boxes = walk[: len(x) // n * n].reshape(-1, n)
        times = np.array(range(1 - n, n, 2), dtype=object)
        spread = times @ times
        scaled = n * spread * boxes - spread * boxes.sum(axis=1)[:, None] - n * np.outer(boxes @ times, times)
        squares.append((scaled**2).sum() / (boxes.size * (n * spread * unit) ** 2))
    return np.polyfit(np.log(sizes), np.log(squares) / 2, 1)[0] if all(squares) else math.nan


def higuchi_fd(x, kmax=10):
    steps = np.arange(1, kmax + 1)
    lengths = [
        np.mean([np.abs(np.diff(x[m::k])).mean() * (len(x) - 1) / k**2 for m in range(k)]) for k in steps
    ]
    return np.polyfit(np.log(1 / steps), np.log(lengths), 1)[0] if all(lengths) else math.nan


def katz_fd(x):
    steps = np.abs(np.diff(x))
    extent = np.abs(x - x[0]).max() / steps.mean()
    return math.nan if math.isclose(extent, 1) else math.log(len(steps)) / math.log(extent)


def shannon_entropy(x):
    edges = np.linspace(x.min(), x.max(), math.ceil(math.sqrt(len(x))) + 1)
    return entropy(Counter(int((value >= edges[:-1]).sum()) for value in x).values())


def binarised(x):
    return "".join("1" if above else "0" for above in x > np.median(x))


def lempel_ziv(x):
    bits, start, phrases = binarised(x), 0, 0
    while start < len(bits):
        stop = start + 1
        while stop <= len(bits) and bits[start:stop] in bits[: stop - 1]:
            stop += 1
        start, phrases = stop, phrases + 1
    return phrases / (len(bits) / math.log2(len(bits)))


def kolmogorov_complexity(x, depth=12):
    """Context-tree weighting as a coder runs it: each context predicts each of its bits from those before."""
    bits = "0" * depth + binarised(x)
    seen, totals, code = Counter(), Counter(), Counter()
    for i in range(depth, len(bits)):
        for length in range(depth + 1):
            context = bits[i - length : i]
            code[context] += math.log2((seen[context, bits[i]] + 0.5) / (totals[context] + 1))
            seen[context, bits[i]] += 1
            totals[context] += 1

    def weighted(context):
        if len(context) == depth or not totals[context]:
            return code[context]
        return np.logaddexp2(code[context], weighted("0" + context) + weighted("1" + context)) - 1

    return -weighted("") / len(x)

// The view's causal filters, which run on all channels at once. They never touch what is recorded or screened.

const NOTCH_Q = 12;

/** A second-order section: a Butterworth high-pass or low-pass, or a notch. */
function section(kind, hz, sfreq) {
  const k = Math.tan((Math.PI * hz) / sfreq);
  const damping = kind === "notch" ? (Math.tan((Math.PI * hz) / sfreq / NOTCH_Q) * (1 + k * k)) / k : Math.SQRT2;
  const zeros = { high: [1, -2, 1], low: [k * k, 2 * k * k, k * k], notch: [1 + k * k, 2 * (k * k - 1), 1 + k * k] };
  const [first, ...poles] = [1 + damping * k + k * k, 2 * (k * k - 1), 1 - damping * k + k * k];
  const [b0, b1, b2, a1, a2] = [...zeros[kind], ...poles].map((value) => value / first);
  return { b0, b1, b2, a1, a2 };
}

export class Filter {
  /** A frequency of 0, or one that the sampling rate cannot hold, is left out. */
  constructor({ highPass, lowPass, notches }, sfreq, channels) {
    const wanted = [["high", highPass], ["low", lowPass], ...notches.map((hz) => ["notch", hz])];
    const possible = wanted.filter(([, hz]) => hz > 0 && hz < sfreq / 2);
    this.sections = possible.map(([kind, hz]) => section(kind, hz, sfreq));
    this.state = new Float64Array(2 * possible.length * channels);
    [this.offsets, this.held] = [new Float64Array(channels), new Float64Array(channels)];
    this.restart();
  }

  /** Start again from each channel's next value, so that an amplifier's offset makes no transient. */
  restart() {
    this.state.fill(0);
    this.held.fill(0);
    this.offsets.fill(NaN);
  }

  /** Filter one sample of every channel, from `input` at `at` into `output`. A missing value stays NaN. */
  run(input, at, output) {
    const { sections, state, offsets, held } = this;
    const channels = offsets.length;
    let missing = false;
    for (let channel = 0; channel < channels; channel++) {
      const raw = input[at + channel];
      if (Number.isFinite(raw)) {
        if (Number.isNaN(offsets[channel])) offsets[channel] = raw;
        held[channel] = raw - offsets[channel];
      } else missing = true;
      output[channel] = held[channel];
    }
    // The channels are the inner loop, since they do not wait for each other as the sections do.
    for (let s = 0, z = 0; s < sections.length; s++) {
      const { b0, b1, b2, a1, a2 } = sections[s];
      for (let channel = 0; channel < channels; channel++, z += 2) {
        const value = output[channel];
        const next = b0 * value + state[z];
        state[z] = b1 * value - a1 * next + state[z + 1];
        state[z + 1] = b2 * value - a2 * next;
        output[channel] = next;
      }
    }
    for (let channel = 0; missing && channel < channels; channel++)
      if (!Number.isFinite(input[at + channel])) output[channel] = NaN;
  }
}

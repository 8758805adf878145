// The view's causal filters, which run on all channels at once. They never touch what is recorded or screened.

const NOTCH_Q = 12;

/** A second-order section as b0, b1, b2, a1, a2: a Butterworth high-pass or low-pass, or a notch. */
function section(kind, hz, sfreq) {
  const k = Math.tan((Math.PI * hz) / sfreq);
  const damping = kind === "notch" ? (Math.tan((Math.PI * hz) / sfreq / NOTCH_Q) * (1 + k * k)) / k : Math.SQRT2;
  const zeros = { high: [1, -2, 1], low: [k * k, 2 * k * k, k * k], notch: [1 + k * k, 2 * (k * k - 1), 1 + k * k] };
  const [first, ...poles] = [1 + damping * k + k * k, 2 * (k * k - 1), 1 - damping * k + k * k];
  return [...zeros[kind], ...poles].map((value) => value / first);
}

export class Filter {
  /** A frequency of 0, or one that the sampling rate cannot hold, is left out. */
  constructor({ highPass, lowPass, notches }, sfreq, channels) {
    const wanted = [["high", highPass], ["low", lowPass], ...notches.map((hz) => ["notch", hz])];
    const possible = wanted.filter(([, hz]) => hz > 0 && hz < sfreq / 2);
    this.sections = Float64Array.from(possible.flatMap(([kind, hz]) => section(kind, hz, sfreq)));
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
    for (let channel = 0, z = 0; channel < offsets.length; channel++) {
      const raw = input[at + channel];
      const known = Number.isFinite(raw);
      if (known) {
        if (Number.isNaN(offsets[channel])) offsets[channel] = raw;
        held[channel] = raw - offsets[channel];
      }
      let value = held[channel];
      for (let s = 0; s < sections.length; s += 5, z += 2) {
        const next = sections[s] * value + state[z];
        state[z] = sections[s + 1] * value - sections[s + 3] * next + state[z + 1];
        state[z + 1] = sections[s + 2] * value - sections[s + 4] * next;
        value = next;
      }
      output[channel] = known ? value : NaN;
    }
  }
}

// The latest seconds of a source as they were recorded, and the traces that a montage and filters make of them.
// The layout of a frame is set out in display/watch/traces.py, and that of a montage in dsp/views.py.

import { Filter } from "./filters.js";

const HEADER_BYTES = 24;
const LONGEST_STEP_S = 0.1;

export class Samples {
  /** `source` describes the channels and montages. The oldest samples go when `seconds` are full. */
  constructor(source, seconds) {
    const capacity = Math.ceil(seconds * source.frame_sfreq);
    Object.assign(this, { source, capacity, channels: source.channels.length, count: 0, derived: 0 });
    this.times = new Float64Array(capacity);
    this.breaks = new Uint8Array(capacity);
    this.raw = new Float32Array(capacity * this.channels);
  }

  add(frame) {
    const header = new DataView(frame);
    if (header.getUint32(16, true) !== this.source.take) return;
    const [start, step] = [header.getFloat64(0, true), header.getFloat64(8, true)];
    const values = new Float32Array(frame, HEADER_BYTES);
    const added = Math.min(values.length / this.channels, this.capacity);
    // A viewer that stalled has missed frames, and a line must not be drawn across them.
    const broken = header.getUint8(22) || !this.count || start - this.latest > step + LONGEST_STEP_S;
    const excess = this.count + added - this.capacity;
    if (excess > 0) this.#drop(Math.min(this.count, Math.max(excess, Math.floor(this.capacity / 5))));
    this.raw.set(values.subarray(0, added * this.channels), this.count * this.channels);
    for (let i = 0; i < added; i++, this.count++) {
      this.times[this.count] = start + i * step;
      this.breaks[this.count] = broken && i === 0;
    }
  }

  #drop(count) {
    for (const array of [this.times, this.breaks, this.raw, this.values])
      array?.copyWithin(0, (count * array.length) / this.capacity);
    if (count > this.derived) this.filter?.restart();
    [this.count, this.derived] = [this.count - count, Math.max(0, this.derived - count)];
  }

  get latest() {
    return this.times[this.count - 1];
  }

  /** The number of the first sample at or after `time`. */
  find(time) {
    let [low, high] = [0, this.count];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.times[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Choose the montage and the filters for `derive`. */
  setView(montage, filters) {
    const key = JSON.stringify([montage.title, filters]);
    if (key === this.key) return;
    const { channels, frame_sfreq: sfreq } = this.source;
    const rows = new Map(channels.map(({ name }, row) => [name, row]));
    // Two further rows follow the channels: one that stays zero, and the mean of the montage's reference.
    const [zero, mean] = [channels.length, channels.length + 1];
    const row = (name) => rows.get(name) ?? zero;
    Object.assign(this, { key, derived: 0, traces: montage.traces.length, reference: montage.reference.map(row) });
    this.plus = montage.traces.map(({ channel }) => row(channel));
    this.minus = montage.traces.map(({ minus, referred }) => (referred ? mean : row(minus)));
    this.filter = new Filter(filters, sfreq, channels.length);
    this.values = new Float32Array(this.capacity * this.traces);
  }

  /** Bring `values` up to date: for each sample, the µV of each trace. */
  derive() {
    const { channels, traces, plus, minus, reference, values } = this;
    const filtered = new Float64Array(channels + 2);
    for (let sample = this.derived; sample < this.count; sample++) {
      if (this.breaks[sample]) this.filter.restart();
      this.filter.run(this.raw, sample * channels, filtered);
      let [sum, known] = [0, 0];
      for (const row of reference) {
        if (Number.isNaN(filtered[row])) continue;
        sum += filtered[row];
        known++;
      }
      filtered[channels + 1] = reference.length ? sum / known : 0;
      for (let trace = 0; trace < traces; trace++)
        values[sample * traces + trace] = filtered[plus[trace]] - filtered[minus[trace]];
    }
    this.derived = this.count;
  }

  /** The usual swing in µV within a second, over the traces and whole seconds between two times; NaN if none. */
  swing(from, to) {
    const swings = [];
    for (let end = Math.min(to, this.latest); end - 1 >= Math.max(from, this.times[0]); end--) {
      const [first, stop] = [this.find(end - 1), this.find(end)];
      for (let trace = 0; trace < this.traces; trace++) {
        let [low, high] = [Infinity, -Infinity];
        for (let at = first * this.traces + trace; at < stop * this.traces; at += this.traces) {
          low = Math.min(low, this.values[at]);
          high = Math.max(high, this.values[at]);
        }
        if (high > low) swings.push(high - low);
      }
    }
    return swings.sort((a, b) => a - b)[swings.length >> 1] ?? NaN;
  }
}

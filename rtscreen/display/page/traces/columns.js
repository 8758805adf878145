// The latest columns of the traces: for each, a time and every channel's lowest and highest value.
// The layout of a frame is set out in display/traces.py.

const CAPACITY = 4096;
const HEADER_BYTES = 24;
export const STEP_UV = 0.1;

export class Columns {
  constructor(take, channels) {
    Object.assign(this, { take, channels, count: 0 });
    this.times = new Float64Array(CAPACITY);
    this.breaks = new Uint8Array(CAPACITY);
    this.values = new Int16Array(CAPACITY * channels * 2);
  }

  add(frame) {
    const header = new DataView(frame);
    if (header.getUint32(16, true) !== this.take) return;
    const [start, step] = [header.getFloat64(0, true), header.getFloat64(8, true)];
    const values = new Int16Array(frame, HEADER_BYTES);
    const size = this.channels * 2;
    // A viewer that stalled has missed frames, and a line must not be drawn across them.
    const broken = header.getUint8(22) || !this.count || start - this.latest > 3 * step;
    for (let column = 0; column * size < values.length; column++) {
      const slot = this.slot(this.count++);
      this.times[slot] = start + column * step;
      this.breaks[slot] = broken && column === 0;
      this.values.set(values.subarray(column * size, (column + 1) * size), slot * size);
    }
  }

  slot(column) {
    return column % CAPACITY;
  }

  get oldest() {
    return Math.max(0, this.count - CAPACITY);
  }

  get latest() {
    return this.times[this.slot(this.count - 1)];
  }

  /** The number of the first column at or after `time`. */
  find(time) {
    let [low, high] = [this.oldest, this.count];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (this.times[this.slot(middle)] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

// The signal of a running session, or of one played back, as the traces show it.

import { Samples } from "../traces/samples.js";
import { forgetSensitivity } from "../traces/settings.js";
import { markTraces, showSamples } from "../traces/traces.js";

const KEPT_S = 42; // the longest page is still whole when a fifth has gone
let samples = null;
let spoiled = new Map();

export function startSignal(source) {
  [samples, spoiled] = [new Samples(source, KEPT_S), new Map()];
  forgetSensitivity();
}

export const addFrame = (frame) => samples?.add(frame);
export const hasSignal = () => samples?.count > 0;

export function showSignal({ state, source, quality, markers }) {
  for (const [start, end, ...rest] of quality?.seconds ?? [])
    spoiled.set(start, [start, end + 1 / source.sfreq, ...rest]);
  for (const start of spoiled.keys()) if (start < samples.latest - KEPT_S) spoiled.delete(start);
  showSamples(samples);
  markTraces({
    origin: state.session.origin ?? 0,
    markers: markers?.markers,
    spoiled: [...spoiled.values()],
    faulty: quality?.problems.flatMap(({ names }) => names),
  });
}

// The stretch to mark. It is dragged out on the traces, typed, or taken from the edges of pages.

import { $, exactClock, fromClock } from "../shared/dom.js";
import { onKeys } from "../shared/keys.js";
import { timeAt } from "../traces/traces.js";
import { review, update } from "./recording.js";

const LEAST_DRAG_PX = 4;
const [from, to] = [$("select-from"), $("select-to")];
let pressed = null;

/** The stretch in the two fields, of which an empty one stands for the edge of the page. A time may be NaN. */
export function stretch() {
  const time = (field, edge) => (field.value.trim() ? fromClock(field.value) : edge);
  return { start_s: time(from, review.page.start), stop_s: time(to, review.page.stop) };
}

/** What to shade: null unless something was selected. */
export function selection() {
  const { start_s, stop_s } = stretch();
  return (from.value || to.value) && stop_s > start_s ? { kind: "selected", start_s, stop_s } : null;
}

export function clearSelection() {
  from.value = to.value = "";
}

function select(field, time) {
  field.value = exactClock(time);
  update({});
}

function clear() {
  clearSelection();
  update({});
}

$("traces").addEventListener("pointerdown", (event) => {
  if (!review.page || event.button) return;
  pressed = { x: event.clientX, time: timeAt(event) };
  event.target.setPointerCapture(event.pointerId);
  if (event.shiftKey && from.value) select(to, pressed.time);
  else clear();
});
$("traces").addEventListener("pointermove", (event) => {
  if (!pressed || !event.buttons || !review.page || Math.abs(event.clientX - pressed.x) < LEAST_DRAG_PX) return;
  const times = [pressed.time, timeAt(event)].map((time) => Math.min(time, review.page.stop));
  select(from, Math.min(...times));
  select(to, Math.max(...times));
});
$("traces").addEventListener("lostpointercapture", () => (pressed = null));
for (const field of [from, to]) field.addEventListener("input", () => update({}));
onKeys(from, {
  "[": () => review.page && select(from, review.page.start),
  "]": () => review.page && select(to, review.page.stop),
  Escape: clear,
});

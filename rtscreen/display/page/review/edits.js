// Marking stretches and electrodes, and undoing it. Each edit is stored at once, beside the recording.

import { $, el, exactClock, fill, offer, prose } from "../shared/dom.js";
import { onKeys } from "../shared/keys.js";
import { ask, review, update } from "./recording.js";
import { clearSelection, stretch } from "./selection.js";

const KINDS = { bad: "Bad", "eyes-closed": "Eyes closed" };
let saving = Promise.resolve();

export const editsSaved = () => saving;
export const showEditProblem = (text) => fill($("edit-problem"), ...prose(text));

/** Store a change. Changes reach the disk in the order in which they were made. */
function change(action, details) {
  const { subject } = review;
  showEditProblem("");
  saving = saving
    .then(async () => {
      const opened = subject === review.subject && (await ask(action, details));
      if (subject === review.subject) update({ opened, result: null });
    })
    .catch((error) => showEditProblem(error.message));
}

function markStretch(kind) {
  if (!review.page) return;
  const { start_s, stop_s } = stretch();
  if (!(stop_s > start_s)) return showEditProblem("Give two times such as 1:05.5, the earlier one first.");
  clearSelection();
  change("edit", { edit: { kind, start_s, stop_s } });
}

function item({ kind, start_s, stop_s, electrode }, index) {
  const text = electrode
    ? `Bad electrode ${electrode}`
    : `${KINDS[kind]}, ${exactClock(start_s)}–${exactClock(stop_s)}`;
  const undo = el("button", { class: "link", "aria-label": `Undo: ${text}`, "data-index": index }, "Undo");
  return el("li", {}, el("i", { class: `key ${kind}` }), el("span", {}, text), undo);
}

export function showEdits() {
  const { opened, page } = review;
  fill($("edits"), ...(opened?.edits ?? []).map(item).reverse());
  if (!page) return showEditProblem("");
  [$("select-from").placeholder, $("select-to").placeholder] = [page.start, page.stop].map(exactClock);
  const electrodes = page.samples.source.channels.filter(({ electrode }) => electrode);
  offer($("electrode-to-mark"), [["", "Electrode"], ...electrodes.map(({ name }) => [name, name])]);
}

$("mark-bad").addEventListener("click", () => markStretch("bad"));
$("mark-closed").addEventListener("click", () => markStretch("eyes-closed"));
$("mark-electrode").addEventListener("click", () => {
  const electrode = $("electrode-to-mark").value;
  if (electrode) change("edit", { edit: { kind: "bad-electrode", electrode } });
  else showEditProblem("Choose the electrode from the list, or click its name beside the traces.");
});
$("trace-names").addEventListener("click", ({ target }) => {
  $("electrode-to-mark").value = target.dataset.electrode ?? "";
  $("electrode-to-mark").selectedIndex = Math.max(0, $("electrode-to-mark").selectedIndex);
});
$("edits").addEventListener("click", ({ target, detail }) => {
  if (!target.dataset.index || detail > 1) return; // the second half of a double click would undo another
  change("undo", { index: Number(target.dataset.index) });
  $("edits").focus();
});
onKeys($("mark-bad"), {
  b: () => markStretch("bad"),
  c: () => markStretch("eyes-closed"),
  e: () => $("electrode-to-mark").focus(),
  u: () => review.page && change("undo"),
});

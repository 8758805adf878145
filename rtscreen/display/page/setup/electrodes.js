// Assigning electrodes to an amplifier's inputs, by clicking on a head or typing their names.

import { $, el, fill } from "../shared/dom.js";
import { electrode, outline } from "../shared/head.js";

const EARS = { A1: [-1.16, 0.05], A2: [1.16, 0.05], M1: [-1.1, -0.4], M2: [1.1, -0.4] };
const OLD_NAMES = { t3: "t7", t4: "t8", t5: "p7", t6: "p8" };
const UNUSED = "-";

let places, inputs, target;
let current = 0; // the input that the next click fills

const fields = () => [...$("inputs").querySelectorAll("input")];
const split = (text) => text.split(/[\s,;]+/).filter(Boolean);
const plain = (name) => OLD_NAMES[name.trim().toLowerCase()] ?? name.trim().toLowerCase();
const inputOf = (name) => fields().findIndex(({ value }) => plain(value) === plain(name));

/** Have `count` fields, and one to spare where the number of inputs is not known. */
function provide(count) {
  for (let at = fields().length; at < (inputs ?? count + 1); at++) {
    const field = el("input", { list: "place-names", placeholder: "Not used", spellcheck: "false", "data-input": at });
    field.ariaLabel = `Input ${at + 1}`;
    $("inputs").append(el("li", {}, el("label", {}, el("span", {}, `${at + 1}`), field)));
  }
}

function show() {
  provide(fields().findLastIndex(({ value }) => value) + 1);
  const place = ([name, xy]) => {
    const at = inputOf(name);
    const look = at < 0 ? { kind: "free" } : { kind: "taken", value: `${at + 1}` };
    return electrode(name, xy, 0.077, look, { "data-name": name });
  };
  fill($("places"), ...outline(), ...Object.entries({ ...places, ...EARS }).map(place));
  for (const [at, field] of fields().entries()) field.parentElement.classList.toggle("current", at === current);
  const full = current >= fields().length;
  fill(
    $("electrodes-prompt"),
    full ? "Every input has its electrode." : `Click where input ${current + 1} is on the head.`,
  );
}

/** Put names into the inputs from `first` on, and move on to the next free one. */
function assign(first, names) {
  provide(first + names.length);
  for (const [i, field] of fields()
    .slice(first, first + names.length)
    .entries())
    field.value = names[i] === UNUSED ? "" : names[i];
  current = first + names.length;
  while (fields()[current]?.value) current++;
  show();
  fields()[current]?.scrollIntoView({ block: "nearest" });
}

function start(names) {
  $("inputs").replaceChildren();
  assign(0, names);
}

/** Let the user fill `field` with the names for `count` inputs, or for any number if that is not known. */
export function chooseElectrodes(field, offered, count = null, usual = []) {
  [target, places, inputs] = [field, offered, count];
  fill(
    $("place-names"),
    ...[...Object.keys({ ...places, ...EARS }), "EOG", "ECG", "EMG"].map((value) => el("option", { value })),
  );
  $("assign-electrodes").showModal();
  const typed = /^\d*$/.test(field.value.trim()) ? usual : split(field.value);
  start(typed);
}

$("places").addEventListener("click", ({ target: clicked }) => {
  const name = clicked.closest("[data-name]")?.dataset.name;
  if (!name) return;
  const at = inputOf(name);
  if (at < 0) return current < fields().length && assign(current, [name]);
  [fields()[at].value, current] = ["", at];
  show();
});
$("inputs").addEventListener("focusin", ({ target: field }) => {
  current = Number(field.dataset.input);
  show();
});
$("inputs").addEventListener("input", show);
$("inputs").addEventListener("paste", (event) => {
  event.preventDefault();
  assign(current, split(event.clipboardData.getData("text")));
});
$("skip-input").addEventListener("click", () => current < fields().length && assign(current, [UNUSED]));
$("clear-inputs").addEventListener("click", () => start([]));
$("use-electrodes").addEventListener("click", () => {
  const names = fields().map(({ value }) => value.trim());
  const count = inputs ?? Math.max(current, names.findLastIndex(Boolean) + 1);
  target.value = names.some(Boolean)
    ? names
        .slice(0, count)
        .map((name) => name || UNUSED)
        .join(",")
    : "";
  target.dispatchEvent(new Event("change", { bubbles: true }));
});

// The bar above the traces, and its keys. This browser remembers all of it but the sensitivity and the channels.

import { $, el, fill, remember, remembered } from "../shared/dom.js";
import { onKeys } from "../shared/keys.js";

const STEPS_UV = [5, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 1000, 2000, 5000];
const [LEAST_AUTOMATIC_UV, MOST_AUTOMATIC_UV] = [30, 500]; // so that a dead or wild signal still looks it
const AUTOMATIC_LEEWAY = 2.5;
const REMEMBERED = ["span", "polarity", "high-pass", "low-pass", "notch"];

const bar = $("trace-settings");
const field = (name) => bar.elements[name];
const wishes = { montage: "recorded", ...remembered("traces") };
let automaticUv = null;
let pointing = false;

export const microvolts = (uv) => (uv < 1000 ? `${uv} µV` : `${uv / 1000} mV`);
export const onSettings = (listener) => bar.addEventListener("change", listener);

export const settings = () => ({
  spanS: Number(field("span").value),
  rowUv: Number(field("sensitivity").value) || automaticUv || 100,
  negativeUp: field("polarity").value === "negative",
  filters: {
    highPass: Number(field("high-pass").value),
    lowPass: Number(field("low-pass").value),
    notches: field("notch").value.split(" ").map(Number),
  },
});

/** Offer a source's montages, and return the chosen one, or the recorded channels where that is not to be had. */
export function chooseMontage({ montages }) {
  const option = ([value, { title, unavailable }]) =>
    el("option", { value, disabled: Boolean(unavailable), title: unavailable }, title);
  fill(field("montage"), ...Object.entries(montages).map(option));
  field("montage").value = montages[wishes.montage]?.traces.length ? wishes.montage : "recorded";
  return montages[field("montage").value];
}

/** Follow `wantedUv` a row while the sensitivity is automatic, but only if it is far off. Returns whether it did. */
export function adaptSensitivity(wantedUv) {
  const wanted = Math.min(MOST_AUTOMATIC_UV, Math.max(LEAST_AUTOMATIC_UV, wantedUv));
  const distance = (uv) => Math.abs(Math.log(uv / wanted));
  if (Number.isNaN(wanted) || (automaticUv && distance(automaticUv) < Math.log(AUTOMATIC_LEEWAY))) return false;
  automaticUv = STEPS_UV.reduce((best, uv) => (distance(uv) < distance(best) ? uv : best));
  field("sensitivity").options[0].text = `Auto: ${microvolts(automaticUv)}`;
  return true;
}

export const isAdapted = () => automaticUv !== null;

export function forgetSensitivity() {
  automaticUv = null;
}

function choose(select, index) {
  select.selectedIndex = index;
  select.dispatchEvent(new Event("change", { bubbles: true }));
  const caption = select.parentElement.firstChild.textContent.trim();
  fill($("trace-announcer"), `${caption}: ${select.selectedOptions[0].text}`);
}

/** Move a setting on by one option, round and round if `cycle`. */
function step(name, by, cycle = false) {
  const select = field(name);
  const open = [...select.options].filter(({ disabled }) => !disabled);
  const at = open.indexOf(select.selectedOptions[0]) + by;
  const next = open[cycle ? (at + open.length) % open.length : at];
  if (next) choose(select, next.index);
}

function stepSensitivity(by) {
  const at = STEPS_UV.indexOf(settings().rowUv) + by;
  if (at in STEPS_UV) choose(field("sensitivity"), at + 1);
}

const CYCLING = { m: "montage", p: "polarity", h: "high-pass", l: "low-pass", f: "notch" };
onKeys(bar, {
  ArrowUp: () => stepSensitivity(-1),
  ArrowDown: () => stepSensitivity(1),
  a: () => choose(field("sensitivity"), 0),
  "+": () => step("span", -1),
  "=": () => step("span", -1),
  "-": () => step("span", 1),
  PageUp: () => step("rows", -1, true),
  PageDown: () => step("rows", 1, true),
  "?": () => $("keys").showModal(),
  ...Object.fromEntries(
    Object.entries(CYCLING).map(([key, name]) => [key, ({ shiftKey }) => step(name, shiftKey ? -1 : 1, true)]),
  ),
});

field("sensitivity").append(...STEPS_UV.map((value) => el("option", { value }, microvolts(value))));
for (const name of REMEMBERED)
  if ([...field(name).options].some(({ value }) => value === wishes[name])) field(name).value = wishes[name];
bar.addEventListener("pointerdown", () => (pointing = true));
addEventListener("keydown", () => (pointing = false));
onSettings(({ target }) => {
  if (target.name === "montage" || target.name === "sensitivity") forgetSensitivity();
  if (["montage", ...REMEMBERED].includes(target.name)) wishes[target.name] = target.value;
  remember("traces", wishes);
  if (pointing) target.blur(); // or the arrow keys would go on changing this list
});
$("show-keys").addEventListener("click", () => $("keys").showModal());

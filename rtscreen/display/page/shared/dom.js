// Building and updating the page. Text only ever goes in as text nodes, so markup in it stays text.

export const $ = (id) => document.getElementById(id);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.filter((child) => child != null && child !== false));
  return element;
}

export const el = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const icon = (name) => svg("svg", { "aria-hidden": "true" }, svg("use", { href: `#i-${name}` }));

/** Replace the children, unless they are the same: that would lose a selection and make a screen reader repeat. */
export function fill(element, ...children) {
  const wanted = el("div", {}, ...children.filter((child) => child !== ""));
  const [now, next] = [[...element.childNodes], [...wanted.childNodes]];
  if (now.length !== next.length || now.some((node, i) => !node.isEqualNode(next[i]))) element.replaceChildren(...next);
}

/** Offer `[value, label]` pairs, and keep what was chosen if it is still among them. */
export function offer(select, pairs, wanted = select.value) {
  fill(select, ...pairs.map(([value, label]) => el("option", { value }, label)));
  if (pairs.some(([value]) => String(value) === wanted)) select.value = wanted;
}

/** Turn one of rtscreen's messages into nodes, with what it puts in backticks set as a command. */
export const prose = (text) => text.split("`").map((part, i) => (i % 2 ? el("code", {}, part) : part));

const FIELDS = {
  channels: "Electrodes",
  unit: "Unit",
  sfreq: "Sampling rate",
  monitor: "Monitor number",
  "screen-width": "Its width in cm",
  model: "Model",
  site: "Site reference",
};

/** Reword a message for the set-up form, naming its fields in place of the command's flags. */
export const inFormWords = (text) =>
  text
    .replace(/, as in -o \w+=.*?(?=\.( |$))/g, "")
    .replace(/--([a-z-]+)/g, (flag, name) => (Object.hasOwn(FIELDS, name) ? `the setting “${FIELDS[name]}”` : flag));

export const terms = (pairs) => pairs.map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value)));

export function clock(seconds) {
  const whole = Math.max(0, Math.floor(seconds + 0.01));
  const two = (number) => String(number).padStart(2, "0");
  const [h, m, s] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  return h ? `${h}:${two(m)}:${two(s)}` : `${m}:${two(s)}`;
}

/** A time to a tenth of a second, such as 1:05.5. */
export const exactClock = (seconds) => `${clock(Math.round(10 * seconds) / 10)}.${Math.round(10 * seconds) % 10}`;

/** The seconds in a text such as 65.5, 1:05.5 or 2:00:00; NaN if it is no time. */
export function fromClock(text) {
  const typed = text.trim().replace(",", ".");
  return /^(\d+:){0,2}\d+(\.\d*)?$/.test(typed)
    ? typed.split(":").reduce((sum, part) => 60 * sum + Number(part), 0)
    : NaN;
}

export const day = (date) => new Date(`${date}T12:00`).toLocaleDateString([], { dateStyle: "medium" });
export const today = () => new Date(Date.now() - 60000 * new Date().getTimezoneOffset()).toISOString().slice(0, 10);

export function when(started) {
  if (started?.length === 10) return day(started); // an added file has a date alone
  const date = new Date(started ?? NaN);
  if (Number.isNaN(date.getTime())) return "Unknown date";
  return date.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
}

export const fixed = (value, decimals) =>
  value
    .toFixed(decimals)
    .replace(/^-(?=.*[1-9])/, "−")
    .replace("-", "");
export const tag = (text) => el("span", { class: "tag" }, text);

/** Show another view. `subject` is the participant's code, or the session, that it is about. */
export const go = (view, subject = null) => dispatchEvent(new CustomEvent("go", { detail: [view, subject] }));

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (name) => capital(name.replace(/[-_]/g, " "));

/** Read a preference stored in this browser. Nothing about a person is stored. */
export function remembered(key) {
  try {
    return JSON.parse(localStorage.getItem(key));
  } catch {
    return null;
  }
}

export function remember(key, value) {
  try {
    localStorage.setItem(key, JSON.stringify(value));
  } catch {
    // Storage is switched off: the preference lasts until the page is closed.
  }
}

// Fitting the cap: the head map, and what to do about each fault. States differ in shape as well as colour.

import { $, el, fill, icon, inFormWords, svg } from "../shared/dom.js";

const BADGES = { contact: "!", disturbed: "~" };
const MOST_NAMED = 6;

/** The outline of a head of radius 1, seen from above with the nose up, as SVG path data. */
export const HEAD = [
  "M-.13-.985Q-.05-1.06 0-1.14Q.05-1.06 .13-.985",
  "M-.985-.16C-1.1-.24-1.12.2-.985.17M.985-.16C1.1-.24 1.12.2.985.17",
  "M0-1A1 1 0 0 0 0 1A1 1 0 0 0 0-1",
];

const kindOf = (problem) => (problem.contact ? "contact" : "disturbed");

/** Describe a fault, such as "F3 is flat" or "F3 and F4 are flat". */
export function describeFault({ names, state }) {
  const listed =
    names.length > MOST_NAMED ? [...names.slice(0, MOST_NAMED - 1), `${names.length - MOST_NAMED + 1} more`] : names;
  return names.length === 1
    ? `${names[0]} is ${state}`
    : `${listed.slice(0, -1).join(", ")} and ${listed.at(-1)} are ${state}`;
}

export const FINDING_TITLES = {
  "not-eeg": "This is not EEG",
  interference: "Interference",
  "bad-channels": "Bad electrodes",
  bridged: "Bridged electrodes",
  reference: "Wrong reference",
  rate: "Wrong sampling rate",
  "eyes-open": "Eyes open",
};

/** A finding as a list item, with its title unless the `headline` above says the same. */
export function findingItem({ code, text }, headline) {
  const title = FINDING_TITLES[code];
  return el("li", {}, el("span", {}, title !== headline && el("b", {}, `${title}. `), text));
}

export function tally(source, quality) {
  const total = source.channels.filter((channel) => channel.eeg).length;
  return { total, good: total - quality.problems.reduce((sum, problem) => sum + problem.names.length, 0) };
}

function electrode({ name, place: [x, y] }, radius, kind, description) {
  const badge = svg(
    "g",
    { class: "badge", transform: "translate(8.5 -8.5)" },
    svg("circle", { r: 4.4 }),
    svg("text", { "font-size": 7 }, BADGES[kind]),
  );
  return svg(
    "g",
    {
      class: `electrode ${kind}`,
      role: "img",
      "aria-label": description,
      transform: `translate(${x} ${-y}) scale(${radius / 10})`,
    },
    svg("rect", { x: -10, y: -10, width: 20, height: 20, rx: kind === "contact" ? 4 : 10 }),
    svg("text", { "font-size": name.length > 3 ? 5.5 : 7.8 }, name),
    kind in BADGES && badge,
  );
}

function showMap(source, quality) {
  const eeg = source.channels.filter((channel) => channel.eeg);
  const placed = eeg.filter((channel) => channel.place);
  const gaps = placed.flatMap((a, i) =>
    placed.slice(0, i).map((b) => Math.hypot(a.place[0] - b.place[0], a.place[1] - b.place[1])),
  );
  const radius = gaps.reduce((least, gap) => Math.min(least, Math.max(0.035, 0.48 * gap)), 0.105);
  const judge = ({ name }) => {
    const problem = quality?.problems.find(({ names }) => names.includes(name));
    if (problem) return [kindOf(problem), `${name}: ${problem.state}`];
    return quality ? ["good", `${name}: good`] : ["unknown", `${name}: not yet judged`];
  };
  const side = (text, x) => svg("text", { transform: `translate(${x} 1) scale(0.01)`, "font-size": 6 }, text);
  fill(
    $("head"),
    ...HEAD.map((d) => svg("path", { class: "outline", d })),
    svg("path", { class: "guide", d: "M-1 0H1M0-1V1M0-.8A.8.8 0 0 0 0 .8A.8.8 0 0 0 0-.8" }),
    side("Left", -0.95),
    side("Right", 0.95),
    ...placed.map((channel) => electrode(channel, radius, ...judge(channel))),
  );
  const chip = (channel) => {
    const [kind, description] = judge(channel);
    return el("li", { class: kind, "aria-label": description }, `${channel.name} ${BADGES[kind] ?? ""}`);
  };
  fill($("unplaced"), ...eeg.filter((channel) => !channel.place).map(chip));
}

export function showFit({ state, source, quality }) {
  showMap(source, quality);
  fill($("fit-facts"), ["seen from above", state.session.participant].filter(Boolean).join(" · "));
  const { total, good } = quality ? tally(source, quality) : {};
  const findings = quality?.findings ?? [];
  const fine = quality && good === total && !findings.length;
  $("fit-title").className = `headline ${fine ? "good" : "attention"}`;
  if (!quality) fill($("fit-title"), "Checking the electrodes");
  else if (fine) fill($("fit-title"), icon("good"), `All ${total} electrodes are good`);
  else if (findings.length && (good === total || findings[0].code === "not-eeg"))
    fill($("fit-title"), icon("alarm"), FINDING_TITLES[findings[0].code]);
  else
    fill(
      $("fit-title"),
      icon("alarm"),
      `${total - good} of ${total} electrodes ${total - good === 1 ? "needs" : "need"} attention`,
    );

  const advise = (problem) =>
    el(
      "li",
      {},
      el("i", { class: `key ${kindOf(problem)}`, "aria-hidden": "true" }, BADGES[kindOf(problem)]),
      el("span", {}, el("b", {}, describeFault(problem)), `: ${problem.remedy}.`),
    );
  const explained = (name) => findings.some(({ code, channels }) => code === "not-eeg" || channels.includes(name));
  const { unsupported, notes } = state.session;
  const worded = (text) => (state.serving ? inFormWords(text) : text);
  fill(
    $("advice"),
    unsupported && el("li", {}, el("span", {}, el("b", {}, "This signal cannot be screened. "), worded(unsupported))),
    ...findings.map((finding) => findingItem(finding, $("fit-title").textContent)),
    ...(quality?.problems ?? []).filter(({ names }) => !names.every(explained)).map(advise),
    fine &&
      !unsupported &&
      state.step === "fit" &&
      el("li", {}, "Ask the person to sit comfortably and keep still, then press Start."),
    ...notes.map((note) => el("li", { class: "aside" }, worded(note))),
  );
}

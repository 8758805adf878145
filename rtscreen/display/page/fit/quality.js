// What the signal itself says of the electrodes: for the map, and as advice.

import { el } from "../shared/dom.js";
import { FINDING_TITLES, describeFault, findingItem, tally } from "../shared/findings.js";
import { keyOf } from "./map.js";

const kindOf = (problem) => (problem.contact ? "contact" : "disturbed");

export function qualityMap(quality) {
  const judge = (name) => {
    const problem = quality?.problems.find(({ names }) => names.includes(name));
    if (problem) return { kind: kindOf(problem), state: problem.state };
    return quality ? { kind: "good", state: "good" } : { kind: "unknown", state: "not yet judged" };
  };
  const legend = { good: "Good", disturbed: "Disturbed", contact: "Bad contact" };
  return { title: "Signal quality, not impedance", judge, legend };
}

/** A `headline`, whether all is `fine`, and the `items` that say what to do. */
export function qualityAdvice(source, quality) {
  if (!quality) return { headline: "Checking the electrodes", items: [] };
  const [{ total, good }, { findings, problems }] = [tally(source, quality), quality];
  const fine = good === total && !findings.length;
  let headline = `${total - good} of ${total} electrodes ${total - good === 1 ? "needs" : "need"} attention`;
  if (fine) headline = `All ${total} electrodes are good`;
  else if (findings.length && (good === total || findings[0].code === "not-eeg"))
    headline = FINDING_TITLES[findings[0].code];
  const explained = (name) => findings.some(({ code, channels }) => code === "not-eeg" || channels.includes(name));
  const advise = (problem) =>
    el("li", {}, keyOf(kindOf(problem)), el("span", {}, el("b", {}, describeFault(problem)), `: ${problem.remedy}.`));
  const items = [
    ...findings.map((finding) => findingItem(finding, headline)),
    ...problems.filter(({ names }) => !names.every(explained)).map(advise),
  ];
  return { headline, fine, items };
}

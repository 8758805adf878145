// The words for findings and for the faults of electrodes.

import { el } from "./dom.js";

const MOST_NAMED = 6;

export const FINDING_TITLES = {
  "not-eeg": "This is not EEG",
  interference: "Interference",
  "bad-channels": "Bad electrodes",
  bridged: "Bridged electrodes",
  reference: "Wrong reference",
  rate: "Wrong sampling rate",
  "eyes-open": "Eyes open",
};

/** Describe a fault, such as "F3 is flat" or "F3 and F4 are flat". */
export function describeFault({ names, state }) {
  const listed =
    names.length > MOST_NAMED ? [...names.slice(0, MOST_NAMED - 1), `${names.length - MOST_NAMED + 1} more`] : names;
  return names.length === 1
    ? `${names[0]} is ${state}`
    : `${listed.slice(0, -1).join(", ")} and ${listed.at(-1)} are ${state}`;
}

/** A finding as a list item, with its title unless the `headline` above says the same. */
export function findingItem({ code, text }, headline) {
  const title = FINDING_TITLES[code];
  return el("li", {}, el("span", {}, title !== headline && el("b", {}, `${title}. `), text));
}

export function tally(source, quality) {
  const total = source.channels.filter((channel) => channel.eeg).length;
  return { total, good: total - quality.problems.reduce((sum, problem) => sum + problem.names.length, 0) };
}

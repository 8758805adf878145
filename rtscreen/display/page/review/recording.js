// The recording under review, which the modules beside this one share, and the requests about it.

import { request } from "../shared/link.js";

/**
 * `subject` names the recording, `opened` describes it with its edits, and `survey` holds the faults found so far.
 * `page` is on the screen, and `position` is the start of the page that was last asked for.
 */
export const review = { subject: null, opened: null, survey: null, page: null, position: 0, result: null, problem: "" };

const listeners = [];
export const onChange = (listener) => listeners.push(listener);

export function update(changes) {
  Object.assign(review, changes);
  for (const listener of listeners) listener(changes);
}

export function ask(action, details) {
  const { recording, channels, unit, sfreq } = review.subject;
  const body = JSON.stringify({ action, recording, channels, unit, sfreq, ...details });
  return request("/review", { method: "POST", body });
}

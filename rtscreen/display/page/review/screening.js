// The result of the recording under review, and screening it again with its edits.

import { statusWords } from "../result/result.js";
import { $, el, fill, prose } from "../shared/dom.js";
import { onKeys } from "../shared/keys.js";
import { ask as command } from "../shared/link.js";
import { editsSaved, showEditProblem } from "./edits.js";
import { ask, review, update } from "./recording.js";

let screening = null; // the subject that is being screened

function line(title, result) {
  const status = el("span", { class: "status", "data-status": result.status }, ...statusWords(result));
  return el("div", {}, el("dt", {}, title), el("dd", {}, status, result.index?.toFixed(3)));
}

export function showScreening() {
  const record = review.opened?.record;
  const result = record ? record.result : review.result;
  const busy = screening === review.subject;
  const due = record ? record.has_new_edits : !result;
  const lines = result?.unedited
    ? [line("With edits", result), line("Unedited", result.unedited)]
    : [result && line("Result", result)];
  fill($("review-result"), ...lines);
  const pending = record?.has_new_edits && "The edits have changed since this result.";
  fill($("review-reason"), ...prose(pending || (result?.status === "withheld" ? result.reason : "")));
  $("screen-again").ariaDisabled = busy || !due ? "true" : null;
  fill($("screen-again"), busy ? "Screening…" : record || review.opened?.edits.length ? "Screen again" : "Screen");
}

/** A session keeps its new result, and gets a new report. Any other recording is only screened. */
async function screenAgain() {
  const { subject } = review;
  await editsSaved();
  if (subject !== review.subject || !review.opened || $("screen-again").ariaDisabled) return;
  const { record } = review.opened;
  screening = subject;
  showEditProblem("");
  update({});
  const edits = JSON.stringify(review.opened.edits);
  const fail = (error) => subject === review.subject && showEditProblem(error.message);
  const result = await (record ? command("report", { session: record.id }) : ask("screen")).catch(fail);
  screening = null;
  const opened = subject === review.subject && (await ask("open").catch(fail));
  if (subject !== review.subject) return;
  update(opened ? { opened, result: (JSON.stringify(opened.edits) === edits && result) || null } : {});
}

$("screen-again").addEventListener("click", screenAgain);
onKeys($("screen-again"), { s: screenAgain });

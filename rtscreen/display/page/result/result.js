// The result of a session, this one or a past one, beside its report.

import { showComparison } from "./comparison.js";
import { $, capital, clock, el, fill, go, icon, prose, svg, tag, terms, when } from "../shared/dom.js";
import { findingItem } from "../shared/findings.js";
import { access, ask, command, notify, request } from "../shared/link.js";
import { personLink } from "../clinic/register.js";

const STATUSES = ["typical", "elevated", "uncalibrated", "withheld"];
const REPORT_WIDTH_PX = 840; // a sheet of A4, its margin and a scroll bar
const UNFINISHED =
  "This session did not finish, so it has no stored result. Its recording is kept, and writing the report screens it again.";
const NEEDS_TOKEN = "To see the report, open the whole address that rtscreen printed, with its token.";

let current, refresh;
const attempts = new Map(); // reports asked for from this page: true while one is written, else why it failed

export function statusWords(result) {
  const known = STATUSES.includes(result?.status);
  return [icon(known ? result.status : "withheld"), known ? capital(result.status) : "Unfinished"];
}

/** Draw the person's index among those of the reference, on the whole scale from 0 to 1. */
function showScale(index, interval, reference) {
  $("scale").toggleAttribute("hidden", index == null || !reference);
  if (index == null || !reference) return;
  const x = (value) => 6 + 388 * value;
  const within = (value, margin) => Math.max(margin, Math.min(400 - margin, x(value)));
  const { indices, limit, simulated } = reference;
  const people = `${indices.length} ${simulated ? "simulated people" : "healthy volunteers"}`;
  $("scale").ariaLabel =
    `The index is ${index.toFixed(3)}. Among ${people}, the typical range ends at ${limit.toFixed(3)}.`;
  fill(
    $("scale"),
    svg("rect", { class: "track", x: x(0), y: 28, width: 388, height: 28, rx: 3 }),
    svg("rect", { class: "range", x: x(0), y: 28.5, width: x(limit) - x(0), height: 27 }),
    ...indices.map((value, i) => svg("circle", { cx: x(value), cy: 35 + (i % 3) * 7, r: 2.6 })),
    svg("path", { class: "person", d: `M${x(index)} 27l-5-9h10zm-1-2h2v31h-2z` }),
    interval && svg("path", { class: "interval", d: `M${x(interval[0])} 38v8m0-4H${x(interval[1])}m0-4v8` }),
    svg("text", { class: "person", x: within(index, 70), y: 12 }, `This recording, ${index.toFixed(3)}`),
    ...[0, 0.25, 0.5, 0.75, 1].map((value) => svg("text", { x: x(value), y: 70 }, String(value))),
    svg(
      "text",
      { x: 200, y: 88 },
      `Dots: ${people}. Shaded: typical, up to ${limit.toFixed(3)}.${interval ? " Bar: the interval." : ""}`,
    ),
  );
}

function showReport(record, state, allowed) {
  const own = record.id === state.record?.id;
  const url = `/files/${encodeURIComponent(record.id)}.report.html`;
  const holder = $("report-frame");
  if (!record.has_report || holder.firstChild?.getAttribute("src") !== url) {
    fill(holder, record.has_report && allowed && !state.closing && el("iframe", { src: url, title: "The report" }));
  }
  const shown = Boolean(holder.firstChild);
  const writing = attempts.get(record.id) === true || (own && state.writing_report);
  $("print").hidden = !shown;
  for (const id of ["download-report", "open-report"])
    Object.assign($(id), { href: url, hidden: !shown || state.closing });
  $("no-report").hidden = shown;
  $("report-spinner").hidden = !writing;
  $("make-report").hidden = writing || state.closing || !record.has_recording || !access.trusted;
  const absent = attempts.get(record.id) || (own && state.problem) || "This session has no report yet.";
  const elsewhere = allowed
    ? record.has_report && `The report is ${record.id}.report.html, in ${state.folder}`
    : NEEDS_TOKEN;
  fill($("report-text"), ...prose(writing ? "Writing the report." : elsewhere || absent));
}

export function showResult(record, state, render) {
  [current, refresh] = [record, render];
  const { result } = record;
  const code =
    record.participant && (access.trusted && !state.closing ? personLink(record.participant) : record.participant);
  fill(
    $("result-of"),
    ...(code ? [code, " · "] : []),
    when(record.started),
    Boolean(result?.unedited) && tag("Edited"),
  );
  const [interval, limit] = [result?.index_ci, record.reference?.limit];
  const borderline = interval && interval[0] <= limit && limit < interval[1];
  $("verdict").dataset.status = result?.status ?? "";
  fill($("verdict"), ...statusWords(result), borderline && el("small", {}, " borderline"));
  fill($("reason"), ...prose(result?.reason ?? record.problem ?? UNFINISHED));
  $("to-calibration").hidden = !(
    result?.status === "uncalibrated" &&
    access.trusted &&
    state.serving &&
    !state.closing
  );
  showScale(result?.index, interval, record.reference);
  const facts = result && [
    ["Index", result.index?.toFixed(3) ?? "None"],
    ...(interval ? [["95% interval", interval.map((end) => end.toFixed(2)).join("–")]] : []),
    ...(result.unedited
      ? [["Unedited", [capital(result.unedited.status), result.unedited.index?.toFixed(3)].join(" ")]]
      : []),
    ["Usable signal", `${Math.round(result.usable_seconds)} s`],
    ["Recorded", clock(record.seconds)],
  ];
  $("result-facts").hidden = !facts;
  fill($("result-facts"), ...terms(facts ?? []));
  const findings = (result?.findings ?? []).filter(({ text }) => !result.reason.includes(text));
  fill($("result-findings"), ...findings.map((finding) => findingItem(finding)));
  const comparing =
    access.trusted && result && record.reference && !(record.id === state.record?.id && state.writing_report);
  showComparison(comparing ? record : null);
  const fresh = (note) => !(comparing && note.startsWith("The participant's age")); // the comparison has today's
  fill($("result-notes"), ...(result?.notes ?? []).filter(fresh).map((note) => el("li", {}, ...prose(note))));

  const idle = ["setup", "result", "replay"].includes(state.step) && !state.writing_report;
  $("download-recording").href = `/files/${encodeURIComponent(record.id)}.xdf`;
  const allowed = access.trusted || !(record.participant || record.is_copy);
  $("download-recording").hidden = !record.has_recording || !allowed;
  $("result-replay").hidden = $("result-review").hidden = !record.has_recording || !access.trusted;
  $("outdated").hidden = !record.has_new_edits || !access.trusted || state.closing;
  $("open-clinic").hidden = !state.demo || record.id !== state.record?.id;
  $("next").hidden = !state.serving || record.id !== state.record?.id;
  $("result-review").disabled = !idle;
  $("rescreen").disabled = !idle || attempts.get(record.id) === true;
  $("next").disabled = $("result-replay").disabled = $("make-report").disabled = !idle;
  $("next").parentElement.hidden = state.closing;
  showReport(record, state, allowed);
}

/** Have the report fetched again, since a review may have changed it. */
export const reloadReport = () => fill($("report-frame"));

/** Write the report, which screens the session again if its edits have changed. */
async function writeReport() {
  const record = current;
  attempts.set(record.id, true);
  record.has_report = false;
  refresh();
  try {
    await ask("report", { session: record.id });
    Object.assign(record, await request(`/lists/session?name=${encodeURIComponent(record.id)}`));
    attempts.delete(record.id);
  } catch (error) {
    attempts.set(record.id, error.message);
    notify(error.message);
  }
  reloadReport();
  refresh();
}

for (const id of ["make-report", "rescreen"]) $(id).addEventListener("click", writeReport);
$("result-review").addEventListener("click", () => go("review", { recording: `${current.id}.xdf`, back: "result" }));
new ResizeObserver(([{ target, contentRect }]) => {
  if (contentRect.width) target.style.setProperty("--fit", Math.min(1.25, contentRect.width / REPORT_WIDTH_PX));
}).observe($("report-frame"));
$("print").addEventListener("click", () => $("report-frame").firstChild.contentWindow.print());
$("result-replay").addEventListener("click", () => command("replay", { session: current.id }));
$("to-calibration").addEventListener("click", () => go("calibration"));
$("open-clinic").addEventListener("click", () => go("participants"));
$("next").addEventListener("click", () => command("new"));

// Review: moving through a recording, page by page or by its overview.

import { $, clock, el, fill, fromClock, go, inFormWords, prose, when } from "../shared/dom.js";
import { showBanner } from "../shared/frame.js";
import { onKeys } from "../shared/keys.js";
import { request } from "../shared/link.js";
import { Samples } from "../traces/samples.js";
import { forgetSensitivity, onSettings, settings } from "../traces/settings.js";
import { markTraces, showSamples } from "../traces/traces.js";
import { showEdits } from "./edits.js";
import { ask, onChange, review, update } from "./recording.js";
import { showScreening } from "./screening.js";
import { clearSelection, selection } from "./selection.js";
import { onStripPoint, showStrip } from "./strip.js";

const SURVEY_REST_MS = 40;
const READING_MS = 300;
let loading = false;
let turnedMs = 0;
let wanted = null; // the start of the page to load next

const lastStart = () => Math.max(0, Math.ceil(review.opened.strip.seconds - settings().spanS - 0.001));

function cover(...content) {
  $("traces-cover").hidden = !content.length;
  fill($("traces-cover"), el("span", {}, ...content));
}

/** Fetch a page, with some seconds before it in which the high-pass settles. */
async function fetchPage(start) {
  const { spanS, filters } = settings();
  const lead = filters.highPass ? Math.min(10, 2 / filters.highPass) : 0;
  const source = review.opened.parts.findLast(({ start_s }) => start_s <= start + spanS / 2);
  const stop_s = start + spanS + 0.05;
  const [frames, marks] = await Promise.all([
    ask("samples", { start_s: start - lead, stop_s, part: source.take }),
    ask("marks", { start_s: start, stop_s }),
  ]);
  const samples = new Samples(source, 1.1 * (lead + spanS) + 1);
  for (let at = 0, size; at < frames.byteLength; at += size + 4) {
    size = new DataView(frames).getUint32(at, true);
    samples.add(frames.slice(at + 4, at + 4 + size));
  }
  return { start, stop: Math.min(start + spanS, review.opened.strip.seconds), samples, ...marks };
}

/** Show the page that starts at `time`. While one is on its way, only the last that was asked for follows it. */
async function turnTo(time) {
  if (!review.opened) return;
  wanted = Math.max(0, Math.min(lastStart(), Math.round(time)));
  review.position = wanted;
  if (loading) return;
  [loading, $("traces-card").ariaBusy] = [true, "true"];
  while (wanted !== null && review.opened) {
    const [start, { subject }] = [wanted, review];
    wanted = null;
    const page = await fetchPage(start).catch((error) => ({ problem: error.message }));
    if (subject === review.subject) update(page.problem ? page : { page, problem: "" });
  }
  [loading, turnedMs, $("traces-card").ariaBusy] = [false, performance.now(), null];
}

/** Have the faults found piece by piece, for as long as this recording is on the screen. */
async function survey(subject) {
  while (subject === review.subject && review.survey.surveyed_s < review.survey.seconds) {
    const [before, found] = [review.survey.surveyed_s, await ask("survey").catch(() => null)];
    if (subject !== review.subject || !found) return;
    update({ survey: found });
    if (before < review.position + settings().spanS && found.surveyed_s > review.position) turnTo(review.position);
    // Pages come first, and a reader who has just turned one will soon turn the next.
    do await new Promise((done) => setTimeout(done, SURVEY_REST_MS));
    while (loading || performance.now() - turnedMs < READING_MS);
  }
}

function show() {
  const { subject, opened, page, problem } = review;
  if (!subject) return;
  const { record, notes = [], edits = [] } = opened ?? {};
  fill(
    $("review-title"),
    record ? record.participant || "No participant code" : subject.recording.replace(/^\w+\//, ""),
  );
  fill($("review-facts"), record ? when(record.started) : "");
  fill($("review-notes"), ...notes.map((note) => el("li", {}, ...prose(inFormWords(note)))));
  for (const part of document.querySelectorAll(".needs-recording")) part.inert = !page;
  showBanner({ simulated: opened?.parts[0].simulated });
  showStrip();
  showEdits();
  showScreening();
  if (problem || !page) return cover(...prose(inFormWords(problem || "Opening the recording")));
  cover(...(page.samples.latest >= page.start ? [] : ["No EEG was recorded here"]));
  showSamples(page.samples, page.start);
  const stretches = [...edits.filter(({ electrode }) => !electrode), ...(selection() ? [selection()] : [])];
  markTraces({ markers: page.markers, spoiled: page.seconds, stretches });
  if (document.activeElement !== $("go-to")) $("go-to").value = clock(page.start);
  fill($("review-length"), `of ${clock(opened.strip.seconds)}`);
}

/** Open `subject.recording`, read with any `channels`, `unit` and `sfreq`. Closing leads `back` to that view. */
export async function openReview(subject) {
  clearSelection();
  forgetSensitivity();
  $("monitor").className = "monitor";
  $("monitor").dataset.view = "review";
  fill($("monitor-title"), "Review");
  update({ subject, opened: null, survey: null, page: null, result: null, problem: "" });
  try {
    const opened = await ask("open");
    if (subject !== review.subject) return;
    update({ opened, survey: opened.strip });
    await turnTo(0);
    survey(subject);
  } catch (error) {
    if (subject === review.subject) update({ problem: error.message });
  }
}

export const closeReview = () => update({ subject: null, opened: null, page: null });

async function leave() {
  const [{ back }, record] = [review.subject, review.opened?.record];
  if (back !== "result" || !record) return go(back === "result" ? "sessions" : back);
  go("result", await request(`/lists/session?name=${encodeURIComponent(record.id)}`).catch(() => record));
}

const turn = (pages) => (event) => turnTo(review.position + pages * (event.shiftKey ? 1 : settings().spanS));
const [toFirst, toLast] = [() => turnTo(0), () => turnTo(Infinity)];

onChange((changes) => {
  show();
  if (changes.opened && review.page) turnTo(review.position); // a bad electrode changes the montages
});
onSettings(({ target }) => ["span", "high-pass"].includes(target.name) && turnTo(review.position));
onStripPoint((time) => turnTo(time - settings().spanS / 2));
onKeys($("review-controls"), {
  ...{ ArrowLeft: turn(-1), ArrowRight: turn(1), Home: toFirst, End: toLast },
  g: () => $("go-to").select(),
});
for (const [id, action] of Object.entries({ first: toFirst, previous: turn(-1), next: turn(1), last: toLast }))
  $(`${id}-page`).addEventListener("click", action);
$("go-to").addEventListener("change", ({ target }) => {
  const time = fromClock(target.value);
  target.blur();
  turnTo(Number.isNaN(time) ? review.position : time);
});
$("close-review").addEventListener("click", leave);

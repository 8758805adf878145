// What the pages about participants share: requests to the register, messages beside fields, and progress.

import { $, el, fill, go, icon, inFormWords, prose } from "../shared/dom.js";
import { notify, request } from "../shared/link.js";

const POLL_MS = 400;
let saving = Promise.resolve();
let messages = 0;

export const LABELS = { healthy: "Healthy volunteer", depressed: "Patient with depression" };

/** Fetch a page's content, after all that was typed has been saved. */
export const look = (page, name = "") => saving.then(() => request(`/clinic/${page}?name=${encodeURIComponent(name)}`));

export const act = (action, details) =>
  request("/clinic", { method: "POST", body: JSON.stringify({ action, ...details }) });

/** Save an edit. Edits reach the register in the order in which they were typed. */
export function edit(details) {
  const done = saving.then(() => act("edit", details));
  saving = done.catch(() => {});
  return done;
}

/** Carry out a long command, showing its progress in `holder`. */
export async function actWithProgress(action, details, holder) {
  const show = ({ title, done, count }) =>
    fill(
      holder,
      el("progress", { "aria-label": title, value: done, max: count }),
      count ? `${title}: ${done} of ${count}` : title,
    );
  let running = true;
  show({ title: "Starting" });
  const poll = setInterval(async () => {
    const progress = await request("/clinic/progress").catch(() => null);
    if (progress && running) show(progress);
  }, POLL_MS);
  try {
    return await act(action, details);
  } finally {
    running = false;
    clearInterval(poll);
    fill(holder);
  }
}

/** Show a message beside an input, or with no text take it away. */
export function complain(input, text = "") {
  const holder = input.closest(".field") ?? input.parentElement;
  const message =
    holder.querySelector(".complaint") ??
    el("span", { class: "complaint", role: "alert", id: `complaint-${++messages}` });
  holder.append(message);
  fill(message, ...prose(text));
  input.ariaInvalid = text ? "true" : null;
  if (text) input.setAttribute("aria-errormessage", message.id);
}

export function clearComplaints(holder) {
  for (const input of holder.querySelectorAll("[aria-invalid]")) complain(input);
}

/** Put an error beside the input in `holder` that it is about. Returns whether there is one. */
export function complainIn(holder, error) {
  const input = error.field && holder.querySelector(`[name="${CSS.escape(error.field)}"]`);
  if (input) complain(input, error.message);
  input?.focus();
  return Boolean(input);
}

export const showProblem = (holder, text) =>
  fill(holder, ...(text ? [icon("alarm"), el("span", {}, ...prose(inFormWords(text)))] : []));

/** Load a section's content with `load`, which is shown by `show` unless a later load has begun. */
export function loader(id, load, show) {
  let latest;
  return async (...values) => {
    const [section, ticket] = [$(id), {}];
    latest = ticket;
    section.ariaBusy = "true";
    showProblem(section.querySelector(".problem"), "");
    try {
      const content = await load(...values);
      if (latest === ticket) show(content);
    } catch (error) {
      if (latest === ticket) showProblem(section.querySelector(".problem"), error.message);
    }
    if (latest === ticket) section.ariaBusy = null;
  };
}

/** Ask in a dialog, and close it once `work` has succeeded with the form's values. */
export function askIn(dialog, work) {
  const form = dialog.querySelector("form");
  clearComplaints(form);
  showProblem(form.querySelector(".problem"), "");
  form.onsubmit = async (event) => {
    if (event.submitter?.formNoValidate) return; // Cancel
    event.preventDefault();
    clearComplaints(form);
    const button = form.querySelector(".primary");
    button.disabled = true;
    try {
      await work(Object.fromEntries(new FormData(form)));
      dialog.close();
    } catch (error) {
      if (!complainIn(form, error)) showProblem(form.querySelector(".problem"), error.message);
    }
    button.disabled = false;
  };
  dialog.showModal();
}

/** Offer the known codes to every field that takes one. Resolves to the list of participants. */
export async function loadCodes() {
  const list = await look("participants");
  fill($("known-codes"), ...list.participants.map(({ code }) => el("option", { value: code })));
  return list;
}

export const sameCode = (a, b) => a.trim().normalize().toLowerCase() === b.trim().normalize().toLowerCase();

export const personLink = (code) => el("button", { class: "link", click: () => go("person", code) }, code);

export const openResult = (id) =>
  request(`/lists/session?name=${encodeURIComponent(id)}`).then(
    (record) => go("result", record),
    (error) => notify(error.message),
  );

/** Ask under which code and visit a session belongs, and call `done` when it is there. */
export function moveSession({ id, participant }, done) {
  const { elements } = $("move").querySelector("form");
  [elements.participant.value, elements.visit.value] = [participant ?? "", ""];
  loadCodes().catch(() => {});
  askIn($("move"), async (values) => {
    await act("move", { session: id, ...values });
    notify(`The session is now filed under ${values.participant}.`);
    done(values.participant);
  });
}

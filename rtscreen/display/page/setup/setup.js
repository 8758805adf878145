// The set-up form. It remembers the equipment from one session to the next, but never the participant.

import { clearComplaints, complainIn } from "../clinic/register.js";
import { $, capital, el, fill, go, icon, inFormWords, offer, prose, remember, remembered } from "../shared/dom.js";
import { ask, notify, request } from "../shared/link.js";
import { chooseFiles, upload } from "../shared/upload.js";
import { applyEquipment, leaveEquipment, loadEquipment } from "./equipment.js";
import { clearParticipant, loadParticipant, newDetails } from "./participant.js";
import { deviceOptions, findStreams, offerDevices, showDevice } from "./source.js";

const NO_PROTOCOL =
  "No instructions are given. Ask the person to rest with eyes closed, and stop after a minute or more.";

const form = $("setup-form");
const fields = form.elements;
let choices = null;
let listing = Promise.resolve(); // the latest request for the choices
let retrying = false; // whether the form still holds an attempt that may have been refused
let refusalsShown = null;

function showProblem(text) {
  fill($("setup-tested"));
  fill($("setup-problem"), ...(text ? [icon("alarm"), el("span", {}, ...prose(inFormWords(text)))] : []));
  if (/--(channels|unit|sfreq)/.test(text)) $("device-more").open = $("source-facts").open = true;
}

const guarded =
  (work) =>
  (...values) =>
    work(...values).catch((error) => complainIn(form, error) || showProblem(error.message));

function siteHint(site) {
  if (!site)
    return "The one made under Calibration for this equipment. Until there is one, the result is an index with no verdict.";
  if (site.damaged) return "This file is not a site reference, or is damaged.";
  return `${site.people} ${site.simulated ? "simulated people, for the simulator only" : "healthy volunteers"}; model ${site.model}.`;
}

const minutes = (seconds) => `${seconds < 170 ? Math.round(seconds / 30) / 2 : Math.round(seconds / 60)} min`;

function showProtocol() {
  const protocol = choices?.protocols[fields.protocol.value];
  // A description may begin with its paper and year.
  const what = protocol && capital(protocol.description.replace(/^[^:]*\b\d{4}\b[^:]*: /, "").replace(/\.?$/, "."));
  fill($("protocol-hint"), what ?? NO_PROTOCOL, protocol?.paper ? ` After ${protocol.paper}.` : "");
  $("stimuli").hidden = $("stimuli").disabled = !protocol;
  if (protocol?.seconds)
    offer(fields.short, [
      ["", `In full, ${minutes(protocol.seconds)}`],
      ["yes", `The short form, ${minutes(protocol.short_seconds)}`],
    ]);
}

function showDependents() {
  const kind = fields.kind.value;
  for (const group of form.querySelectorAll("[data-kind]"))
    group.hidden = group.disabled = !group.dataset.kind.includes(kind);
  showProtocol();
  fill($("site-hint"), siteHint(choices?.sites.find(({ name }) => name === fields.site.value)));
  fill(
    $("setup-hint"),
    kind === "recording"
      ? "Connect plays the recording as a session, and it counts from its first sample."
      : "The signal is saved from the moment it is connected. It counts only after you press Start.",
  );
}

/** Fill the form's lists from the server. `wanted` overrides what is chosen in them. */
async function loadChoices(wanted) {
  const list = () => request("/lists/choices");
  listing = listing.then(list, list); // in turn, so that an older list never replaces a newer one
  const loaded = await listing;
  const first = !choices;
  choices = loaded;
  const simulated = ({ name }) => name.startsWith("simulated/");
  if (first)
    wanted = { device: "simulator", site: choices.sites.find(simulated)?.name, ...remembered("setup"), ...wanted };
  const named = (names) => names.map((name) => [name, name]);
  const protocols = Object.entries(choices.protocols)
    .sort(([, a], [, b]) => a.seconds - b.seconds)
    .map(([name, { title, seconds }]) => [name, seconds ? `${title} · ${minutes(seconds)}` : title]);
  const sites = choices.sites.map((site) => [
    site.name,
    simulated(site) ? `Simulated people (${site.model})` : site.name,
  ]);
  offerDevices(choices, wanted.device);
  offer(
    fields.recording,
    choices.recordings.length ? named(choices.recordings) : [["", "None here yet"]],
    wanted.recording,
  );
  offer(fields.protocol, [["", "Rest, until you stop it"], ...protocols], wanted.protocol);
  offer(fields.site, [["", "This site’s own"], ...sites], wanted.site);
  offer(fields.model, [["", "Automatic"], ...named(choices.models)], wanted.model);
  if (first) {
    for (const name of ["kind", "monitor", "screen_width_cm"]) fields[name].value = wanted[name] ?? fields[name].value;
    showDevice(wanted.options);
  }
  showDependents();
  form.inert = false;
}

async function addFiles(kind, files) {
  showProblem("");
  $("connect").disabled = true; // until the new file is the chosen one
  try {
    await loadChoices({ [kind]: await upload(kind, files) });
    notify(`Added ${files.map(({ name }) => name).join(", ")}.`);
  } finally {
    $("connect").disabled = false;
  }
}

const number = (text) => (text ? Number(text) : null);

/** The source, as a command takes it. */
function source(values) {
  const { kind, channels, unit, sfreq } = values;
  showProblem("");
  clearComplaints(form);
  return { kind, source: values[kind], options: deviceOptions(), channels, unit, sfreq: number(sfreq) };
}

async function testConnection() {
  if ($("test-connection").ariaDisabled || !form.reportValidity()) return;
  const tested = source(Object.fromEntries(new FormData(form)));
  $("test-connection").ariaDisabled = "true";
  fill($("setup-tested"), "Testing. This takes a few seconds, and nothing is recorded.");
  const { ok, text, notes } = await ask("test", { form: tested }).finally(
    () => ($("test-connection").ariaDisabled = null),
  );
  if (ok) fill($("setup-tested"), icon("good"), el("span", {}, ...prose(inFormWords([text, ...notes].join(" ")))));
  else showProblem(text);
}

async function connect(event) {
  event.preventDefault();
  const values = Object.fromEntries(new FormData(form));
  const { kind, device, participant, visit, protocol, model, site, monitor, screen_width_cm } = values;
  remember("setup", { kind, device, options: deviceOptions(), protocol, model, site, monitor, screen_width_cm });
  retrying = true;
  await ask("connect", {
    form: {
      ...source(values),
      ...{ participant, visit, person: newDetails(values), protocol, model, site, short: Boolean(values.short) },
      ...{ speed: number(values.speed) ?? 1, monitor: number(monitor), screen_width_cm: number(screen_width_cm) },
    },
  });
}

/** Reset the form on entering the step, so that one participant's code never passes to the next. */
export const loadSetup = guarded(async ({ problem }) => {
  if (retrying && !problem) clearParticipant();
  retrying &&= Boolean(problem);
  await loadChoices({});
  await Promise.all([loadParticipant(choices.trusted, retrying), loadEquipment(), findStreams()]);
});

export function showSetup({ problem, refusals }) {
  if (refusals !== refusalsShown) showProblem(problem);
  refusalsShown = refusals;
}

form.inert = true;
showDependents();
form.addEventListener("submit", guarded(connect));
form.addEventListener("change", ({ target }) => {
  const newSource = ["kind", "device", "equipment"].includes(target.name);
  if (target.closest("#signal")) fill($("setup-tested"));
  if (target === fields.equipment) guarded(applyEquipment)();
  else if (newSource) leaveEquipment();
  if (target === fields.device) showDevice();
  if (target.name === "kind") guarded(findStreams)();
  // A simulated reference would be refused for a real person.
  const simulator = fields.kind.value === "device" && fields.device.value === "simulator";
  if (newSource && !simulator && fields.site.value.startsWith("simulated/")) fields.site.value = "";
  showDependents();
});
$("find-streams").addEventListener("click", () => guarded(findStreams)());
$("test-connection").addEventListener("click", guarded(testConnection));
$("review-recording").addEventListener("click", () => {
  const { source: recording, channels, unit, sfreq } = source(Object.fromEntries(new FormData(form)));
  if (form.reportValidity()) go("review", { recording, channels, unit, sfreq, back: "setup" });
});
for (const button of form.querySelectorAll("[data-upload]")) {
  const kind = button.dataset.upload;
  button.addEventListener("click", () => chooseFiles(kind, (files) => guarded(addFiles)(kind, files)));
}

// The set-up form. It remembers the equipment from one session to the next, but never the participant.

import { $, capital, el, fill, icon, inFormWords, offer, prose, remember, remembered, words } from "../shared/dom.js";
import { ask, notify, request } from "../shared/link.js";
import { COMPANION, clearComplaints, complainIn, loadCodes, sameCode } from "../clinic/register.js";

const DEVICES = {
  simulator: "Simulator (no amplifier)",
  brainflow: "OpenBCI, Muse, eego and others",
  wearable: "Three-electrode wearable",
  rda: "Brain Products",
  neuroscan: "Neuroscan",
};
const OPTIONS = {
  sfreq: "Sampling rate",
  mains_hz: "Mains frequency",
  ip_address: "IP address",
  ip_port: "IP port",
  mac_address: "MAC address",
};
const USUAL_OPTIONS = ["board", "serial_port", "host", "channels"];
const NO_PROTOCOL =
  "No instructions are given. Ask the person to rest with eyes closed, and stop after a minute or more.";
const PERSONAL = ["label", "sex", "age"];

const form = $("setup-form");
const fields = form.elements;
let choices = null;
let register = null; // the participants, if this page may see them
let listing = Promise.resolve(); // the latest request for the choices
let personShown;
let retrying = false; // whether the form still holds an attempt that may have been refused

function showProblem(text) {
  fill($("setup-problem"), ...(text ? [icon("alarm"), el("span", {}, ...prose(inFormWords(text)))] : []));
  if (/--(channels|unit|sfreq)/.test(text)) $("device-more").open = $("source-facts").open = true;
}

const guarded =
  (work) =>
  (...values) =>
    work(...values).catch((error) => complainIn(form, error) || showProblem(error.message));

function optionField({ name, description, required, values, default: usual }, kept) {
  const input = values.length
    ? el("select", {}, ...values.map((value) => el("option", { selected: value === usual }, String(value))))
    : el("input", {
        required,
        placeholder: usual,
        spellcheck: "false",
        list: name in choices.suggestions && `suggest-${name}`,
      });
  input.dataset.option = name;
  input.dataset.usual = usual ?? "";
  if (kept?.[name]) input.value = kept[name];
  const suggestions =
    name in choices.suggestions &&
    el("datalist", { id: `suggest-${name}` }, ...choices.suggestions[name].map((value) => el("option", { value })));
  return el(
    "label",
    { class: "field" },
    OPTIONS[name] ?? words(name),
    input,
    el("small", {}, capital(description.replace(", a text file of them,", ","))),
    suggestions,
  );
}

function showDevice(kept) {
  const device = choices.devices.find(({ name }) => name === fields.device.value);
  const options = device?.options ?? [];
  const usual = options.filter(({ name, required }) => required || USUAL_OPTIONS.includes(name));
  fill($("device-summary"), device?.summary ?? "");
  $("device-options").replaceChildren(...usual.map((option) => optionField(option, kept)));
  $("device-more-options").replaceChildren(
    ...options.filter((option) => !usual.includes(option)).map((option) => optionField(option, kept)),
  );
  $("device-more").hidden = options.length === usual.length;
}

function siteHint(site) {
  if (!site)
    return "The one made under Calibration for this equipment. Until there is one, the result is an index with no verdict.";
  if (site.damaged) return "This file is not a site reference, or is damaged.";
  return `${site.people} ${site.simulated ? "simulated people, for the simulator only" : "healthy volunteers"}; model ${site.model}.`;
}

const knownPerson = () => register?.participants.find(({ code }) => sameCode(code, fields.participant.value));

/** Show what the register knows of the code that is typed. One person's details never pass to another. */
function showPerson() {
  const person = knownPerson();
  if (person !== personShown) {
    for (const name of PERSONAL) fields[name].value = person?.[name] ?? "";
    fields.visit.value = person?.next_visit ?? "";
  }
  personShown = person;
  $("setup-person").hidden = $("setup-person").disabled = $("next-code").hidden = !register;
  fill($("next-code"), `Next: ${register?.next_code}`);
  const visits = person && `${person.visits} ${person.visits === 1 ? "visit" : "visits"}`;
  fill(
    $("participant-hint"),
    person ? `Known here, with ${visits}.` : "A known code, or a new one. Never a name or a birth date.",
  );
}

function showDependents() {
  const kind = fields.kind.value;
  for (const group of form.querySelectorAll("[data-kind]"))
    group.hidden = group.disabled = !group.dataset.kind.includes(kind);
  $("stimuli").hidden = $("stimuli").disabled = !fields.protocol.value;
  fill($("protocol-hint"), choices?.protocols[fields.protocol.value] ?? NO_PROTOCOL);
  fill($("site-hint"), siteHint(choices?.sites.find(({ name }) => name === fields.site.value)));
  fill(
    $("setup-hint"),
    kind === "recording"
      ? "The recording plays and counts from its first sample."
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
  if (first)
    wanted = {
      device: "simulator",
      site: choices.sites.find(({ name }) => name.startsWith("simulated/"))?.name,
      ...remembered("setup"),
      ...wanted,
    };
  const siteName = ({ name, simulated, model }) =>
    simulated && name.startsWith("simulated/") ? `Simulated people (${model})` : name;
  offer(
    fields.device,
    choices.devices.map(({ name }) => [name, DEVICES[name] ?? name]),
    wanted.device,
  );
  offer(
    fields.recording,
    choices.recordings.length ? choices.recordings.map((name) => [name, name]) : [["", "None here yet"]],
    wanted.recording,
  );
  offer(
    fields.protocol,
    [
      ["", "Rest, until you stop it"],
      ...Object.keys(choices.protocols).map((name) => [name, name.includes("/") ? name : words(name)]),
    ],
    wanted.protocol,
  );
  offer(
    fields.site,
    [["", "This site’s own"], ...choices.sites.map((site) => [site.name, siteName(site)])],
    wanted.site,
  );
  offer(fields.model, [["", "Automatic"], ...choices.models.map((name) => [name, name])], wanted.model);
  if (first) {
    for (const name of ["kind", "monitor", "screen_width_cm"]) fields[name].value = wanted[name] ?? fields[name].value;
    showDevice(wanted.options);
  }
  showDependents();
  form.inert = false;
}

async function findStreams() {
  if (fields.kind.value !== "stream") return;
  const before = fields.stream.value;
  offer(fields.stream, [["", "Looking…"]]);
  const streams = await request("/lists/streams");
  const pairs = streams.map(({ id, name, channels, sfreq, computer }) => [
    id,
    `${name} · ${channels} channels, ${sfreq} Hz, on ${computer}`,
  ]);
  offer(fields.stream, pairs.length ? pairs : [["", "No stream is visible"]], before);
}

async function upload(kind, files) {
  showProblem("");
  $("connect").disabled = true; // until the new file is the chosen one
  try {
    const names = [];
    for (const file of files) {
      notify(`Copying ${file.name}…`);
      names.push(
        (await request(`/uploads/${kind}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })).name,
      );
    }
    notify(`Added ${files.map(({ name }) => name).join(", ")}.`);
    await loadChoices({
      [kind]: names.find((name) => !COMPANION.test(name)) ?? names.find((name) => /\.eeg$/i.test(name)),
    });
  } finally {
    $("connect").disabled = false;
  }
}

async function connect(event) {
  event.preventDefault();
  const values = Object.fromEntries(new FormData(form));
  const number = (name) => (values[name] ? Number(values[name]) : null);
  const changed = [...form.querySelectorAll("[data-option]:enabled")].filter(
    ({ value, dataset }) => value.trim() && value !== dataset.usual,
  );
  const options = Object.fromEntries(changed.map(({ value, dataset }) => [dataset.option, value.trim()]));
  const { kind, device, participant, protocol, model, site, channels, unit, monitor, screen_width_cm } = values;
  remember("setup", { kind, device, options, protocol, model, site, monitor, screen_width_cm });
  showProblem("");
  clearComplaints(form);
  const differs = (name) => name in values && values[name] !== String(knownPerson()?.[name] ?? "");
  const person = Object.fromEntries(PERSONAL.filter(differs).map((name) => [name, values[name]]));
  retrying = true;
  await ask("connect", {
    form: {
      ...{
        kind,
        source: values[kind],
        options,
        participant,
        visit: values.visit,
        person,
        protocol,
        model,
        site,
        channels,
        unit,
      },
      ...{
        sfreq: number("sfreq"),
        speed: number("speed") ?? 1,
        monitor: number("monitor"),
        screen_width_cm: number("screen_width_cm"),
        short: Boolean(values.short),
      },
    },
  });
}

/** Reset the form on entering the step, so that one participant's code never passes to the next. */
export const loadSetup = guarded(async ({ problem }) => {
  if (retrying && !problem) for (const name of ["participant", "visit", ...PERSONAL]) fields[name].value = "";
  retrying &&= Boolean(problem);
  await loadChoices({});
  register = choices.trusted ? await loadCodes().catch((error) => showProblem(error.message)) : null;
  if (retrying) personShown = knownPerson(); // keep what was typed
  showPerson();
  await findStreams();
});

let refusalsShown = null;

export function showSetup({ problem, refusals }) {
  if (refusals !== refusalsShown) showProblem(problem);
  refusalsShown = refusals;
}

form.inert = true;
showDependents();
form.addEventListener("submit", guarded(connect));
form.addEventListener("change", ({ target }) => {
  if (target === fields.device) showDevice();
  if (target.name === "kind") guarded(findStreams)();
  // A simulated reference would be refused for a real person.
  const simulator = fields.kind.value === "device" && fields.device.value === "simulator";
  if (["kind", "device"].includes(target.name) && !simulator && fields.site.value.startsWith("simulated/"))
    fields.site.value = "";
  showDependents();
});
fields.participant.addEventListener("input", showPerson);
$("next-code").addEventListener("click", () => {
  fields.participant.value = register.next_code;
  showPerson();
});
$("find-streams").addEventListener("click", guarded(findStreams));
for (const button of form.querySelectorAll("[data-upload]")) {
  button.addEventListener("click", () => {
    const kind = button.dataset.upload;
    Object.assign($("upload"), {
      name: kind,
      value: "",
      multiple: kind === "recording",
      accept: kind === "site" ? ".json" : "",
    }).click();
  });
}
$("upload").addEventListener(
  "change",
  ({ target }) => target.files.length && guarded(upload)(target.name, [...target.files]),
);

// The form's source: an amplifier with its port, electrodes and further settings, or an LSL stream.

import { $, capital, el, fill, offer, words } from "../shared/dom.js";
import { request } from "../shared/link.js";
import { chooseElectrodes } from "./electrodes.js";

const TITLES = {
  channels: "Electrodes",
  sfreq: "Sampling rate",
  mains_hz: "Mains frequency",
  ip_address: "IP address",
  ip_port: "IP port",
  mac_address: "MAC address",
  host: "Computer that runs its program",
};
const TYPED = "typed";

const fields = $("setup-form").elements;
let choices;
let streams = [];

const chosenDevice = () => choices.devices.find(({ name }) => name === fields.device.value);
const field = (title, ...parts) => el("label", { class: "field" }, title, ...parts);
const button = (text, click) => el("button", { type: "button", click }, text);

/** A list of the ports that were found, with a field for any other. */
function portField(kept = "") {
  const select = el("select", { "data-option": "serial_port" });
  const typed = el("input", { "data-option": "serial_port", placeholder: "Such as COM3", spellcheck: "false" });
  const other = field("Name of the port", typed);
  const showOther = () => {
    other.hidden = typed.disabled = select.value !== TYPED;
  };
  const list = (ports, wanted) => {
    const found = Object.entries(ports).map(([port, text]) => [port, text ? `${port} · ${text}` : port]);
    const absent = wanted && wanted !== TYPED && !(wanted in ports) ? [[wanted, `${wanted} · not found now`]] : [];
    const none = ["", found.length ? "None" : "None found: plug it in"];
    offer(select, [...found, ...absent, none, [TYPED, "Another port…"]], wanted || found[0]?.[0]);
    showOther();
  };
  select.dataset.usual = TYPED;
  select.addEventListener("change", showOther);
  list(choices.ports, kept);
  const lookAgain = button("Look again", async () => list((await request("/lists/choices")).ports, select.value));
  return el("div", { class: "stack" }, el("div", { class: "beside" }, field("Serial port", select), lookAgain), other);
}

function electrodesField(device, kept = "") {
  const input = el("input", { "data-option": "channels", spellcheck: "false" });
  Object.assign(input, {
    value: kept,
    placeholder: device.electrodes.join(",") || (device.inputs ? "None chosen" : "As it names them"),
  });
  const choose = button("Choose on a head…", () =>
    chooseElectrodes(input, choices.places, device.inputs, device.electrodes),
  );
  return el("div", { class: "beside" }, field("Electrodes, by input", input), choose);
}

function optionField(device, { name, description, required, values, default: usual }, kept) {
  if (name === "serial_port" && device.needs.includes(name)) return portField(kept);
  if (name === "channels" && device.needs.includes(name) && !values.length) return electrodesField(device, kept);
  const listed = values.includes(usual) ? values : ["", ...values];
  const input = values.length
    ? el("select", {}, ...listed.map((value) => el("option", { selected: value === usual }, String(value))))
    : el("input", { required, placeholder: usual, spellcheck: "false" });
  Object.assign(input.dataset, { option: name, usual: usual ?? "" });
  if (kept) input.value = kept;
  const hint = !values.length && el("small", {}, capital(description.replace(", a text file of them,", ",")));
  return field(TITLES[name] ?? words(name), input, hint);
}

/** Show the chosen amplifier's settings, filled in from `kept`. */
export function showDevice(kept = {}) {
  const device = chosenDevice() ?? { options: [], needs: [] };
  const show = (option) => optionField(device, option, kept[option.name]);
  const needed = device.options.filter(({ name, required }) => required || device.needs.includes(name));
  const others = device.options.filter((option) => !needed.includes(option));
  const impedance = device.impedance ? "It measures impedance." : "";
  fill($("device-summary"), [device.summary, impedance].filter(Boolean).join(" "));
  $("device-options").replaceChildren(...needed.map(show));
  $("device-more-options").replaceChildren(...others.map(show));
  $("device-more").hidden = !others.length;
  $("device-more").open = others.some(({ name }) => kept[name]);
}

export function offerDevices(loaded, wanted) {
  choices = loaded;
  offer(
    fields.device,
    choices.devices.map(({ name, title }) => [name, title]),
    wanted,
  );
}

/** The amplifier's settings that differ from its defaults. */
export function deviceOptions() {
  const changed = [...$("setup-form").querySelectorAll("[data-option]:enabled")].filter(
    ({ value, dataset }) => value.trim() && value !== dataset.usual,
  );
  return Object.fromEntries(changed.map(({ value, dataset }) => [dataset.option, value.trim()]));
}

/** List the streams, and choose the one that was chosen, or the one that is `named` and no other. */
export async function findStreams(named) {
  if (fields.kind.value !== "stream") return;
  const before = fields.stream.value;
  offer(fields.stream, [["", "Looking…"]]);
  streams = await request("/lists/streams");
  const pairs = streams.map(({ id, name, channels, sfreq, computer }) => [
    id,
    `${name} · ${channels} channels, ${sfreq} Hz, on ${computer}`,
  ]);
  const wanted = named ? (streams.find(({ name }) => name === named)?.id ?? "") : before;
  if (named && !wanted) pairs.unshift(["", `${named} is not visible`]);
  offer(fields.stream, pairs.length ? pairs : [["", "No stream is visible"]], wanted);
}

export const streamName = () => streams.find(({ id }) => id === fields.stream.value)?.name;

$("choose-channels").addEventListener("click", () => {
  const stream = fields.kind.value === "stream" && streams.find(({ id }) => id === fields.stream.value);
  chooseElectrodes(fields.channels, choices.places, stream ? stream.channels : null);
});

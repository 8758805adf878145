// Equipment that is saved under a name, in the data folder.

import { askIn } from "../clinic/register.js";
import { $, offer } from "../shared/dom.js";
import { notify, request } from "../shared/link.js";
import { deviceOptions, findStreams, showDevice, streamName } from "./source.js";

const TYPED = ["channels", "unit", "sfreq", "monitor", "screen_width_cm"];
const NUMBERS = ["sfreq", "monitor", "screen_width_cm"];

const fields = $("setup-form").elements;
const select = $("equipment");
let saved = {};

function show(all, wanted) {
  saved = all;
  const names = Object.keys(saved).map((name) => [name, name]);
  offer(select, [["", names.length ? "Choose…" : "None yet"], ...names], wanted);
  $("delete-equipment").hidden = !select.value;
}

export const loadEquipment = async () => show(await request("/lists/equipment"));

/** Say that the form no longer holds the saved equipment. */
export const leaveEquipment = () => show(saved, "");

/** Fill the form from the chosen equipment. */
export async function applyEquipment() {
  show(saved);
  if (!select.value) return;
  const equipment = saved[select.value];
  fields.kind.value = equipment.kind;
  for (const name of TYPED) fields[name].value = equipment[name] ?? "";
  $("source-facts").open = Boolean(equipment.channels || equipment.unit || equipment.sfreq);
  if (equipment.kind === "stream") return findStreams(equipment.source);
  if (![...fields.device.options].some(({ value }) => value === equipment.source))
    throw new Error(`The driver ${equipment.source} is not installed. Install it, or choose another amplifier.`);
  fields.device.value = equipment.source;
  showDevice(equipment.options);
}

const store = (name, options) => request(`/equipment?name=${encodeURIComponent(name)}`, options);

$("save-equipment").addEventListener("click", () => {
  const kind = fields.kind.value;
  const source = kind === "stream" ? streamName() : fields.device.value;
  const value = (name) => (NUMBERS.includes(name) ? Number(fields[name].value) || null : fields[name].value);
  const names = kind === "stream" ? TYPED : ["monitor", "screen_width_cm"];
  const equipment = {
    kind,
    source,
    options: deviceOptions(),
    ...Object.fromEntries(names.map((name) => [name, value(name)])),
  };
  if (!source || kind === "recording") return notify("Choose an amplifier or a stream first.");
  $("name-equipment").querySelector("input").value = select.value;
  askIn($("name-equipment"), async ({ name }) =>
    show(await store(name, { method: "PUT", body: JSON.stringify(equipment) }), name.trim()),
  );
});
$("delete-equipment").addEventListener("click", () => {
  $("forget-equipment").querySelector("h2").textContent = `Delete “${select.value}”?`;
  askIn($("forget-equipment"), async () => show(await store(select.value, { method: "DELETE" })));
});

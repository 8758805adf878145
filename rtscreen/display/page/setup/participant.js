// The form's participant. One person's code and details never pass to another.

import { loadCodes, sameCode } from "../clinic/register.js";
import { $, fill } from "../shared/dom.js";

const PERSONAL = ["label", "sex", "age"];

const fields = $("setup-form").elements;
let register = null; // the participants, if this page may see them
let personShown;

const knownPerson = () => register?.participants.find(({ code }) => sameCode(code, fields.participant.value));

/** Show what the register knows of the code that is typed. */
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

export function clearParticipant() {
  for (const name of ["participant", "visit", ...PERSONAL]) fields[name].value = "";
}

/** Read the register, if this page is `trusted`. While `retrying`, what was typed stays. */
export async function loadParticipant(trusted, retrying) {
  register = null;
  try {
    if (trusted) register = await loadCodes();
  } finally {
    if (retrying) personShown = knownPerson();
    showPerson();
  }
}

/** The details among the form's `values` that the register does not have yet. */
export function newDetails(values) {
  const differs = (name) => name in values && values[name] !== String(knownPerson()?.[name] ?? "");
  return Object.fromEntries(PERSONAL.filter(differs).map((name) => [name, values[name]]));
}

fields.participant.addEventListener("input", showPerson);
$("next-code").addEventListener("click", () => {
  fields.participant.value = register.next_code;
  showPerson();
});

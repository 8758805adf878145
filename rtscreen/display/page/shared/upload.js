// Copying the user's files into the data folder.

import { el } from "./dom.js";
import { notify, request } from "./link.js";

/** The names of files that go with a recording's main file. */
export const COMPANION =
  /(\.(eeg|dat|vmrk|fdt|json|info|21e|pnt|log|dp[ao]|dap|rs3|ce[fo])|_(events|channels|electrodes)\.tsv)$/i;

/** Let the user choose a site reference, or the files of a recording, and call `take` with them. */
export function chooseFiles(kind, take) {
  const input = el("input", { type: "file", multiple: kind === "recording", accept: kind === "site" && ".json" });
  input.addEventListener("change", () => input.files.length && take([...input.files]));
  input.click();
}

/** Copy files, and resolve to the name under which the lists show the main one. */
export async function upload(kind, files) {
  const names = [];
  for (const file of files) {
    notify(`Copying ${file.name}…`, true);
    const copying = request(`/uploads/${kind}?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file });
    names.push((await copying.finally(() => notify(""))).name);
  }
  return names.find((name) => !COMPANION.test(name)) ?? names.find((name) => /\.eeg$/i.test(name)) ?? names[0];
}

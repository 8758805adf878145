// The connection to rtscreen: messages come over a WebSocket, and requests go by HTTP.

import { $ } from "./dom.js";

const SILENCE_MS = 2500;
const RETRY_MS = 1000;
const DEAD_MS = 20000; // a wireless link can die without closing

/**
 * Calls `onMessage` with each object or binary frame, and `onLost` when states have stopped coming. The server
 * computes only the family of measures that `shown()` names, and none if that is empty.
 */
export function watch(onMessage, onLost, shown) {
  let socket, alarm, retry;
  const expectState = (alarmMs, retryMs) => {
    clearTimeout(retry);
    retry = setTimeout(open, retryMs);
    clearTimeout(alarm);
    alarm = setTimeout(onLost, alarmMs);
  };
  function open() {
    if (socket) Object.assign(socket, { onmessage: null, onclose: null }).close();
    socket = new WebSocket(`ws://${location.host}/watch`);
    socket.binaryType = "arraybuffer";
    socket.onclose = () => expectState(300, RETRY_MS); // not at once, since a reload closes it too
    socket.onmessage = ({ data }) => {
      const message = typeof data === "string" ? JSON.parse(data) : data;
      if (message.closing) {
        for (const timer of [alarm, retry]) clearTimeout(timer);
        socket.onclose = null;
      } else if (message.type === "state") {
        expectState(SILENCE_MS, DEAD_MS);
        socket.send(`${document.visibilityState} shows ${document.hidden ? "" : shown()}`);
      }
      onMessage(message);
    };
  }
  expectState(2 * SILENCE_MS, DEAD_MS);
  open();
}

/** Fetch the server's answer. Throws an Error whose message is fit to show, beside its `field` if it has one. */
export async function request(path, options) {
  let response, answer;
  try {
    response = await fetch(path, options);
    const binary = response.headers.get("content-type") === "application/octet-stream";
    answer = await (binary ? response.arrayBuffer() : response.json());
  } catch {
    throw new Error("rtscreen did not answer. Check that it is still running, then try again.");
  }
  if (!response.ok) throw Object.assign(new Error(answer.error), { field: answer.field });
  return answer;
}

/** Whether this page has the token, which participants' records need. */
export const access = { trusted: false };
export const accessKnown = request("/lists/access").then(
  (answer) => Object.assign(access, answer),
  () => {},
);

export const ask = (action, details = {}) =>
  request("/command", { method: "POST", body: JSON.stringify({ action, ...details }) });

let fading;

export function notify(text, forGood = false) {
  clearTimeout(fading);
  $("notice").textContent = text;
  if (!forGood) fading = setTimeout(() => ($("notice").textContent = ""), 8000);
}

/** Send a command, and show any refusal. Resolves to whether it was done. */
export const command = (action, details) =>
  ask(action, details).then(
    () => true,
    (error) => {
      notify(error.message);
      return false;
    },
  );

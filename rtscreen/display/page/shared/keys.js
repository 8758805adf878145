// Single keys as commands. They rest while a field or a dialog has the keyboard, and Escape leaves a field.

const FIELDS = "input, select";

/** Call `actions[key]` with the event, while `element` is on the screen. Letters are named in lower case. */
export function onKeys(element, actions) {
  addEventListener("keydown", (event) => {
    const { key, target, ctrlKey, metaKey, altKey } = event;
    const combined = (ctrlKey || metaKey || altKey) && !event.getModifierState("AltGraph");
    if (combined || !element.offsetParent || document.querySelector("dialog[open]")) return;
    if (target.matches(FIELDS)) return key === "Escape" && target.blur();
    const action = actions[key.length === 1 ? key.toLowerCase() : key];
    if (!action) return;
    event.preventDefault();
    action(event);
  });
}

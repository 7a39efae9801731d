// Sending a form. Its data- attributes, or those of the button that was tapped, give the words.

import { agreed } from "./dialogs.js";
import { DISK_PATIENCE_MS, ask, toast } from "./requests.js";

/** The daemon's answer. On a failure it is null, and the form stays as it is: no note is lost. */
export async function send(form, button) {
  if (form.inert) return null;
  const words = { done: "Saved.", failed: "Not saved.", ...form.dataset, ...button?.dataset };
  const body = bodyOf(form, button);
  if (words.confirm) {
    const yes = words.yes ?? button?.textContent ?? "Yes";
    if (!(await agreed(words.confirm, words.detail ?? "", yes))) return null;
  }
  const address = button?.getAttribute("formaction") ?? form.getAttribute("action");
  const patienceMs = words.patienceS * 1000 || DISK_PATIENCE_MS;
  form.querySelector(".problem")?.remove();
  form.inert = true;
  if (words.busy) toast(words.busy);
  try {
    const answer = JSON.parse(await ask(address, { body, patienceMs }));
    toast(words.done);
    return answer;
  } catch (error) {
    showProblem(form, `${words.failed} ${error.message}`.trim());
    return null;
  } finally {
    form.inert = false;
  }
}

/** A chosen file goes alone. Otherwise each field goes as text, and a checkbox as true or false. */
function bodyOf(form, button) {
  const file = form.querySelector("input[type=file]")?.files[0];
  if (file) return file;
  const body = Object.fromEntries(new FormData(form));
  for (const box of form.querySelectorAll("input[type=checkbox][name]:enabled")) body[box.name] = box.checked;
  if (button?.name) body[button.name] = button.value;
  return body;
}

/** The toast announces it and goes. The form keeps it, for as long as it takes to read. */
function showProblem(form, text) {
  toast(text);
  const line = Object.assign(document.createElement("p"), { className: "problem", textContent: text });
  form.querySelector("button").before(line);
}

/** navigator.clipboard is only for HTTPS. */
export function copy(fieldId) {
  const field = document.getElementById(fieldId);
  field.focus();
  field.setSelectionRange(0, field.value.length);
  toast(document.execCommand("copy") ? "Copied." : "Press and hold the link to copy it.");
}

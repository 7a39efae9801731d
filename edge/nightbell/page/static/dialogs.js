// Asking first. The browser's own confirm() would halt the page, and so hide and mute an alarm.

// Longer than a double tap, whose second half must not confirm what the first half asked.
const ARMING_MS = 600;

export function openDialog(dialog) {
  const choices = dialog.querySelectorAll("button[value]");
  const arm = (armed) => choices.forEach((choice) => (choice.disabled = !armed));
  arm(false);
  setTimeout(() => arm(true), ARMING_MS);
  dialog.returnValue = "";
  dialog.showModal();
}

/** Whether the carer agreed. An alarm closes the dialog, which counts as no. */
export function agreed(question, detail, yes) {
  const dialog = document.getElementById("confirm-dialog");
  document.getElementById("confirm-title").textContent = question;
  document.getElementById("confirm-detail").textContent = detail;
  document.getElementById("confirm-yes").textContent = yes;
  openDialog(dialog);
  return new Promise((answer) => {
    dialog.addEventListener("close", () => answer(dialog.returnValue === "yes"), { once: true });
  });
}

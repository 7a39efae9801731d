// Nights and Diary are swapped into the open page, because a new page would lose its right to sound.

import { ask, toast } from "./requests.js";

const DISK_PATIENCE_MS = 35000;

let latest = 0;

export function startViews() {
  markTab(document.body.dataset.tab);
  addEventListener("popstate", () => show(location.href));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[data-view]");
    if (!link || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    // An answer that has been chosen must not be lost on the way to the event's other forms.
    const form = document.getElementById(link.dataset.saves);
    if (form?.dataset.changed) save(form, link.getAttribute("href"));
    else go(link.getAttribute("href"));
  });
  addEventListener("input", ({ target }) => {
    if (target.form) target.form.dataset.changed = "yes";
  });
  addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.closest("#view")) return;
    event.preventDefault();
    if (form.method === "post") save(form);
    else go(`${form.action}?${new URLSearchParams(new FormData(form))}`);
  });
}

async function go(address) {
  if (!(await show(address))) return;
  if (new URL(address, location).href !== location.href) history.pushState(null, "", address);
  scrollTo(0, 0);
  document.getElementById("view").focus({ preventScroll: true });
}

/** Whether it was shown. Now is always at hand, so it opens even when the daemon is gone. */
async function show(address) {
  const turn = ++latest;
  const isNow = new URL(address, location).pathname === "/";
  document.body.classList.add("loading");
  try {
    const fresh = isNow ? null : await fetchView(address);
    if (turn !== latest) return false;
    if (fresh) document.getElementById("view").replaceWith(fresh);
    markTab(fresh?.dataset.tab ?? "now");
    return true;
  } catch (error) {
    toast(error.message);
    return false;
  } finally {
    if (turn === latest) document.body.classList.remove("loading");
  }
}

async function fetchView(address) {
  const text = await ask(address, { patienceMs: DISK_PATIENCE_MS });
  return new DOMParser().parseFromString(text, "text/html").getElementById("view");
}

function markTab(tab) {
  document.body.dataset.tab = tab;
  for (const link of document.querySelectorAll("nav a[data-tab]")) {
    link.setAttribute("aria-current", link.dataset.tab === tab ? "page" : "false");
  }
}

/** On a failure the form stays as it is, so that no note is lost. The answer names the next view. */
async function save(form, address) {
  if (form.inert) return;
  const body = Object.fromEntries(new FormData(form));
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  form.querySelector(".problem")?.remove();
  form.inert = true;
  try {
    const { next } = JSON.parse(await ask(form.action, { body, patienceMs: DISK_PATIENCE_MS }));
    toast(form.dataset.done ?? "Saved.");
    await go(address ?? next);
  } catch (error) {
    showProblem(form, `Not saved. ${error.message}`);
  } finally {
    form.inert = false;
  }
}

/** The toast announces it and goes. The form keeps it, for as long as it takes to read. */
function showProblem(form, text) {
  toast(text);
  const line = Object.assign(document.createElement("p"), { className: "problem", textContent: text });
  form.querySelector("button").before(line);
}

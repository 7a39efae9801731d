// Views are swapped into the open page, because a new page would lose its right to sound.

import { copy, send } from "./forms.js";
import { DISK_PATIENCE_MS, ask, toast } from "./requests.js";

const REFRESH_MS = 1000;

let latest = 0;
// As the daemon sent it. A refresh that brings nothing new must not wipe a form's problem.
let sentHtml = document.getElementById("view").innerHTML;

export function startViews() {
  markTab(document.body.dataset.tab);
  setTimeout(refresh, REFRESH_MS);
  addEventListener("popstate", () => show(location.href));
  addEventListener("click", (event) => {
    const link = event.target.closest("a[data-view]");
    if (!link || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    // An answer that has been chosen must not be lost on the way to the event's other forms.
    const form = document.getElementById(link.dataset.saves);
    if (form?.dataset.changed) save(form, null, link.getAttribute("href"));
    else go(link.getAttribute("href"));
  });
  addEventListener("click", ({ target }) => target.dataset?.copies && copy(target.dataset.copies));
  addEventListener("input", ({ target }) => {
    if (target.form) target.form.dataset.changed = "yes";
  });
  addEventListener("submit", (event) => {
    const form = event.target;
    if (!form.closest("#view")) return;
    event.preventDefault();
    if (form.method === "post") save(form, event.submitter);
    else go(`${form.action}?${new URLSearchParams(new FormData(form))}`);
  });
}

async function go(address) {
  if (!(await show(address))) return;
  if (new URL(address, location).href !== location.href) history.pushState(null, "", address);
  startAtTop();
}

function startAtTop() {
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
    if (fresh) swapIn(fresh);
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
  try {
    return viewIn(await ask(address, { patienceMs: DISK_PATIENCE_MS }));
  } catch (error) {
    // A carer who opens Settings is refused with a view that says why.
    if (error.page) return viewIn(error.page);
    throw error;
  }
}

function viewIn(page) {
  return new DOMParser().parseFromString(page, "text/html").getElementById("view");
}

function swapIn(view) {
  sentHtml = view.innerHTML;
  document.getElementById("view").replaceWith(view);
}

function markTab(tab) {
  document.body.dataset.tab = tab;
  for (const link of document.querySelectorAll("nav a[data-tab]")) {
    link.setAttribute("aria-current", link.dataset.tab === tab ? "page" : "false");
  }
}

/** The answer to a form names the next view, or is that view itself. */
async function save(form, button, address) {
  const answer = await send(form, button);
  if (!answer) return;
  if (answer.event) dispatchEvent(new Event(answer.event));
  if (answer.view) {
    latest++;
    swapIn(viewIn(answer.view));
    startAtTop();
    return;
  }
  // Or a second tap, while the next view loads, would send it again.
  form.inert = true;
  await go(address ?? answer.next);
  document.getElementById("view").classList.add("after-form");
  form.inert = false;
}

/** A view that holds `data-refresh` is fetched again, unless someone is filling it in. */
async function refresh() {
  const view = document.getElementById("view");
  const address = view.querySelector("[data-refresh]")?.dataset.refresh;
  const busy = () => view.querySelector("form[data-changed], form[inert]") || document.querySelector("dialog[open]");
  if (address && view.offsetParent && !busy()) {
    // Now already tells of a lost connection.
    const fresh = await fetchView(address).catch(() => null);
    if (fresh && view.isConnected && !busy() && fresh.innerHTML !== sentHtml) swapIn(fresh);
  }
  setTimeout(refresh, REFRESH_MS);
}

// Asking things of the daemon, and telling the carer how it went.

const PATIENCE_MS = 5000;
export const DISK_PATIENCE_MS = 35000;
const TOAST_MS = 6000;
const UNREACHED = "Nightbell did not answer. Check that this phone is on the Wi-Fi, and try again.";
const LOCKED = "This phone’s link no longer works. Ask the person who set up Nightbell for a new one.";

let toastTimer;

export function toast(text) {
  const line = document.getElementById("toast");
  line.textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (line.textContent = ""), TOAST_MS);
}

/** The answer's text. Otherwise throws an error whose message is meant for the carer. */
export async function ask(path, { body, patienceMs = PATIENCE_MS } = {}) {
  const patience = new AbortController();
  const timer = setTimeout(() => patience.abort(), patienceMs);
  const isFile = body instanceof Blob;
  const post = body && {
    method: "POST",
    headers: { "Content-Type": isFile ? "application/octet-stream" : "application/json" },
    body: isFile ? body : JSON.stringify(body),
    // Under the page's own no-referrer, some browsers would give their origin as "null".
    referrerPolicy: "strict-origin",
  };
  let response, text;
  try {
    response = await fetch(path, { ...post, signal: patience.signal });
    text = await response.text();
  } catch {
    throw new Error(UNREACHED);
  } finally {
    clearTimeout(timer);
  }
  if (response.ok) return text;
  const locked = response.status === 401;
  const page = !locked && response.headers.get("Content-Type")?.startsWith("text/html") && text;
  throw Object.assign(new Error(locked ? LOCKED : text), { locked, page });
}

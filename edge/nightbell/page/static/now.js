// Now: what to sound, and what the buttons do.

import { Contact } from "./contact.js";
import { openDialog } from "./dialogs.js";
import { byId, draw } from "./draw.js";
import { ask, toast } from "./requests.js";
import { dismissRecovery } from "./recovery.js";
import { Speaker, onAnyTap } from "./sound.js";
import { STATES } from "./states.js";

const PAUSE_MS = 120000;
// Acknowledge gives way to other buttons, which the second half of a double tap must not press.
const DOUBLE_TAP_MS = 1000;
const DOUBLE_TAP_PX = 24;

const contact = new Contact();
const speaker = new Speaker(JSON.parse(document.body.dataset.sounds));
let pausedUntilMs = 0;
let shownAlarm = null;
let acknowledged = null;
let soundedFiveMinutes = false;
let wakeLock = null;

export function startNow() {
  contact.start(refresh);
  addEventListener("click", dropSecondTap, { capture: true });
  onClick("acknowledge", () => command("acknowledge", shownAlarm));
  onClick("pause-sound", () => command("pause-sound"));
  onClick("resume", () => command("resume"));
  onClick("pause-phone", () => (pausedUntilMs = contact.nowMs + PAUSE_MS));
  onClick("dismiss-recovery", dismissRecovery);
  onClick("slept", () => (contact.sleptMs = 0));
  onClick("allow-sound", () => speaker.chirp());
  confirmFirst("ask-standby", "standby-dialog", (value) =>
    value === "bedtime"
      ? command("standby-until-bedtime", { phone_clock: new Date() })
      : command("standby", { minutes: +value }),
  );
  confirmFirst("ask-stopped", "stopped-dialog", (value) =>
    command("stopped", { alarm_id: contact.last.alarm?.id ?? "", just_now: value === "now" }),
  );
  confirmFirst("ask-test", "test-dialog", () => command("test-alarm"));
  stayAwake();
  onAnyTap(stayAwake);
  document.addEventListener("visibilitychange", stayAwake);
}

function refresh() {
  const { latched, cutOff, silent } = STATES[contact.state];
  if (!cutOff) pausedUntilMs = 0;
  const passedFiveMinutes = Boolean(contact.unheardSeizure?.prolonged && !contact.last.alarm.prolonged);
  if (passedFiveMinutes && !soundedFiveMinutes) pausedUntilMs = 0;
  soundedFiveMinutes = passedFiveMinutes;
  const lastSound = passedFiveMinutes ? "prolonged" : (!silent && contact.last?.sound) || "silent";
  const sound = cutOff ? soundWhenCutOff(lastSound) : lastSound;
  speaker.play(sound);
  draw(contact, { canSound: speaker.allowed, sounding: sound !== "silent" });
  const alarm = contact.last?.alarm;
  if (latched) shownAlarm = { alarm_id: alarm.id, prolonged: alarm.prolonged };
}

function soundWhenCutOff(lastSound) {
  if (contact.nowMs < pausedUntilMs) return "silent";
  return lastSound === "silent" ? "fault" : lastSound;
}

function dropSecondTap(event) {
  const tap = { ms: performance.now(), x: event.clientX, y: event.clientY };
  const isSecond = (first) =>
    tap.ms - first.ms < DOUBLE_TAP_MS && Math.hypot(tap.x - first.x, tap.y - first.y) < DOUBLE_TAP_PX;
  if (event.target.closest("#acknowledge")) {
    acknowledged = tap;
  } else if (acknowledged && isSecond(acknowledged)) {
    event.preventDefault();
    event.stopPropagation();
  } else {
    acknowledged = null;
  }
}

function onClick(id, act) {
  byId(id).addEventListener("click", () => {
    act();
    refresh();
  });
}

/** Nothing is drawn as done here: the page changes when the daemon says that it has. */
function command(name, body = {}) {
  ask(`/api/${name}`, { body }).catch((error) => toast(error.message));
}

function confirmFirst(buttonId, dialogId, act) {
  const dialog = byId(dialogId);
  onClick(buttonId, () => openDialog(dialog));
  for (const choice of dialog.querySelectorAll("button[value]")) {
    choice.addEventListener("click", () => act(choice.value));
  }
}

/** Browsers offer this only over HTTPS and on the device itself, and Safari only after a tap. */
async function stayAwake() {
  if (document.hidden || wakeLock?.released === false) return;
  wakeLock = await navigator.wakeLock?.request("screen").catch(() => null);
}

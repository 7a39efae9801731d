// The last seizure, remembered on this phone until its advice is dismissed or out of date.

const KEY = "nightbell-recovery";
// From when the alarm was over and answered.
const STANDS_MS = 3600 * 1000;

let kept = load();

/** The alarm to give recovery advice for, if there is one. `known` is the daemon's last answer. */
export function recoveryOf(known) {
  const alarm = known?.last_alarm;
  if (alarm) {
    const untilMs = Date.now() + STANDS_MS - alarm.over_for_s * 1000;
    // A seizure that has resumed since lasts longer, and so is shown again.
    const isNew = alarm.id !== kept?.id || alarm.lasted_s !== kept.lasted_s;
    const dismissed = alarm.marked_false || (!isNew && Boolean(kept.dismissed));
    const isNews = isNew || dismissed !== kept.dismissed || !(Math.abs(untilMs - kept.untilMs) < 60000);
    if (isNews) save({ ...alarm, untilMs, dismissed });
  }
  return kept && !kept.dismissed && Date.now() < kept.untilMs ? kept : null;
}

export function dismissRecovery() {
  save({ ...kept, dismissed: true });
}

// A browser may refuse storage. The advice then lasts as long as the page does.
function load() {
  try {
    return JSON.parse(localStorage.getItem(KEY));
  } catch {
    return null;
  }
}

function save(alarm) {
  kept = alarm;
  try {
    localStorage.setItem(KEY, JSON.stringify(alarm));
  } catch {}
}

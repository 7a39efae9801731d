// The last seizure, remembered on this phone until its carer dismisses the advice.

const KEY = "nightbell-recovery";
const RECENT_S = 12 * 3600;

let kept = load();

/** The alarm to give recovery advice for, if there is one. `known` is the daemon's last answer. */
export function recoveryOf(known) {
  const alarm = known?.last_alarm;
  // A seizure that has resumed since lasts longer, and so is shown again.
  const isNew = alarm && (alarm.id !== kept?.id || alarm.lasted_s !== kept.lasted_s);
  if (isNew && alarm.since_onset_s < RECENT_S) save(alarm);
  return kept?.dismissed ? null : kept;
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

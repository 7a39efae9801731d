// Each state in a shape and in words. Where no headline is given, the daemon's own is used.

export const STATES = {
  connecting: { icon: "wait", headline: "Connecting…", detail: "" },
  checking: { icon: "wait", headline: "Checking…", detail: "Waiting for the bedside device." },
  not_set_up: { icon: "stop", detail: "No band is paired yet, so a seizure would sound no alarm." },
  starting: { icon: "wait", detail: "Not watching yet." },
  watching: { icon: "well", detail: "No sign of a seizure." },
  degraded: { icon: "warning", detail: "See below for what to fix." },
  standby: { icon: "pause", detail: "The alarm will not sound for a seizure." },
  not_monitoring: { icon: "stop", warning: true, detail: "A seizure could be missed. See below for what to fix." },
  acknowledged: {
    icon: "pulse",
    detail: "The alarm will sound again if the movement lasts 2 more minutes, or gets much stronger.",
  },
  cannot_tell: { icon: "stop", warning: true, detail: "" },
  recovering: { icon: "pulse", detail: "Stay with them. The seizure may start again." },
  test: { icon: "bell", latched: true, detail: "Only a test. This is not a seizure." },
  seizure: { icon: "bell", latched: true, detail: "Go to them now." },
  prolonged: { icon: "bell", latched: true, detail: "Go to them now." },
  finished: { icon: "pause", headline: "The playback has ended", detail: "Look under Nights." },
  switching_off: {
    icon: "wait",
    silent: true,
    headline: "Switching off: not watching",
    detail: "Do not unplug it yet. This takes one minute.",
  },
  switched_off: {
    icon: "stop",
    silent: true,
    headline: "Switched off: not watching",
    detail: "You can unplug it once its green light has stopped flashing. To switch it on, plug it back in.",
  },
  lost: {
    icon: "stop",
    cutOff: true,
    headline: "No contact with Nightbell",
    detail: "This phone cannot show an alarm. Go and check on them. Then check that Nightbell has power, and that this phone is on the Wi-Fi.",
  },
  stalled: {
    icon: "stop",
    cutOff: true,
    headline: "Nightbell has stopped",
    detail: "It is switched on, but not watching. Go and check on them. If this lasts two minutes, unplug Nightbell and plug it back in.",
  },
  locked: {
    icon: "stop",
    cutOff: true,
    headline: "This phone is disconnected",
    detail: "Its link no longer works, so it cannot show an alarm. The bedside alarm is not affected. Ask the person who set up Nightbell for a new link.",
  },
};

export const HEALTH = {
  still: "✓ Still",
  moving: "✓ Moving",
  wireless: "✓ Wireless, connected",
  unknown: "? Wireless, not checked",
  silent: "✕ No signal",
  fault: "✕ Fault",
};

/** Such as 0:42, or 1:05:00. */
export function stopwatch(seconds) {
  const whole = Math.max(0, Math.floor(seconds));
  const [h, m, s] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const two = (number) => String(number).padStart(2, "0");
  return h ? `${h}:${two(m)}:${two(s)}` : `${m}:${two(s)}`;
}

/** How long an alarm's movement lasted, as far as that is known. */
export function lengthOf({ lasted_s, length }) {
  return `${{ at_least: "at least ", carer: "about " }[length] ?? ""}${spoken(lasted_s)}`;
}

export function spoken(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} seconds`;
  // Rounded down, so that it never reads "5 minutes" for a seizure that was shorter.
  const minutes = Math.floor(seconds / 60);
  return minutes < 120 ? `${minutes} minutes` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

// Each state in a shape and in words. Where no headline is given, the daemon's own is used.

const GO_AND_LOOK = "Check on them, and on the bedside device.";

export const AMBULANCE = "Call an ambulance now, unless their care plan says otherwise.";

export const STATES = {
  connecting: { icon: "wait", headline: "Connecting…", detail: "" },
  checking: { icon: "wait", headline: "Checking…", detail: "Waiting for the bedside device." },
  not_set_up: { icon: "stop", detail: "No band is paired yet, so a seizure would sound no alarm." },
  starting: { icon: "wait", detail: "Not watching yet." },
  watching: { icon: "well", detail: "No sign of a seizure." },
  degraded: { icon: "warning", detail: "It is still watching, but something needs you." },
  standby: { icon: "pause", detail: "A seizure would sound no alarm." },
  not_monitoring: { icon: "stop", detail: "A seizure could be missed." },
  acknowledged: {
    icon: "pulse",
    detail: "It sounds again if this goes on for 2 more minutes, or grows much stronger.",
  },
  recovering: { icon: "pulse", detail: "Stay with them. It may start again." },
  test: { icon: "bell", latched: true, detail: "Only a test. This is not a seizure." },
  seizure: { icon: "bell", latched: true, detail: "Go to them now." },
  prolonged: { icon: "bell", latched: true, detail: AMBULANCE },
  finished: { icon: "pause", headline: "The playback has ended", detail: "Look under Nights." },
  lost: {
    icon: "stop",
    cutOff: true,
    headline: "No contact with Nightbell",
    detail: `This phone would not show an alarm. ${GO_AND_LOOK}`,
  },
  stalled: {
    icon: "stop",
    cutOff: true,
    headline: "Nightbell has stopped",
    detail: `It is switched on, but not watching. ${GO_AND_LOOK} Restart it if this goes on.`,
  },
  locked: {
    icon: "stop",
    cutOff: true,
    headline: "This phone is locked out",
    detail: "The code was renewed. It will show no alarms until you scan the new QR code.",
  },
};

export const HEALTH = {
  still: "✓ Still",
  moving: "✓ Moving",
  wireless: "✓ Wireless, in touch",
  unknown: "? Wireless, not known",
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

export function spoken(seconds) {
  if (seconds < 120) return `${Math.round(seconds)} seconds`;
  // Rounded down, so that it never reads "5 minutes" for a seizure that was shorter.
  const minutes = Math.floor(seconds / 60);
  return minutes < 120 ? `${minutes} minutes` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

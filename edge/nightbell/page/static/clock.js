// Nightbell's clock beside the phone's. Bedtime and the daily standby follow Nightbell's.

const SAME_TIME_MS = 5 * 60000;
const UNTIL_THEN = "Until this is fixed, do not use “Off until bedtime” or the daily standby: they would end at the wrong time.";

/** `stamp` is Nightbell's local time with its offset, such as 2030-03-06T21:00:00+01:00. */
export function compareClocks(stamp, phone = new Date()) {
  const wall = Date.parse(`${stamp.slice(0, 19)}Z`);
  const offsetMs = wall - Date.parse(stamp);
  const phoneOffsetMs = -60000 * phone.getTimezoneOffset();
  const says = `Nightbell’s clock says ${stamp.slice(11, 16)}`;
  if (Math.abs(phone.getTime() + phoneOffsetMs - wall) < SAME_TIME_MS) {
    return { agree: true, words: `${says}, which agrees with this phone.` };
  }
  const otherZone = offsetMs !== phoneOffsetMs;
  const phoneSays = phone.toTimeString().slice(0, 5);
  const differs = says.endsWith(phoneSays) ? "on another date than this phone" : `but this phone says ${phoneSays}`;
  const remedy = otherZone
    ? "If the phone is right, ask whoever installed Nightbell to set its time zone."
    : "Nightbell sets its clock from the internet, so check that it is connected.";
  return { agree: false, otherZone, words: `${says}, ${differs}. ${remedy} ${UNTIL_THEN}` };
}

// Drawing Now. All text goes in as text, never as markup.

import { compareClocks } from "./clock.js";
import { recoveryOf } from "./recovery.js";
import { HEALTH, STATES, lengthOf, spoken, stopwatch } from "./states.js";

const HISTORY_S = 60;
const REVIEW_FOR_S = 12 * 3600;
const LOST_IN_ALARM = "Connection lost during an alarm. Go and check now.";
const NOT_HEARD = "This phone cannot tell whether it has stopped. Go and check now.";

export const byId = (id) => document.getElementById(id);

// A warning takes the screen only until the carer opens a view, where its remedy may lie.
let leftWarning = null;
addEventListener("click", ({ target, defaultPrevented }) => {
  if (!defaultPrevented && target.closest("a[data-view]")) leftWarning = document.body.dataset.state;
});

export function draw(contact, { canSound, sounding }) {
  const { state, last } = contact;
  const { latched, cutOff, warning } = STATES[state];
  const known = state === last?.condition && !cutOff ? last : null;
  // The alarm that was on when the connection was lost may still be on.
  const unanswered = Boolean(cutOff && last?.alarm);
  const real = Boolean(known?.alarm) && state !== "test";
  const unheard = contact.unheardSeizure;
  const emergency = Boolean(unheard) || (real && (latched || known.alarm.lasted_s === null));
  const recovery = recoveryOf(known);
  document.body.dataset.state = state;
  document.body.classList.toggle("latched", Boolean(latched));
  document.body.classList.toggle("warning", Boolean(warning));
  if (!warning || leftWarning !== state) leftWarning = null;
  takeScreen((sounding || emergency) && !leftWarning);
  drawHeadline(state, last, unheard?.advice ?? (unanswered ? LOST_IN_ALARM : last?.alarm?.advice));
  drawTimer(timerOf(contact, known));
  drawList("faults", "fault", known?.faults ?? [], drawFault);
  drawList("limbs", "limb", known?.limbs ?? [], drawLimb);
  const phones = known?.android_phones ?? null;
  if (phones !== null) write(byId("android"), androidWords(phones));
  if (known) write(byId("until-bedtime"), `Off until bedtime, at ${known.bedtime}`);
  if (known?.checks) drawReadiness(known.checks, known.faults);
  drawList("not-set-up", "line", (!known?.alarm && known?.not_set_up) || [], write);
  const clocks = known && compareClocks(known.clock);
  if (clocks) drawClocks(clocks);
  if (recovery) drawRecovery(recovery);
  if (emergency) write(byId("reason"), unheard ? NOT_HEARD : reasonOf(known.alarm));
  const paused = `The sound is paused. It starts again in ${stopwatch(known?.paused_s ?? 0)}, unless this is fixed.`;
  write(byId("paused").lastElementChild, paused);
  const recent = known && !emergency && known.last_alarm?.since_onset_s < REVIEW_FOR_S;
  if (recent) drawReview(known.last_alarm);
  if (contact.sleptMs) {
    const words = `This phone slept for ${spoken(contact.sleptMs / 1000)}.`;
    write(byId("slept").querySelector("strong"), words);
  }
  const shown = {
    "allow-sound": !canSound,
    acknowledge: latched,
    "pause-sound": warning && sounding,
    paused: known?.paused_s,
    "ask-stopped": state === "cannot_tell",
    "pause-phone": cutOff && sounding,
    resume: state === "standby",
    reason: emergency,
    "first-aid": emergency,
    recovery: recovery && !emergency && !sounding,
    android: phones !== null && !real,
    "until-bedtime": known?.offers_until_bedtime,
    "long-standby": known?.offers_until_bedtime,
    readiness: known?.checks && !known.alarm,
    "time-zone": clocks?.otherZone && !known.alarm && !known.trial,
    trial: last?.trial,
    review: recent,
    slept: contact.sleptMs && !latched,
    tools: known && !known.alarm && !["finished", "not_set_up"].includes(state),
    "begin-set-up": state === "not_set_up",
    footnote: known && !known.alarm && state !== "not_set_up",
  };
  for (const [id, visible] of Object.entries(shown)) byId(id).hidden = !visible;
}

function takeScreen(urgent) {
  if (urgent && !document.body.classList.contains("urgent")) {
    for (const dialog of document.querySelectorAll("dialog[open]")) dialog.close();
    scrollTo(0, 0);
  }
  document.body.classList.toggle("urgent", urgent);
}

/** Only on a change, or a screen reader would read it out again. */
function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function drawHeadline(state, last, advice) {
  const { icon, headline = last.headline, detail } = STATES[state];
  const words = advice || detail;
  for (const picture of document.querySelectorAll("#state use, #strip use")) {
    if (picture.getAttribute("href") !== `#i-${icon}`) picture.setAttribute("href", `#i-${icon}`);
  }
  write(byId("headline"), headline);
  write(byId("strip").querySelector("strong"), headline);
  write(byId("detail"), words);
  write(byId("announcement"), `${headline}. ${words}`);
  write(document.querySelector("title"), `${headline} · Nightbell`);
}

function timerOf(contact, known) {
  const alarm = contact.unheardSeizure ?? known?.alarm;
  if (alarm) {
    const { lasted_s, length, since_onset_s, onset } = alarm;
    const what = contact.state === "test" ? "it" : "the seizure";
    if (lasted_s === null) return [since_onset_s, `since ${what} began, at ${onset}`];
    return [lasted_s, `${length === "at_least" ? "at least" : "in all"}. The seizure began at ${onset}`];
  }
  if (["lost", "stalled"].includes(contact.state)) {
    return [contact.silentMs / 1000, "since Nightbell last responded"];
  }
  if (known?.standby) return [known.standby.left_s, `left. Watching starts again at ${known.standby.until}`];
  return null;
}

function drawTimer(timer) {
  byId("timer").hidden = !timer;
  if (!timer) return;
  write(byId("timer").firstElementChild, stopwatch(timer[0]));
  write(byId("timer").lastElementChild, timer[1]);
}

function reasonOf(alarm) {
  const { plain_reason: reason, lasted_s, length, doubt } = alarm;
  if (lasted_s === null) return doubt || reason;
  return `The movement ${length === "measured" ? "stopped after" : "lasted"} ${lengthOf(alarm)}. ${reason}`;
}

function drawReadiness(checks, faults) {
  const ready = checks.every(({ problem }) => !problem);
  write(byId("readiness-title"), ready ? "Ready for the night" : "Not ready for the night");
  drawList("checks", "line", checks, (line, { name, problem }) => {
    line.classList.toggle("problem", Boolean(problem));
    const hasCard = faults.some(({ cause }) => problem.includes(cause));
    write(line, problem ? `✕ ${name}: ${hasCard ? "see below" : problem}` : `✓ ${name}`);
  });
}

/** The second line is there only while Bedtime hours is open. */
function drawClocks({ agree, words }) {
  for (const line of document.querySelectorAll("#time-zone, #device-clock")) {
    line.className = agree ? "hint" : "attention";
    write(line, words);
  }
}

function androidWords(phones) {
  const who = ["No Android phone is", "An Android phone is"][phones] ?? `${phones} Android phones are`;
  return `${who} connected through the OpenSeizureDetector app.`;
}

function drawRecovery(alarm) {
  write(byId("recovery-title"), `The movement that began at ${alarm.onset} lasted ${lengthOf(alarm)}`);
  write(byId("recovery-ambulance"), alarm.advice ?? "");
  byId("recovery-ambulance").hidden = !alarm.advice;
}

function drawReview({ id, onset }) {
  byId("review").setAttribute("href", `/events/${encodeURIComponent(id)}`);
  write(byId("review"), `Look at the alarm at ${onset}`);
}

function drawList(id, templateId, items, drawItem) {
  const list = byId(id);
  while (list.children.length > items.length) list.lastElementChild.remove();
  while (list.children.length < items.length) {
    list.append(byId(templateId).content.firstElementChild.cloneNode(true));
  }
  items.forEach((item, index) => drawItem(list.children[index], item));
}

function drawFault(card, { cause, remedy }) {
  write(card.querySelector("strong"), cause);
  write(card.querySelector("span"), remedy);
}

/** A bar for each second, the newest on the right. A second with no samples has none. */
function drawLimb(card, { name, health, movement }) {
  card.dataset.health = health;
  write(card.querySelector("strong"), name);
  write(card.querySelector("span"), HEALTH[health]);
  const first = HISTORY_S - movement.length + 0.5;
  const bars = movement.map((level, i) => (level === null ? "" : `M${first + i} 20v${-1 - 19 * level}`));
  card.querySelector("path").setAttribute("d", bars.join(""));
}

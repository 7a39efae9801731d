// What the daemon last said, and how far that can still be believed.

import { ask } from "./requests.js";

const DOUBT_AFTER_MS = 5000;
const LOST_AFTER_MS = 10000;
// A phone that has just woken needs a moment to find the network again.
const WAKING_MS = 3000;
// A daemon that still answers this long after it was switched off has failed to stop, or is back.
const STOPPING_MS = 15000;
const SHUTDOWN_MS = 60000;
const TICK_MS = 500;
const RETRY_MS = 1000;

export class Contact {
  /** The daemon's last word. */
  last = null;
  /** How long this phone last slept, until the carer has seen it. */
  sleptMs = 0;
  /** Milliseconds since the page opened, with any sleep counted in. */
  nowMs = 0;
  #freshMs = 0;
  #wakingUntilMs = 0;
  #locked = false;
  #switchedOffMs = null;
  #clocks = [Date.now(), performance.now()];
  #changed;

  start(changed) {
    this.#changed = changed;
    setInterval(() => this.#tick(), TICK_MS);
    document.addEventListener("visibilitychange", () => this.#tick());
    addEventListener("pageshow", () => this.#tick());
    addEventListener("switching-off", () => {
      this.#switchedOffMs = this.#advance();
      this.#changed();
    });
    this.#listen();
  }

  /** The daemon's condition, or else why it is not known. */
  get state() {
    if (this.#locked) return "locked";
    // Only on the phone that switched it off. Any other carer's phone sounds, as it should.
    if (this.#switchedOffMs !== null && !this.last?.alarm) {
      return this.silentMs < SHUTDOWN_MS ? "switching_off" : "switched_off";
    }
    const quiet = !this.last || this.last.sound === "silent";
    const excused = quiet && this.nowMs < this.#wakingUntilMs;
    if (this.silentMs >= LOST_AFTER_MS && !excused) return this.#answering ? "stalled" : "lost";
    if (!this.last) return "connecting";
    return quiet && this.silentMs >= DOUBT_AFTER_MS ? "checking" : this.last.condition;
  }

  get silentMs() {
    return this.nowMs - this.#freshMs;
  }

  /** A seizure that was not over when the daemon was last heard, as it would stand by now. */
  get unheardSeizure() {
    const alarm = this.last?.alarm;
    if (!alarm?.if_cut_off || this.state === this.last.condition) return null;
    const { advice, prolonged_after_s, prolonged_advice } = alarm.if_cut_off;
    const since_onset_s = alarm.since_onset_s + this.silentMs / 1000;
    const prolonged = since_onset_s >= prolonged_after_s;
    return { ...alarm, since_onset_s, prolonged, advice: prolonged ? prolonged_advice : advice };
  }

  /** The web server still answers, though with nothing new. */
  get #answering() {
    return this.last && this.silentMs - this.last.age_s * 1000 < DOUBT_AFTER_MS;
  }

  async #listen() {
    for (;;) {
      const answered = await this.#askOnce();
      // As a task of its own: a fault in drawing must not end the listening.
      queueMicrotask(() => this.#tick());
      if (!answered) await new Promise((done) => setTimeout(done, RETRY_MS));
    }
  }

  async #askOnce() {
    const askedMs = this.#advance();
    try {
      this.last = JSON.parse(await ask(`/api/now?after=${this.last?.changes ?? ""}`));
    } catch (error) {
      // The owner's code may just have been replaced from this very phone, with its new cookie on the way.
      if (error.locked && document.querySelector("form[inert]")) return false;
      this.#locked ||= error.locked;
      return false;
    }
    // Counted from the question, since an answer can lie unread while a phone sleeps.
    this.#freshMs = askedMs - this.last.age_s * 1000;
    this.#locked = false;
    if (askedMs >= this.#switchedOffMs + STOPPING_MS) this.#switchedOffMs = null;
    return true;
  }

  #tick() {
    this.#advance();
    this.#changed();
  }

  /** One of a phone's clocks stops in sleep, and the other can be set back: take the larger step. */
  #advance() {
    const clocks = [Date.now(), performance.now()];
    const stepMs = Math.max(clocks[0] - this.#clocks[0], clocks[1] - this.#clocks[1]);
    this.#clocks = clocks;
    if (stepMs >= LOST_AFTER_MS) {
      this.sleptMs = stepMs;
      if (this.silentMs < LOST_AFTER_MS) this.#wakingUntilMs = this.nowMs + stepMs + WAKING_MS;
    }
    this.nowMs += stepMs;
    return this.nowMs;
  }
}

// The phone's own alarm, in the rhythms of the bedside buzzer.

const PITCH_HZ = 880;
const RAMP_S = 0.01;
const CHIRP = [[0.1, 0.05, 1], [0.1, 0, 1.25]];
const FROZEN_AFTER_MS = 3000;

/** An iPhone sends no click for a tap on plain text. Captured, so that it precedes the tap's own work. */
export function onAnyTap(act) {
  for (const event of ["touchend", "click"]) addEventListener(event, act, { capture: true });
}

export class Speaker {
  #patterns;
  #context;
  #playing = { name: "silent" };
  #lastAdvance = { audioS: 0, atMs: 0 };

  /** Each pattern is a list of [seconds on, seconds off, share of the pitch]. */
  constructor(patterns) {
    this.#patterns = patterns;
    // Or an iPhone's silent switch would mute it.
    if (navigator.audioSession) navigator.audioSession.type = "playback";
    this.#context = window.AudioContext && new AudioContext();
    // A browser allows sound only after a tap, and may take it back after a call or a sleep.
    onAnyTap(() => this.#recover());
    document.addEventListener("visibilitychange", () => this.#resume());
  }

  get allowed() {
    return !this.#frozen() && this.#context?.state === "running";
  }

  /** A looped buffer goes on by itself, however the page's timers are slowed. */
  play(name) {
    if (name === this.#playing.name || !this.#context) return;
    this.#playing.source?.stop();
    const pattern = this.#patterns[name];
    this.#playing = { name, source: pattern.length ? this.#start(pattern, true) : null };
    if (pattern.length) this.#resume();
    if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.(pattern.length ? 2000 : 0);
  }

  /** After a call or a sleep, Safari may say "running" of a context whose clock stands still. */
  #frozen() {
    const [audioS, atMs] = [this.#context?.currentTime, document.timeline.currentTime];
    if (this.#context?.state !== "running" || audioS !== this.#lastAdvance.audioS) {
      this.#lastAdvance = { audioS, atMs };
    }
    return atMs - this.#lastAdvance.atMs > FROZEN_AFTER_MS;
  }

  /** An iPhone may never resume a context that it has interrupted, but a tap can start a new one. */
  #recover() {
    if (this.#frozen() || this.#context?.state === "interrupted") {
      const { name } = this.#playing;
      this.play("silent");
      this.#context.close().catch(() => {});
      this.#context = new AudioContext();
      this.play(name);
    }
    this.#resume();
  }

  #resume() {
    this.#context?.resume().catch(() => {});
  }

  /** Lets the carer hear how loud the phone is. */
  chirp() {
    if (this.#context) this.#start(CHIRP, false);
  }

  #start(pattern, loop) {
    const source = new AudioBufferSourceNode(this.#context, { buffer: this.#draw(pattern), loop });
    source.connect(this.#context.destination);
    source.start();
    return source;
  }

  #draw(pattern) {
    const rate = this.#context.sampleRate;
    const totalS = pattern.reduce((sum, [onS, offS]) => sum + onS + offS, 0);
    const buffer = this.#context.createBuffer(1, Math.ceil(totalS * rate), rate);
    const samples = buffer.getChannelData(0);
    let startS = 0;
    for (const [onS, offS, pitch] of pattern) {
      for (let i = 0; i < onS * rate; i++) {
        const t = i / rate;
        // Squared off, because a phone's small speaker is loudest in the overtones.
        const wave = Math.tanh(4 * Math.sin(2 * Math.PI * PITCH_HZ * pitch * t));
        samples[Math.floor(startS * rate) + i] = wave * Math.min(1, t / RAMP_S, (onS - t) / RAMP_S);
      }
      startS += onS + offS;
    }
    return buffer;
  }
}

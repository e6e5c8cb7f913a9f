import { monotonicNow, Ticker } from '../../linux/clock.js';

/**
 * Paces a virtual camera as hardware would. A frame goes to the oldest buffer that was queued in time for it, even if
 * this process wakes late, and is lost if there was none. The clock rests while nobody waits for a frame.
 */
export class FrameClock {
  readonly #onFrame: (sequence: number, timestamp: number) => void;
  readonly #ticker = new Ticker(() => this.#tick());
  /** When each waiting buffer was queued. */
  readonly #queuedAt: number[] = [];
  readonly #period: number;
  #sequence = 0;
  /** When frame `#sequence` is due. The first is due as soon as there is a buffer. */
  #due: number | undefined;
  #ticking = false;
  #closed = false;

  /** `period` is in nanoseconds. `onFrame` is called once for each `bufferQueued`. */
  constructor(period: number, onFrame: (sequence: number, timestamp: number) => void) {
    this.#period = period;
    this.#onFrame = onFrame;
  }

  bufferQueued(): void {
    const now = monotonicNow();
    this.#queuedAt.push(now);
    this.#due ??= now;
    if (this.#ticking || this.#closed) return;
    this.#ticking = true;
    this.#ticker.schedule(this.#skipTo(now), this.#period);
  }

  close(): void {
    this.#closed = true;
    this.#ticker.close();
  }

  /** Passes over the frames that were due before `time`, and gives the time of the next. */
  #skipTo(time: number): number {
    const due = this.#due ?? time;
    const missed = Math.max(0, Math.ceil((time - due) / this.#period));
    this.#sequence += missed;
    this.#due = due + missed * this.#period;
    return this.#due;
  }

  #tick(): void {
    const now = monotonicNow();
    let delivered = false;
    for (let queuedAt = this.#queuedAt[0]; queuedAt !== undefined && !this.#closed; queuedAt = this.#queuedAt[0]) {
      const due = this.#skipTo(queuedAt);
      if (due > now) break;
      this.#queuedAt.shift();
      this.#due = due + this.#period;
      delivered = true;
      this.#onFrame(this.#sequence++, Math.round(due));
    }
    if (delivered || this.#closed) return;
    // Either nobody waits, or the timer, which counts whole nanoseconds, has crept ahead of the exact times.
    this.#ticking = this.#queuedAt.length > 0;
    if (this.#ticking) this.#ticker.schedule(this.#due ?? now, this.#period);
    else this.#ticker.schedule(0);
  }
}

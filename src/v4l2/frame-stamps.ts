/** No frame waits this long to be dequeued, so an older timestamp is on some other clock. */
const maxAge = 10e9;

/** Turns what drivers report into sequence numbers from 0 that never wrap, and timestamps that only rise. */
export class FrameStamps {
  #driverSequence: number | undefined;
  #sequence = -1;
  #timestamp = 0;

  sequence(driverSequence: number): number {
    const step = this.#driverSequence === undefined ? 1 : (driverSequence - this.#driverSequence) | 0;
    this.#driverSequence = driverSequence;
    // Some drivers leave the number at 0, and some start it over.
    this.#sequence += Math.max(step, 1);
    return this.#sequence;
  }

  /** Our number for a frame that the driver has numbered but not yet delivered. */
  upcomingSequence(driverSequence: number): number {
    return this.#driverSequence === undefined ? 0 : this.#sequence + ((driverSequence - this.#driverSequence) | 0);
  }

  timestamp(driverTimestamp: number, now: number): number {
    const plausible = driverTimestamp > Math.max(this.#timestamp, now - maxAge) && driverTimestamp <= now;
    this.#timestamp = plausible ? driverTimestamp : Math.max(now, this.#timestamp + 1000);
    return this.#timestamp;
  }
}

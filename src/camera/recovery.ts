import type { CameraError } from './camera-error.js';

export const retryMilliseconds = 200;

/** Decides whether a failure ends the stream, and when to try the camera again. */
export class Recovery {
  /** Until a camera has delivered, a failure is a mistake to report, not a mishap to ride out. */
  #hasDelivered = false;
  #outageStart: number | undefined;
  #timer: NodeJS.Timeout | undefined;

  get inOutage(): boolean {
    return this.#outageStart !== undefined;
  }

  /** Whether the next attempt has to wait. */
  get isResting(): boolean {
    return this.#timer !== undefined;
  }

  /** For a process that takes over from one that died. */
  resume(): void {
    this.#hasDelivered = true;
    this.#outageStart = performance.now();
  }

  framesFlow(): void {
    this.#hasDelivered = true;
    this.#outageStart = undefined;
  }

  /** False if it is time to give up. `timeout` is in seconds; below 0 there is none. */
  ridesOut(error: CameraError, timeout: number): boolean {
    const isMishap = this.inOutage
      ? error.code !== 'wrong-state'
      : ['disconnected', 'device', 'busy', 'no-memory'].includes(error.code);
    if (!this.#hasDelivered || !isMishap || timeout === 0) return false;
    this.#outageStart ??= performance.now();
    return timeout < 0 || performance.now() - this.#outageStart < timeout * 1000;
  }

  /** Calls `retry` later and answers true, unless it is time to give up. */
  retryAfter(error: CameraError, timeout: number, retry: () => void): boolean {
    const isFirst = !this.inOutage;
    if (!this.ridesOut(error, timeout)) return false;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => {
        this.#timer = undefined;
        retry();
      },
      isFirst ? 0 : retryMilliseconds,
    );
    return true;
  }

  reset(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#outageStart = undefined;
    this.#hasDelivered = false;
  }
}

import { monotonicNow } from '../../linux/clock.js';
import { Timeline } from '../../v4l2/delayed-controls.js';
import type { Lens } from '../../v4l2/lens.js';

/** A voice coil rings for about this long, in nanoseconds. */
const settlingTime = 10e6;

/** Moves a lens, and knows where each frame had it. */
export class LensPath {
  readonly #lens: Lens | undefined;
  #positions = new Timeline(Number.NaN);
  #movedAt = 0;

  constructor(lens: Lens | undefined) {
    this.#lens = lens;
  }

  startAt(position: number): void {
    this.#lens?.moveTo(position);
    this.#positions = new Timeline(position);
  }

  moveTo(position: number): void {
    if (!this.#lens || position === this.#positions.latest) return;
    this.#lens.moveTo(position);
    this.#movedAt = monotonicNow();
    this.#positions.change(this.#movedAt, position);
  }

  at(time: number): number {
    return this.#positions.at(time);
  }

  hasMovedSince(time: number): boolean {
    return time < this.#movedAt + settlingTime;
  }
}

import type { Settling } from '../../camera/settling.js';
import type { Stream } from '../../camera/stream.js';
import type { LentStill, StillWish } from '../protocol.js';
import { Consumer } from './consumer.js';
import type { Hub } from './hub.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { calibrationFor, stillTaps } from './still-taps.js';
import type { Tap } from './tap.js';

interface Attached {
  readonly run: Run;
  /** The picture's, and then the raw frame's if that is wanted. */
  readonly taps: readonly Tap[];
}

/** Takes a still each time that it is asked, once the picture has settled and the series' interval has passed. */
export class StillTaker extends Consumer {
  override readonly takesStills = true;
  #attached: Attached | undefined;
  /** Present while a still is wanted. It is a copy, so that later changes of controls cannot put the still off for ever. */
  #settling: Settling | undefined;
  #isAsked = false;
  /** Occasional streams are costly, so one frame of them is ordered, and another only if that has not come in time. */
  #order: 'none' | 'due' | { framesLeft: number } = 'none';
  #taken: (Attached & { readonly frames: readonly HeldFrame[] }) | undefined;
  #lent: readonly HeldFrame[] = [];
  #due: number | undefined;
  #hasRun = false;

  constructor(wish: StillWish, reconnect: number, hub: Hub) {
    super(wish, reconnect);
    hub.focusOnce();
  }

  override attach(run: Run): void {
    this.#attached = { run, taps: stillTaps(run, this.wish, this.#hasRun) };
    this.#settling = undefined;
    this.#hasRun = true;
  }

  override orders(): readonly Stream[] {
    if (this.#order !== 'due' || !this.#attached) return [];
    this.#order = { framesLeft: this.#attached.run.plan.depth };
    return this.#attached.taps.map(({ source }) => source);
  }

  override take(frames: FrameSet): void {
    if (!this.#attached || !this.#isAsked) return;
    const { run, taps } = this.#attached;
    this.#settling ??= run.settling.copy();
    const isReady = this.#settling.accepts(frames) && frames.timestamp >= (this.#due ?? 0);
    if (typeof this.#order === 'object' && this.#order.framesLeft-- === 0) this.#order = 'none';
    if (!isReady) return;
    if (!taps.every(({ source }) => frames.has(source))) {
      if (this.#order === 'none') this.#order = 'due';
      return;
    }
    const step = Math.max((this.wish.interval ?? 0) * 1e9, 1);
    this.#due ??= frames.timestamp;
    this.#due += step * (1 + Math.floor((frames.timestamp - this.#due) / step));
    [this.#isAsked, this.#settling, this.#order] = [false, undefined, 'none'];
    this.#taken = { run, taps, frames: taps.flatMap(({ source }) => frames.hold(source) ?? []) };
    this.wake();
  }

  override detach(): void {
    for (const frame of this.#taken?.frames ?? []) frame.release();
    this.#isAsked ||= this.#taken !== undefined;
    for (const tap of this.#attached?.taps ?? []) void tap.close();
    [this.#attached, this.#taken, this.#order] = [undefined, undefined, 'none'];
  }

  async next(): Promise<LentStill | undefined> {
    for (;;) {
      this.#takeBack();
      this.#isAsked = true;
      const taken = await this.until(() => this.#taken);
      this.#taken = undefined;
      if (!taken) return undefined;
      const { run, taps, frames } = taken;
      const calibration = calibrationFor(run, taps);
      const made = await Promise.all(
        frames.map((frame, index) => (taps[index]?.isAsItIs ? frame : taps[index]?.make(frame))),
      );
      this.#lent = made.filter((frame) => frame !== undefined);
      const [frame, raw] = made.map((each, index) => each && taps[index]?.describe(each));
      if (frame && !this.isOver) return { frame, raw, calibration };
    }
  }

  override async close(): Promise<void> {
    this.#takeBack();
    await super.close();
  }

  #takeBack(): void {
    for (const frame of this.#lent) frame.release();
    this.#lent = [];
  }
}

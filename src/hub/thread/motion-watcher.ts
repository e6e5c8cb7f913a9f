import type { Stream } from '../../camera/stream.js';
import { Fraction } from '../../geometry/fraction.js';
import type { Rectangle } from '../../geometry/rectangle.js';
import {
  analysedSize,
  analysisRate,
  MotionDetector,
  type MotionEvent,
  type MotionSettings,
} from '../../motion/detector.js';
import { Consumer } from './consumer.js';
import { Pace } from './pace.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { Tap } from './tap.js';

/** A reader this far behind loses the oldest movement, start and end together. */
const maxWaiting = 1000;

/** Serves `motion()`, and a recording's `onMotion`. */
export class MotionWatcher extends Consumer {
  readonly #settings: MotionSettings;
  readonly #pace = new Pace();
  readonly #waiting: MotionEvent[] = [];
  #tap: Tap | undefined;
  #detector: MotionDetector | undefined;
  #crop: Rectangle | undefined;
  #isBusy = false;

  constructor(settings: MotionSettings, reconnect: number) {
    super({}, reconnect);
    this.#settings = settings;
  }

  override attach(run: Run): void {
    const { size, frameRate } = run.plan.usual;
    this.#pace.attach(run, frameRate.value > analysisRate ? new Fraction(analysisRate) : frameRate);
    this.#tap = new Tap(run, analysedSize(size), 'R8', { isSoft: true });
  }

  override orders(): readonly Stream[] {
    return this.#tap ? [this.#tap.source] : [];
  }

  override take(frames: FrameSet): void {
    const tap = this.#tap;
    const frame = tap && !this.#isBusy && this.#pace.admit(frames) !== undefined && frames.hold(tap.source);
    if (!tap || !frame) return;
    this.#isBusy = true;
    tap
      .make(frame)
      .then((picture) => picture && this.#analyse(tap, picture))
      .catch((error: unknown) => this.fail(error))
      .finally(() => (this.#isBusy = false));
  }

  override detach(): void {
    void this.#tap?.close();
    this.#tap = undefined;
    this.#forget();
  }

  next(): Promise<MotionEvent | undefined> {
    return this.until(() => this.#waiting.shift());
  }

  #analyse(tap: Tap, { buffer, timestamp, metadata: { ScalerCrop: crop }, release }: HeldFrame): void {
    // A zoom moves everything.
    if (crop && this.#crop && !crop.equals(this.#crop)) this.#forget();
    this.#crop = crop;
    const [luma] = tap === this.#tap ? buffer.bytes() : [];
    if (luma) {
      this.#detector ??= new MotionDetector(tap.format.size, this.#settings);
      this.#tell(this.#detector.add(luma, tap.format.layout.stride, timestamp));
    }
    release();
  }

  #forget(): void {
    this.#tell(this.#detector?.end());
    this.#detector = undefined;
  }

  #tell(event: MotionEvent | undefined): void {
    if (!event) return;
    if (this.#waiting.push(event) > maxWaiting) this.#waiting.splice(0, 2);
    this.wake();
  }
}

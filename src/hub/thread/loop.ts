import type { Stream } from '../../camera/stream.js';
import { outputFormats } from '../../isp/software/output-stage.js';
import type { LentFrame } from '../protocol.js';
import { Consumer } from './consumer.js';
import { Pace } from './pace.js';
import type { FrameSet, HeldFrame, Run } from './run.js';
import { Tap } from './tap.js';

/** Serves a loop over `frames()`. It keeps the newest frame, and makes a picture of it only when the loop asks. */
export class Loop extends Consumer {
  readonly #pace = new Pace();
  #attached: { readonly run: Run; readonly tap: Tap } | undefined;
  #newest:
    | { readonly frame: HeldFrame; readonly index: number; readonly tap: Tap; readonly isShared: boolean }
    | undefined;
  #lent: HeldFrame | undefined;
  #lastIndex = -1;
  #isAsked = false;
  #hasWarned = false;
  /** Whether what is drawn on one frame would show in later ones. */
  #leavesMarks = false;

  override attach(run: Run): void {
    const { usual } = run.plan;
    const { format = usual.pixelFormat, fps, isPlain } = this.wish;
    // Raw and compressed frames have the one size.
    const own = run.streams.find(({ pixelFormat }) => pixelFormat === format && !outputFormats.includes(format));
    const tap = new Tap(run, this.wish.size ?? own?.size ?? usual.size, format, { isPlain });
    this.#pace.attach(run, fps);
    this.#attached = { run, tap };
    this.#leavesMarks = run.camera.traits.keepsContent;
    if (tap.orientation === run.wanted || this.#hasWarned) return;
    this.#hasWarned = true;
    run.camera.warn(`Frames in ${format} cannot be turned, so they lie as ${tap.orientation}.`);
  }

  override orders(): readonly Stream[] {
    return this.#attached ? [this.#attached.tap.source] : [];
  }

  override take(frames: FrameSet): void {
    if (!this.#attached || !frames.has(this.#attached.tap.source)) return;
    const { run, tap } = this.#attached;
    const index = this.#pace.admit(frames);
    if (index === undefined) return;
    this.#dropNewest();
    // A loop that is busy waits for the next frame instead, rather than starve the others.
    const frame = this.#isAsked || !run.isScarce(tap.source) ? frames.hold(tap.source) : undefined;
    this.#newest = frame && { frame, index, tap, isShared: run.consumers.size > 1 || this.#leavesMarks };
    this.wake();
  }

  override detach(): void {
    this.#dropNewest();
    void this.#attached?.tap.close();
    this.#attached = undefined;
  }

  async next(): Promise<LentFrame | undefined> {
    this.#lent?.release();
    for (;;) {
      this.#isAsked = true;
      const newest = await this.until(() => this.#takeNewest());
      if (!newest) return undefined;
      const { frame, index, tap, isShared } = newest;
      // The program may draw on its frame, so it gets the camera's own only if nobody else has that.
      this.#lent = tap.isAsItIs && !isShared ? frame : await tap.make(frame);
      if (this.isOver) this.#lent?.release();
      if (this.isOver || !this.#lent) continue;
      const dropped = index - this.#lastIndex - 1;
      this.#lastIndex = index;
      const lent = tap.describe(this.#lent, dropped);
      return { ...lent, staleAfter: lent.staleAfter + this.#pace.period };
    }
  }

  override async close(): Promise<void> {
    this.#lent?.release();
    await super.close();
  }

  #takeNewest(): { frame: HeldFrame; index: number; tap: Tap; isShared: boolean } | undefined {
    const newest = this.#newest;
    this.#newest = undefined;
    if (newest) this.#isAsked = false;
    return newest;
  }

  #dropNewest(): void {
    const newest = this.#newest;
    this.#newest = undefined;
    newest?.frame.release();
  }
}

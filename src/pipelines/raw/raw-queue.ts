import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { FilledFrame, FrameSource } from '../../v4l2/frame-source.js';

/** Something that waits for a raw frame, perhaps in a buffer of its own. */
export interface RawJob {
  readonly rawBuffer?: FrameBuffer;
}

/** Memory is scarce on small boards, so each raw buffer that the application has saves one of ours. */
export function internalBufferCount(applicationBuffers: number): number {
  return Math.max(2, 4 - applicationBuffers);
}

/**
 * Feeds a receiver so that jobs get their frames in order. A job's own buffer is what the receiver fills; for a job
 * without one, an internal buffer stands in. Frames are matched to jobs when they arrive rather than when buffers are
 * queued, so a frame that is damaged or not wanted just goes round again.
 */
export class RawQueue<Job extends RawJob> {
  readonly #source: FrameSource;
  readonly #internal: ReadonlySet<FrameBuffer>;
  readonly #minQueued: number;
  readonly #free: FrameBuffer[];
  readonly #inReceiver: FrameBuffer[] = [];
  readonly #waiting: Job[] = [];
  #warmingUp: boolean;

  /** While `warmingUp`, frames go to internal buffers and belong to no job. */
  constructor(source: FrameSource, internal: readonly FrameBuffer[], minQueued: number, warmingUp: boolean) {
    this.#source = source;
    this.#internal = new Set(internal);
    this.#free = [...internal];
    this.#minQueued = minQueued;
    this.#warmingUp = warmingUp;
  }

  add(job: Job): void {
    this.#waiting.push(job);
    this.#feed();
  }

  endWarmUp(): void {
    this.#warmingUp = false;
    this.#feed();
  }

  /** Says whose a filled buffer is: a job's, `warm-up`, or nobody's. Unless nobody's, `recycle` it after use. */
  claim(buffer: FrameBuffer, { error }: FilledFrame): Job | 'warm-up' | undefined {
    this.#inReceiver.splice(this.#inReceiver.indexOf(buffer), 1);
    const [next] = this.#waiting;
    const owner = error
      ? undefined
      : this.#warmingUp
        ? 'warm-up'
        : next && this.#suits(next, buffer)
          ? this.#waiting.shift()
          : undefined;
    if (owner) this.#feed();
    else this.recycle(buffer);
    return owner;
  }

  recycle(buffer: FrameBuffer): void {
    if (this.#internal.has(buffer)) this.#free.push(buffer);
    this.#feed();
  }

  #suits({ rawBuffer }: Job, buffer: FrameBuffer): boolean {
    return rawBuffer ? buffer === rawBuffer : this.#internal.has(buffer);
  }

  #feed(): void {
    if (this.#waiting.length === 0) return;
    let served = 0;
    for (const buffer of this.#inReceiver) {
      const job = this.#waiting[served];
      if (job && this.#suits(job, buffer)) served++;
    }
    for (let job = this.#waiting[served]; job && !this.#warmingUp; job = this.#waiting[++served]) {
      // With no buffer free, or its own still queued out of turn, the job waits, and so do those behind it.
      const buffer = job.rawBuffer ?? this.#free.pop();
      if (!buffer || this.#inReceiver.includes(buffer)) break;
      this.#queue(buffer);
    }
    // Some drivers fill nothing until they hold a few buffers.
    const least = this.#warmingUp ? this.#internal.size : this.#minQueued;
    while (this.#inReceiver.length < least) {
      const spare = this.#free.pop();
      if (!spare) return;
      this.#queue(spare);
    }
  }

  #queue(buffer: FrameBuffer): void {
    this.#inReceiver.push(buffer);
    this.#source.queue(buffer, this.#internal.has(buffer));
  }
}

import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture, PipelineEvents } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import type { Controls } from '../../controls/control-table.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { Reception } from './devices.js';
import type { FrameHandler } from './frame-handler.js';
import { internalBufferCount, type RawJob, RawQueue } from './raw-queue.js';
import { SerialWork } from './serial-work.js';

interface Job extends RawJob {
  readonly capture: Capture;
}

export interface RunParts {
  readonly reception: Reception;
  readonly handler: FrameHandler;
  /** The stream whose buffers the receiver fills. */
  readonly directStream?: Stream;
  /** How many of the sensor's first frames are of no use, even to the algorithms. */
  readonly badFrames?: number;
}

/** A raw camera from one start to the next stop. */
export class Run {
  readonly #parts: RunParts;
  readonly #events: PipelineEvents;
  readonly #work: SerialWork;
  #internal: FrameBuffer[] = [];
  #queue: RawQueue<Job> | undefined;
  #firstSequence: number | undefined;

  constructor(parts: RunParts, events: PipelineEvents) {
    this.#parts = parts;
    this.#events = events;
    this.#work = new SerialWork((error) => events.fail(error));
  }

  async start(controls: Controls): Promise<void> {
    const { reception, handler, directStream } = this.#parts;
    const failed = (error: unknown): void => this.#events.fail(error);
    try {
      this.#internal = reception.frames.allocate(
        internalBufferCount(directStream?.occasional ? 0 : (directStream?.bufferCount ?? 0)),
      );
      const warmingUp = await handler.start(controls, failed);
      this.#queue = new RawQueue(reception.frames, this.#internal, reception.minQueued, warmingUp);
      await reception.frames.start({ filled: (buffer, frame) => this.#onFilled(buffer, frame), failed });
    } catch (error) {
      await this.stop().catch(() => {});
      throw error;
    }
  }

  queue(capture: Capture): void {
    const { directStream } = this.#parts;
    this.#queue?.add({ capture, rawBuffer: directStream && capture.buffers.get(directStream) });
  }

  async stop(): Promise<void> {
    const [stopped] = await Promise.allSettled([this.#parts.reception.frames.stop(), this.#work.stop()]);
    try {
      await this.#parts.handler.stop();
    } finally {
      for (const buffer of this.#internal.splice(0)) buffer.close();
      this.#parts.reception.frames.release?.();
    }
    if (stopped.status === 'rejected') throw stopped.reason;
  }

  #onFilled(buffer: FrameBuffer, frame: FilledFrame): void {
    const { handler, badFrames = 0 } = this.#parts;
    const queue = this.#queue;
    const owner = queue?.claim(buffer, frame.sequence < badFrames ? { ...frame, error: true } : frame);
    handler.arrived?.(frame);
    if (!queue || !owner) return;
    this.#work.add(async () => {
      const capture = owner === 'warm-up' ? undefined : owner.capture;
      const { metadata, settling } = await handler.handle(frame.pixels ?? buffer, frame, capture);
      if (this.#work.stopped) return;
      if (!capture && !settling) queue.endWarmUp();
      queue.recycle(buffer);
      if (!capture) return;
      // What was dropped at start-up was never the application's to lose.
      this.#firstSequence ??= frame.sequence;
      this.#events.complete(capture, {
        sequence: frame.sequence - this.#firstSequence,
        timestamp: frame.timestamp,
        bytesUsed: this.#compressedLength(frame),
        metadata,
      });
    });
  }

  #compressedLength({ bytesUsed }: FilledFrame): number | undefined {
    return this.#parts.reception.layout.stride === 0 ? bytesUsed : undefined;
  }
}

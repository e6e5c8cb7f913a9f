import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { FrameSource, FrameSourceEvents } from '../../v4l2/frame-source.js';
import { FrameClock } from './frame-clock.js';

/** Slows a sensor whose rate cannot be set, by letting the driver have one buffer for each frame that is wanted. */
export class PacedSource implements FrameSource {
  readonly #source: FrameSource;
  readonly #period: number;
  #held: FrameBuffer[] = [];
  #clock: FrameClock | undefined;

  /** `period` is in nanoseconds. */
  constructor(source: FrameSource, period: number) {
    this.#source = source;
    this.#period = period;
  }

  allocate(count: number, dmabuf?: boolean): FrameBuffer[] {
    return this.#source.allocate(count, dmabuf);
  }

  async start(events: FrameSourceEvents): Promise<void> {
    // The frames that the driver drops for us are not lost ones.
    let sequence = 0;
    await this.#source.start({
      ...events,
      filled: (buffer, frame) => events.filled(buffer, { ...frame, sequence: sequence++ }),
    });
    this.#held = [];
    this.#clock = new FrameClock(this.#period, () => {
      try {
        for (const buffer of this.#held.splice(0, 1)) this.#source.queue(buffer);
      } catch (error) {
        events.failed(error);
      }
    });
  }

  queue(buffer: FrameBuffer): void {
    this.#held.push(buffer);
    this.#clock?.bufferQueued();
  }

  stop(): Promise<void> {
    this.#clock?.close();
    this.#clock = undefined;
    return this.#source.stop();
  }
}

import type { FrameBuffer } from '../../camera/frame-buffer.js';
import { BufferQueue } from '../../v4l2/buffer-queue.js';
import type { VideoDevice } from '../../v4l2/video-device.js';
import type { BufferFormat } from '../../v4l2/video-format.js';

/** The firmware takes milliseconds for a frame. */
const patience = 3000;

/** One node of the ISP. It holds one buffer at a time, in step with the others. */
export class Port {
  readonly #queue: BufferQueue;
  #spare: FrameBuffer | undefined;
  #isStarted = false;
  #settle: ((error?: unknown) => void) | undefined;

  constructor(device: VideoDevice, format: BufferFormat) {
    this.#queue = new BufferQueue(device, format);
  }

  allocate(count: number): FrameBuffer[] {
    return this.#queue.allocate(count);
  }

  /** The port's one internal buffer, which exists only once it is needed. */
  async spare(): Promise<FrameBuffer> {
    if (!this.#spare) {
      // A queue allocates only while it stands still.
      await this.#halt();
      [this.#spare] = this.allocate(1);
    }
    if (!this.#spare) throw new Error('the ISP gave no buffer');
    return this.#spare;
  }

  /** Resolves once the driver has the buffer. `done` settles when it comes back, with the error if there was one. */
  async submit(buffer: FrameBuffer): Promise<{ readonly done: Promise<unknown> }> {
    if (!this.#isStarted) {
      await this.#queue.start({
        filled: (_, { error }) => this.#settle?.(error ? new Error('the ISP reports a damaged frame') : undefined),
        failed: (error) => this.#settle?.(error),
      });
      this.#isStarted = true;
    }
    const done = new Promise((resolve) => {
      const timer = setTimeout(() => resolve(new Error('the ISP does not answer')), patience);
      this.#settle = (error) => {
        clearTimeout(timer);
        resolve(error);
      };
    });
    this.#queue.queue(buffer);
    await this.#queue.streaming();
    return { done };
  }

  async stop(): Promise<void> {
    this.#settle?.();
    try {
      await this.#halt();
    } finally {
      this.#spare?.close();
      this.#spare = undefined;
    }
  }

  async #halt(): Promise<void> {
    this.#isStarted = false;
    await this.#queue.stop();
  }
}

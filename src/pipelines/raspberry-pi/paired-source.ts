import { closeAll, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { BufferQueue } from '../../v4l2/buffer-queue.js';
import type { FilledFrame, FrameSource, FrameSourceEvents } from '../../v4l2/frame-source.js';

/** They are a few kilobytes each, and cover for a process that is slow to wake. */
const embeddedBufferCount = 8;

/**
 * Images, each with the embedded data of the same timestamp. That is read and recycled as it arrives, so neither queue
 * ever waits for the other, and an image whose data was lost goes on without.
 */
export class PairedSource implements FrameSource {
  readonly #images: FrameSource;
  readonly #embedded: BufferQueue;
  readonly #parse: (data: Uint8Array) => FilledFrame['registers'];
  #buffers: FrameBuffer[] = [];
  #unpaired: Pick<FilledFrame, 'timestamp' | 'registers'>[] = [];

  constructor(images: FrameSource, embedded: BufferQueue, parse: (data: Uint8Array) => FilledFrame['registers']) {
    this.#images = images;
    this.#embedded = embedded;
    this.#parse = parse;
  }

  allocate(count: number, dmabuf?: boolean): FrameBuffer[] {
    return this.#images.allocate(count, dmabuf);
  }

  async start(events: FrameSourceEvents): Promise<void> {
    const failed = (error: unknown): void => events.failed(error);
    this.#unpaired = [];
    this.#buffers = this.#embedded.allocate(embeddedBufferCount);
    await this.#embedded.start({ filled: (buffer, frame) => this.#onEmbedded(buffer, frame), failed });
    for (const buffer of this.#buffers) this.#embedded.queue(buffer);
    await this.#embedded.streaming();
    await this.#images.start({ filled: (buffer, frame) => events.filled(buffer, this.#pair(frame)), failed });
  }

  queue(buffer: FrameBuffer): void {
    this.#images.queue(buffer);
  }

  async stop(): Promise<void> {
    const outcomes = await Promise.allSettled([this.#images.stop(), this.#embedded.stop()]);
    closeAll(this.#buffers.splice(0));
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  }

  #onEmbedded(buffer: FrameBuffer, { timestamp, error }: FilledFrame): void {
    const [data] = buffer.bytes();
    buffer.sync('start');
    if (data && !error) this.#unpaired.push({ timestamp, registers: this.#parse(data) });
    buffer.sync('end');
    // With no image buffers queued, nothing else would take these.
    if (this.#unpaired.length > 2 * embeddedBufferCount) this.#unpaired.shift();
    this.#embedded.queue(buffer);
  }

  #pair(image: FilledFrame): FilledFrame {
    // The driver finishes both in one interrupt, but we may have heard of the image first.
    this.#embedded.takeReady();
    const registers = this.#unpaired.find(({ timestamp }) => timestamp === image.timestamp)?.registers;
    this.#unpaired = this.#unpaired.filter(({ timestamp }) => timestamp > image.timestamp);
    return { ...image, registers };
  }
}

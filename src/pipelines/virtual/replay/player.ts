import { closeSync, read } from 'node:fs';
import { promisify } from 'node:util';
import { CameraError } from '../../../camera/camera-error.js';
import { allocateInMemory, type FrameBuffer } from '../../../camera/frame-buffer.js';
import type { FrameLayout } from '../../../formats/frame-layout.js';
import { unpackRows } from '../../../formats/unpack.js';
import { messageOf, quoted } from '../../../files/text.js';
import { openRegularFile } from '../../../files/text-file.js';
import type { FrameSource, FrameSourceEvents } from '../../../v4l2/frame-source.js';
import { FrameClock } from '../../raw/frame-clock.js';
import { SerialWork } from '../../raw/serial-work.js';
import type { Recording } from './camera-file.js';

const readAt = promisify(read);

/** Fills buffers with a recording's frames, in order and in a loop. A slow reader skips none of them. */
export class Player implements FrameSource {
  readonly #recording: Recording;
  readonly #layout: FrameLayout;
  readonly #period: number;
  /** GStreamer has no caps for CSI-2 packing, so like a real receiver we can unpack. A frame waits here for that. */
  readonly #packed: Buffer | undefined;
  #running: { readonly fd: number; readonly clock: FrameClock; readonly work: SerialWork } | undefined;
  #queued: FrameBuffer[] = [];

  /** `period` is in nanoseconds. */
  constructor(recording: Recording, layout: FrameLayout, period: number, unpacks: boolean) {
    this.#recording = recording;
    this.#layout = layout;
    this.#period = period;
    this.#packed = unpacks ? Buffer.alloc(recording.stride * recording.size.height) : undefined;
  }

  allocate(count: number, dmabuf = false): FrameBuffer[] {
    return allocateInMemory(this.#layout, count, dmabuf);
  }

  async start(events: FrameSourceEvents): Promise<void> {
    let fd: number;
    try {
      fd = openRegularFile(this.#recording.framesPath).fd;
    } catch (error) {
      throw this.#unreadable(messageOf(error));
    }
    const work = new SerialWork(events.failed);
    let played = 0;
    const clock = new FrameClock(this.#period, (sequence, timestamp) => {
      const buffer = this.#queued.shift();
      if (!buffer) return;
      work.add(async () => {
        await this.#read(fd, played++ % this.#recording.frameCount, buffer);
        if (!work.stopped)
          events.filled(buffer, {
            sequence,
            timestamp,
            bytesUsed: this.#layout.frameSize,
            error: false,
            keyFrame: true,
          });
      });
    });
    this.#queued = [];
    this.#running = { fd, clock, work };
  }

  queue(buffer: FrameBuffer): void {
    this.#queued.push(buffer);
    this.#running?.clock.bufferQueued();
  }

  async stop(): Promise<void> {
    const running = this.#running;
    if (!running) return;
    this.#running = undefined;
    running.clock.close();
    await running.work.stop();
    closeSync(running.fd);
  }

  /** Read rather than mapped: a file that shrinks under a mapping is a SIGBUS. */
  async #read(fd: number, index: number, buffer: FrameBuffer): Promise<void> {
    const length = this.#recording.stride * this.#recording.size.height;
    const [target = Buffer.alloc(0)] = buffer.bytes();
    buffer.sync('start', 'write');
    const { bytesRead } = await readAt(fd, this.#packed ?? target, 0, length, index * length);
    if (bytesRead < length) throw this.#unreadable('it has become shorter');
    const { format, size, stride } = this.#recording;
    if (this.#packed) unpackRows(format, size, this.#packed, stride, target, this.#layout.stride);
    buffer.sync('end', 'write');
  }

  #unreadable(reason: string): CameraError {
    return new CameraError(
      'invalid-file',
      `The frames in ${quoted(this.#recording.framesPath)} cannot be read: ${reason}.`,
    );
  }
}

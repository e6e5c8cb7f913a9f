import { closeSync, readv, readvSync } from 'node:fs';
import { promisify } from 'node:util';
import { CameraError } from '../../../camera/camera-error.js';
import { allocateInMemory, closeAll, type FrameBuffer } from '../../../camera/frame-buffer.js';
import { openRegularFile } from '../../../files/regular-file.js';
import { messageOf, quoted } from '../../../files/text.js';
import { type FrameLayout, frameLayout } from '../../../formats/frame-layout.js';
import { unpackRows } from '../../../formats/unpack.js';
import type { FrameSource, FrameSourceEvents } from '../../../v4l2/frame-source.js';
import { FrameClock } from '../../raw/frame-clock.js';
import { SerialWork } from '../../raw/serial-work.js';
import type { Recording } from './camera-file.js';
import { JpegReel } from './jpeg-reel.js';

const readAt = promisify(readv);
/** A read that takes longer would hold up the application's event loop. */
const quickMilliseconds = 10;
/** A recording of no more frames than the stand-in buffers that it saves is read once. */
const maxKeptFrames = 4;

/** Fills buffers with a recording's frames, in order and in a loop. A slow reader skips none of them. */
export class Player implements FrameSource {
  readonly #recording: Recording;
  readonly #layout: FrameLayout;
  readonly #period: number;
  /** GStreamer has no caps for CSI-2 packing, so like a real receiver we can unpack. A frame waits here for that. */
  readonly #packed: Buffer | undefined;
  #running: { readonly fd: number; readonly clock: FrameClock; readonly work: SerialWork } | undefined;
  #queued: { readonly buffer: FrameBuffer; readonly isStandIn: boolean }[] = [];
  readonly #kept = new Map<number, FrameBuffer>();
  #isDiskSlow = false;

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
    const reel = this.#recording.format === 'MJPEG' ? new JpegReel(fd) : undefined;
    let played = 0;
    const clock = new FrameClock(this.#period, (sequence, timestamp) => {
      const { buffer, isStandIn } = this.#queued.shift() ?? {};
      if (!buffer) return;
      work.add(async () => {
        const index = played++ % this.#recording.frameCount;
        const isKept = isStandIn && this.#recording.frameCount <= maxKeptFrames;
        const pixels = isKept ? await this.#keptFrame(fd, index) : undefined;
        const bytesUsed = pixels ? this.#layout.frameSize : await this.#fill(buffer, reel ?? { fd, index });
        const frame = { sequence, timestamp, bytesUsed, error: false, keyFrame: true, pixels };
        if (!work.stopped) events.filled(buffer, frame);
      });
    });
    this.#queued = [];
    this.#running = { fd, clock, work };
  }

  queue(buffer: FrameBuffer, isStandIn = false): void {
    this.#queued.push({ buffer, isStandIn });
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

  release(): void {
    closeAll(this.#kept.values());
    this.#kept.clear();
  }

  async #keptFrame(fd: number, index: number): Promise<FrameBuffer | undefined> {
    for (const buffer of this.#kept.has(index) ? [] : this.allocate(1)) {
      this.#kept.set(index, buffer);
      await this.#fill(buffer, { fd, index });
    }
    return this.#kept.get(index);
  }

  async #fill(buffer: FrameBuffer, from: JpegReel | { fd: number; index: number }): Promise<number> {
    buffer.sync('start', 'write');
    const bytesUsed = await (from instanceof JpegReel
      ? this.#readJpeg(from, buffer)
      : this.#read(from.fd, from.index, buffer));
    buffer.sync('end', 'write');
    return bytesUsed;
  }

  /** Read rather than mapped: a file that shrinks under a mapping is a SIGBUS. */
  async #read(fd: number, index: number, buffer: FrameBuffer): Promise<number> {
    const { format, size, stride, pixels } = this.#recording;
    const { frameSize, planes } = frameLayout(format, size, [stride]);
    const targets = this.#packed
      ? [this.#packed]
      : buffer.bytes().map((bytes, plane) => bytes.subarray(0, planes[plane]?.length));
    const bytesRead = pixels?.copy(targets[0] ?? pixels) ?? (await this.#readFile(fd, targets, index * frameSize));
    if (bytesRead < frameSize) throw this.#unreadable('it has become shorter');
    const [target] = buffer.bytes();
    if (this.#packed && target) unpackRows(format, size, this.#packed, stride, target, this.#layout.stride);
    return this.#layout.frameSize;
  }

  /** Waking another thread costs nearly as much as reading a frame that is in the cache. */
  async #readFile(fd: number, targets: readonly Buffer[], position: number): Promise<number> {
    const started = performance.now();
    const bytesRead = this.#isDiskSlow
      ? (await readAt(fd, targets, position)).bytesRead
      : readvSync(fd, targets, position);
    this.#isDiskSlow = performance.now() - started > quickMilliseconds;
    return bytesRead;
  }

  async #readJpeg(reel: JpegReel, buffer: FrameBuffer): Promise<number> {
    const [target = Buffer.alloc(0)] = buffer.bytes();
    const length = await reel.next(target.subarray(0, this.#layout.frameSize));
    if (length === 0) throw this.#unreadable('it has become shorter');
    return length;
  }

  #unreadable(reason: string): CameraError {
    return new CameraError(
      'invalid-file',
      `The frames in ${quoted(this.#recording.framesPath)} cannot be read: ${reason}.`,
    );
  }
}

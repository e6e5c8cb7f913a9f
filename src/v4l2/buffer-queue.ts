import { allocateInMemory, type FrameBuffer } from '../camera/frame-buffer.js';
import { monotonicNow } from '../linux/clock.js';
import { FdWatcher } from '../linux/fd-watcher.js';
import { Logger } from '../files/log.js';
import { BufferSlots } from './buffer-slots.js';
import { CopyTransfer, ImportTransfer, type Transfer } from './buffer-transfer.js';
import { v4l2 } from './device-node.js';
import type { FilledFrame, FrameSource, FrameSourceEvents } from './frame-source.js';
import { FrameStamps } from './frame-stamps.js';
import type { VideoDevice } from './video-device.js';
import type { BufferFormat } from './video-format.js';

const c = v4l2.constants;
const log = new Logger('v4l2');

/** Streams through a video node whose format is set. */
export class BufferQueue implements FrameSource {
  readonly sharesDmabufs: boolean;
  readonly #device: VideoDevice;
  readonly #format: BufferFormat;
  readonly #slots: BufferSlots;
  readonly #watcher: FdWatcher;
  #stamps = new FrameStamps();
  #events: FrameSourceEvents | undefined;
  #transfer: Transfer | undefined;
  /** While the driver is being started or restarted, buffers wait in `#queued` alone. */
  #switching: Promise<void> | undefined;
  /** Every buffer that has not come back, in order. */
  #queued: FrameBuffer[] = [];

  constructor(device: VideoDevice, format: BufferFormat) {
    this.#device = device;
    this.#format = format;
    this.#slots = new BufferSlots(device, format);
    this.#watcher = new FdWatcher(device.node.fd, (failed) => {
      try {
        this.#onReady(failed);
      } catch (error) {
        this.#fail(error);
      }
    });
    this.sharesDmabufs = BufferSlots.sharesDmabufs(device);
  }

  allocate(count: number): FrameBuffer[] {
    return this.sharesDmabufs ? this.#slots.export(count) : allocateInMemory(this.#format.layout, count);
  }

  async start(events: FrameSourceEvents): Promise<void> {
    this.#stamps = new FrameStamps();
    this.#queued = [];
    this.#events = events;
  }

  /**
   * The driver starts with the first buffer: that shows which transfer fits, and a driver that has its buffers
   * before STREAMON cannot stall a later QBUF by starting the hardware there.
   */
  queue(buffer: FrameBuffer): void {
    if (!this.#events) return;
    this.#queued.push(buffer);
    if (this.#switching) return;
    if (!this.#transfer || (this.#transfer instanceof ImportTransfer && !this.#canImport(buffer))) {
      this.#switching = this.#restart().catch((error: unknown) => this.#fail(error));
      return;
    }
    this.#transfer.queue(buffer);
    this.#watch();
  }

  async stop(): Promise<void> {
    this.#events = undefined;
    this.#watcher.close();
    await this.#switching;
    this.#switching = undefined;
    await this.#halt();
  }

  /** Resolves once the driver has all that was queued, or has failed. */
  async streaming(): Promise<void> {
    await this.#switching;
  }

  /** Reports at once the frames that the driver has finished. */
  takeReady(): void {
    try {
      while (this.#events && !this.#switching && this.#takeOne());
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Our number for a frame whose start the driver has announced. */
  upcomingSequence(driverSequence: number): number {
    return this.#stamps.upcomingSequence(driverSequence);
  }

  #canImport(buffer: FrameBuffer): boolean {
    const { layout, memorySizes } = this.#format;
    const offsetOf = (plane: number): number | undefined => (memorySizes.length > 1 ? 0 : layout.planes[plane]?.offset);
    return (
      this.sharesDmabufs &&
      buffer.isDmabuf &&
      buffer.memories.length === memorySizes.length &&
      buffer.memories.every(({ size }, piece) => size >= (memorySizes[piece] ?? 0)) &&
      buffer.planes.every(({ offset }, plane) => offset === offsetOf(plane))
    );
  }

  async #restart(): Promise<void> {
    this.#watcher.stop();
    // This also lets the caller queue the rest of its first buffers.
    await this.#halt();
    if (!this.#events) return;
    const importing = this.#queued.every((buffer) => this.#canImport(buffer));
    log.debug(`${this.#device.node.path} starts, and ${importing ? 'imports dmabufs' : 'has its frames copied'}`);
    const transfer = importing ? new ImportTransfer(this.#slots) : new CopyTransfer(this.#slots, this.#format);
    this.#transfer = transfer;
    for (const buffer of this.#queued) transfer.queue(buffer);
    const handedOver = this.#queued.length;
    await this.#stream('VIDIOC_STREAMON');
    if (!this.#events) return;
    this.#switching = undefined;
    this.#watch();
    for (const buffer of this.#queued.splice(handedOver)) this.queue(buffer);
  }

  async #halt(): Promise<void> {
    const transfer = this.#transfer;
    this.#transfer = undefined;
    if (!transfer) return;
    try {
      await this.#stream('VIDIOC_STREAMOFF');
    } finally {
      transfer.close();
    }
  }

  async #stream(request: 'VIDIOC_STREAMON' | 'VIDIOC_STREAMOFF'): Promise<void> {
    const bytes = Buffer.alloc(4);
    bytes.writeUInt32LE(this.#device.bufferType);
    await this.#device.node.callSlowly(request, { bytes });
  }

  /** An output node says that it is done with a buffer by turning writable. */
  #watch(): void {
    this.#watcher.start(this.#device.kind === 'output' ? 'read-write' : 'read');
  }

  #onReady(pollFailed: boolean): void {
    if (!this.#takeOne() && pollFailed && this.#transfer?.active)
      throw new Error('the driver reports an error on its queue');
  }

  #takeOne(): boolean {
    const transfer = this.#transfer;
    if (!transfer || !this.#slots.dequeue()) return false;
    const slot = this.#slots.buffer.get('index');
    const frame = this.#describeDequeued();
    const buffer = transfer.finish(slot, frame.bytesUsed);
    if (transfer.active) this.#watch();
    if (!buffer) return true;
    this.#queued.splice(this.#queued.indexOf(buffer), 1);
    this.#events?.filled(buffer, frame);
    return true;
  }

  #describeDequeued(): FilledFrame {
    const { buffer, bytesUsed } = this.#slots;
    const flags = buffer.get('flags');
    const stamp = buffer.get('timestamp.tv_sec') * 1e9 + buffer.get('timestamp.tv_usec') * 1e3;
    return {
      sequence: this.#stamps.sequence(buffer.get('sequence')),
      timestamp: this.#stamps.timestamp(stamp, monotonicNow()),
      bytesUsed: Math.min(bytesUsed, this.#format.layout.frameSize),
      error: (flags & c.V4L2_BUF_FLAG_ERROR) !== 0 || (bytesUsed === 0 && this.#device.kind === 'capture'),
      keyFrame: (flags & (c.V4L2_BUF_FLAG_PFRAME | c.V4L2_BUF_FLAG_BFRAME)) === 0,
    };
  }

  #fail(error: unknown): void {
    const events = this.#events;
    this.#events = undefined;
    this.#watcher.close();
    events?.failed(error);
  }
}

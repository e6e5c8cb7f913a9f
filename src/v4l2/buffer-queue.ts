import { allOrNone, allocateInMemory, FrameBuffer } from '../camera/frame-buffer.js';
import { Logger } from '../files/log.js';
import { messageOf } from '../files/text.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import { monotonicNow } from '../linux/clock.js';
import { FdWatcher } from '../linux/fd-watcher.js';
import { findContiguousHeap, SharedMemory } from '../linux/shared-memory.js';
import { BufferSlots } from './buffer-slots.js';
import { CopyTransfer, ImportTransfer, type Transfer } from './buffer-transfer.js';
import { v4l2 } from './device-node.js';
import type { FilledFrame, FrameSource, FrameSourceEvents } from './frame-source.js';
import { FrameStamps } from './frame-stamps.js';
import type { VideoDevice } from './video-device.js';
import type { BufferFormat } from './video-format.js';

const c = v4l2.constants;
const log = new Logger('v4l2');

/** Less than this is a frame cut short. A driver need not count the padding of the last row. */
function leastBytes({ planes, frameSize }: FrameLayout): number {
  const { stride = 0, rowBytes = 0 } = planes.at(-1) ?? {};
  return stride === 0 ? 1 : frameSize - stride + rowBytes;
}

/** Streams through a video node whose format is set. */
export class BufferQueue implements FrameSource {
  readonly sharesDmabufs: boolean;
  readonly #device: VideoDevice;
  readonly #format: BufferFormat;
  readonly #wantsCached: boolean;
  readonly #slots: BufferSlots;
  readonly #watcher: FdWatcher;
  #stamps = new FrameStamps();
  #events: FrameSourceEvents | undefined;
  #transfer: Transfer | undefined;
  /** While the driver is being started or restarted, buffers wait in `#queued` alone. */
  #switching: Promise<void> | undefined;
  /** Every buffer that has not come back, in order. */
  #queued: FrameBuffer[] = [];

  constructor(device: VideoDevice, format: BufferFormat, { wantsCached = false } = {}) {
    this.#wantsCached = wantsCached;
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

  get isStreaming(): boolean {
    return this.#events !== undefined || this.#transfer !== undefined;
  }

  allocate(count: number): FrameBuffer[] {
    if (!this.sharesDmabufs) return allocateInMemory(this.#format.layout, count);
    return this.#allocateCached(count) ?? this.#slots.export(count);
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

  /** A receiver's own memory is uncached on ARM, where the processor reads that several times slower. */
  #allocateCached(count: number): FrameBuffer[] | undefined {
    const { layout, memorySizes } = this.#format;
    const [size, ...more] = memorySizes;
    const heap = this.#wantsCached ? findContiguousHeap() : undefined;
    if (!heap || !size || more.length > 0) return undefined;
    try {
      return allOrNone(count, () => FrameBuffer.contiguous(SharedMemory.allocateDmabuf(size, heap), layout));
    } catch (error) {
      log.info(`${heap} gave no buffers, so the driver's own are used: ${messageOf(error)}`);
      return undefined;
    }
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
    // v4l2loopback joins its wait queue only if no frame is ready, and epoll offers that only when a watch begins.
    if (!this.sharesDmabufs) this.#watcher.stop();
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
      error:
        (flags & c.V4L2_BUF_FLAG_ERROR) !== 0 ||
        (this.#device.kind === 'capture' && bytesUsed < leastBytes(this.#format.layout)),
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

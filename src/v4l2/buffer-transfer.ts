import { allOrNone, closeAll, type FrameBuffer } from '../camera/frame-buffer.js';
import type { Mapping } from '../linux/mapping.js';
import type { BufferSlots } from './buffer-slots.js';
import { v4l2 } from './device-node.js';
import type { BufferFormat } from './video-format.js';

const mappedSlotCount = 4;

/** One way to get the driver's frames into an application's buffers. */
export interface Transfer {
  /** Whether the driver holds a buffer. Polling a queue that never had one reports an error. */
  readonly active: boolean;
  queue(buffer: FrameBuffer): void;
  /** The buffer that now holds the frame of a dequeued slot; nothing if no buffer was waiting. */
  finish(slot: number, bytesUsed: number): FrameBuffer | undefined;
  close(): void;
}

/** The driver writes straight into dmabufs. Any number can rotate through its slots. */
export class ImportTransfer implements Transfer {
  readonly #slots: BufferSlots;
  /** Least recently used first. A buffer that returns to its last slot spares the driver from mapping it again. */
  readonly #free: { readonly index: number; last?: FrameBuffer }[];
  readonly #busy = new Map<number, FrameBuffer>();
  readonly #waiting: FrameBuffer[] = [];

  constructor(slots: BufferSlots) {
    this.#slots = slots;
    this.#free = Array.from({ length: slots.request(v4l2.constants.VIDEO_MAX_FRAME, 'imported') }, (_, index) => ({
      index,
    }));
  }

  get active(): boolean {
    return this.#busy.size > 0;
  }

  queue(buffer: FrameBuffer): void {
    const known = this.#free.findIndex(({ last }) => last === buffer);
    const [slot] = this.#free.splice(Math.max(known, 0), 1);
    if (!slot) {
      this.#waiting.push(buffer);
      return;
    }
    this.#slots.queue(slot.index, buffer.memories);
    this.#busy.set(slot.index, buffer);
  }

  finish(index: number): FrameBuffer | undefined {
    const buffer = this.#busy.get(index);
    this.#busy.delete(index);
    this.#free.push({ index, last: buffer });
    const next = this.#waiting.shift();
    if (next) this.queue(next);
    return buffer;
  }

  close(): void {
    this.#slots.free();
  }
}

/**
 * The driver fills its own memory, and we copy. This serves memfds, and drivers that share no dmabufs.
 * v4l2loopback also overwrites buffers that a reader still holds, so its frames could not be lent out anyway.
 */
export class CopyTransfer implements Transfer {
  readonly active = true;
  readonly #slots: BufferSlots;
  readonly #format: BufferFormat;
  readonly #mapped: readonly { readonly pieces: Mapping[]; close(): void }[];
  readonly #waiting: FrameBuffer[] = [];

  constructor(slots: BufferSlots, format: BufferFormat) {
    this.#slots = slots;
    this.#format = format;
    const count = slots.request(mappedSlotCount, 'mapped');
    for (let index = 0; index < count; index++) slots.queue(index);
    this.#mapped = allOrNone(count, (index) => {
      const pieces = slots.map(index);
      return { pieces, close: () => closeAll(pieces) };
    });
  }

  queue(buffer: FrameBuffer): void {
    this.#waiting.push(buffer);
  }

  finish(index: number, bytesUsed: number): FrameBuffer | undefined {
    const buffer = this.#waiting.shift();
    const pieces = this.#mapped[index]?.pieces ?? [];
    if (buffer) {
      buffer.sync('start', 'write');
      const targets = buffer.bytes();
      for (const [plane, { offset, length, stride }] of this.#format.layout.planes.entries()) {
        const used = stride === 0 ? Math.min(length, bytesUsed) : length;
        const source = pieces.length === 1 ? pieces[0]?.bytes(offset, used) : pieces[plane]?.bytes(0, used);
        if (source) targets[plane]?.set(source);
      }
      buffer.sync('end', 'write');
    }
    this.#slots.queue(index);
    return buffer;
  }

  close(): void {
    closeAll(this.#mapped);
    this.#slots.free();
  }
}

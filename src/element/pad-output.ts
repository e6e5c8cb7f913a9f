import type { FrameBuffer, Stream } from '../index.js';
import { canAllocateDmabuf } from '../linux/shared-memory.js';
import type { Shell } from './protocol.js';
import type { RequestWrap } from './request-wrap.js';

/** What downstream answered to the allocation query. */
export interface Allocation {
  readonly videoMeta: boolean;
  readonly minBuffers: number;
  /** An offset and a stride for each plane. */
  readonly plainPlanes: readonly number[];
}

/** A camera buffer under the number by which the shell knows it. */
export interface Slot {
  readonly id: number;
  readonly buffer: FrameBuffer;
  readonly output: PadOutput;
  /** `copying` comes back as soon as the pad gets to it; `lent` whenever downstream pleases. */
  state: 'free' | 'in-camera' | 'lent' | 'copying';
  /** Present unless it is free. */
  wrap: RequestWrap | undefined;
}

/** With fewer buffers than this left to it, a camera loses frames while one is on its way back. */
export const cameraReserve = 3;

let nextSlotId = 1;

/** Whether planes given as offsets and strides lie as the stream's do. */
export function matchesLayout({ layout }: Stream, planes: readonly number[]): boolean {
  return layout.planes.every(
    ({ offset, stride }, index) => planes[2 * index] === offset && planes[2 * index + 1] === stride,
  );
}

/** One pad's stream: its buffers, and whether a frame may go downstream in one. */
export class PadOutput {
  readonly pad: number;
  readonly stream: Stream;
  readonly onDemand: boolean;
  readonly slots: readonly Slot[];
  active = true;
  /** Stills that were asked for and are not in the camera yet. */
  stillsWanted = 0;
  /** Of the last frame sent in this run of the camera. */
  lastSequence: number | undefined;
  readonly #dmabufCaps: boolean;
  /** The user or downstream has asked for dmabufs, by other means than caps. */
  readonly #keepsDmabufs: boolean;
  /** All that a pad sends is of one kind of memory, and these are dmabufs of which the shell can make no more. */
  readonly #lacksCopies: boolean;
  /** Downstream then takes them for plain descriptors, which a copy in a memfd is too. */
  #asPlainFd = false;
  /** The last one freed is used first, so that buffers which are never needed are never touched. */
  readonly #free: Slot[];
  #needsRepacking = false;

  constructor(
    pad: number,
    stream: Stream,
    buffers: readonly FrameBuffer[],
    options: { onDemand: boolean; dmabufCaps: boolean; keepsDmabufs: boolean },
  ) {
    this.pad = pad;
    this.stream = stream;
    this.onDemand = options.onDemand;
    this.#dmabufCaps = options.dmabufCaps;
    this.#keepsDmabufs = options.keepsDmabufs;
    this.#lacksCopies = buffers.some(({ isDmabuf }) => isDmabuf) && !canAllocateDmabuf();
    this.slots = buffers.map((buffer) => ({ id: nextSlotId++, buffer, output: this, state: 'free', wrap: undefined }));
    this.#free = this.slots.toReversed();
  }

  get isCompressed(): boolean {
    return this.stream.layout.stride === 0;
  }

  get takesStills(): boolean {
    return this.onDemand || this.stream.role === 'still-capture';
  }

  get wantsFrame(): boolean {
    return this.active && (!this.onDemand || this.stillsWanted > 0);
  }

  get hasFreeSlot(): boolean {
    return this.#free.length > 0;
  }

  /** Hands the shell every buffer's memory, once. With `readOnly`, an element that draws gets a copy to draw on. */
  announce(shell: Shell, readOnly: boolean): void {
    const asPlainFd = this.#lacksCopies && !this.#dmabufCaps && (!this.#keepsDmabufs || this.#needsRepacking);
    this.#asPlainFd = asPlainFd;
    for (const { id, buffer } of this.slots) {
      const pieces = new Map<number, { offset: number; size: number }>();
      for (const { fd, offset, length } of buffer.planes) {
        const start = pieces.get(fd)?.offset ?? offset;
        pieces.set(fd, { offset: start, size: offset + length - start });
      }
      for (const [fd, piece] of pieces)
        shell.send({ type: 'memory', buffer: id, ...piece, dmabuf: buffer.isDmabuf, asPlainFd, readOnly }, fd);
    }
  }

  retire(shell: Shell): void {
    for (const { id, buffer } of this.slots) {
      shell.send({ type: 'retire', buffer: id });
      buffer.close();
    }
  }

  setAllocation({ videoMeta, plainPlanes }: Allocation): void {
    this.#needsRepacking = !videoMeta && !this.isCompressed && !matchesLayout(this.stream, plainPlanes);
  }

  /** A buffer for the next request; nothing if the pad wants no frame, or has no buffer left. */
  take(): Slot | undefined {
    const slot = this.wantsFrame ? this.#free.pop() : undefined;
    if (!slot) return undefined;
    slot.state = 'in-camera';
    if (this.onDemand) this.stillsWanted--;
    return slot;
  }

  giveBack(slot: Slot): void {
    slot.state = 'free';
    this.#free.push(slot);
  }

  /** Marks a filled slot as gone downstream, and says whether the shell must send a copy in its place. */
  sendOut(slot: Slot): boolean {
    let lent = 0;
    for (const { state } of this.slots) lent += Number(state === 'lent');
    const wouldStarve = this.slots.length - lent <= (this.onDemand ? 1 : cameraReserve);
    // Under DMABuf caps a device may need the very memory that the camera has: there, a greedy peer costs frames instead.
    const mayCopy = !this.#dmabufCaps && (!this.#lacksCopies || this.#asPlainFd);
    const copy = mayCopy && (this.#needsRepacking || wouldStarve);
    slot.state = copy ? 'copying' : 'lent';
    return copy;
  }
}

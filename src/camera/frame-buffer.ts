import { messageOf } from '../files/text.js';
import type { FrameLayout } from '../formats/frame-layout.js';
import { SharedMemory } from '../linux/shared-memory.js';
import { CameraError } from './camera-error.js';

export interface FramePlane {
  readonly fd: number;
  readonly offset: number;
  readonly length: number;
}

/** What became of a buffer in its last request. */
export interface FrameMetadata {
  /** After `error` or `cancelled` the pixels mean nothing. */
  readonly status: 'success' | 'error' | 'cancelled';
  /** Counts the camera's frames from 0 at each start. A gap means lost frames. */
  readonly sequence: number;
  /** Time of capture on CLOCK_MONOTONIC, in nanoseconds. */
  readonly timestamp: number;
  /** The length of a compressed frame, else the size of the frame. */
  readonly bytesUsed: number;
  /** False for a compressed frame that depends on others. */
  readonly keyFrame: boolean;
}

/** @internal */
export interface MemoryPlane extends FramePlane {
  readonly memory: SharedMemory;
}

/** Memory for one frame. It comes from a `FrameBufferAllocator`, or from `FrameBuffer.import`. */
export class FrameBuffer implements Disposable {
  readonly planes: readonly FramePlane[];
  readonly isDmabuf: boolean;
  /** @internal */
  readonly memoryPlanes: readonly MemoryPlane[];
  /** @internal */
  readonly memories: readonly SharedMemory[];
  #metadata: FrameMetadata | undefined;
  #queued = false;
  #closed = false;

  /** @internal Takes the memory over. */
  constructor(planes: readonly Omit<MemoryPlane, 'fd'>[]) {
    this.memoryPlanes = planes.map((plane) => ({ ...plane, fd: plane.memory.fd }));
    this.planes = Object.freeze(this.memoryPlanes.map(({ fd, offset, length }) => ({ fd, offset, length })));
    this.memories = [...new Set(planes.map((plane) => plane.memory))];
    this.isDmabuf = this.memories.every((memory) => memory.isDmabuf);
  }

  /** @internal A buffer whose planes follow each other in one memory. */
  static contiguous(memory: SharedMemory, layout: FrameLayout): FrameBuffer {
    return new FrameBuffer(layout.planes.map(({ offset, length }) => ({ memory, offset, length })));
  }

  /** Wraps the application's own dmabufs or memfds, one entry for each plane. The descriptors stay the caller's. */
  static import(planes: readonly FramePlane[]): FrameBuffer {
    const memories = new Map<number, SharedMemory>();
    try {
      if (planes.length === 0) throw new Error('it has no planes');
      return new FrameBuffer(
        planes.map(({ fd, offset, length }) => {
          if (![fd, offset, length - 1].every((value) => Number.isSafeInteger(value) && value >= 0)) {
            throw new Error(`a plane has fd ${fd}, offset ${offset} and length ${length}`);
          }
          const memory = memories.get(fd) ?? SharedMemory.duplicate(fd);
          memories.set(fd, memory);
          if (offset + length > memory.size) {
            throw new Error(`a plane ends at byte ${offset + length}, but fd ${fd} holds ${memory.size}`);
          }
          return { memory, offset, length };
        }),
      );
    } catch (error) {
      for (const memory of memories.values()) memory.close();
      throw new CameraError('invalid-request', `Cannot import the buffer: ${messageOf(error)}.`, error);
    }
  }

  /** Absent until the buffer has been in a request, and while it is queued. */
  get metadata(): FrameMetadata | undefined {
    return this.#metadata;
  }

  /** Views of the planes, with no copy. They stay safe to touch for ever, and read as zeros once the buffer is closed. */
  map(): Buffer[] {
    return this.memoryPlanes.map(({ memory, offset, length }) => memory.mapping.lend(offset, length));
  }

  /** Brackets the CPU's use of `map()`. Only dmabufs need it. */
  sync(phase: 'start' | 'end', access: 'read' | 'write' = 'read'): void {
    for (const memory of this.memories) memory.sync(phase, access);
  }

  /** Frees the memory: at once, or when the camera has finished with it. */
  close(): void {
    this.#closed = true;
    if (!this.#queued) for (const memory of this.memories) memory.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** @internal Views for the camera's own use while the buffer is queued. */
  bytes(): Buffer[] {
    return this.memoryPlanes.map(({ memory, offset, length }) => memory.mapping.bytes(offset, length));
  }

  /** @internal Has `read` look at the first plane while the buffer is queued. */
  peek<T>(read: (bytes: Buffer) => T): T {
    this.sync('start');
    const result = read(this.bytes()[0] ?? Buffer.alloc(0));
    this.sync('end');
    return result;
  }

  /** @internal Why the buffer cannot be queued for frames of this layout. */
  objection(layout: FrameLayout): string | undefined {
    if (this.#closed) return 'is closed';
    if (this.#queued) return 'is already queued';
    if (this.planes.length !== layout.planes.length) {
      return `has ${this.planes.length} planes where the stream has ${layout.planes.length}`;
    }
    const short = layout.planes.findIndex((plane, index) => (this.planes[index]?.length ?? 0) < plane.length);
    return short < 0 ? undefined : `is too small: plane ${short} needs ${layout.planes[short]?.length} bytes`;
  }

  /** @internal */
  markQueued(): void {
    this.#queued = true;
    this.#metadata = undefined;
  }

  /** @internal */
  markDone(metadata: FrameMetadata): void {
    this.#queued = false;
    this.#metadata = metadata;
    if (this.#closed) this.close();
  }
}

export function closeAll(items: Iterable<{ close(): void }>): void {
  for (const item of items) item.close();
}

/** Makes `count` things, or none: a failure closes those made before it. */
export function allOrNone<T extends { close(): void }>(count: number, make: (index: number) => T): T[] {
  const made: T[] = [];
  try {
    while (made.length < count) made.push(make(made.length));
  } catch (error) {
    closeAll(made);
    throw error;
  }
  return made;
}

/** @internal Buffers in ordinary memory, for frames that the CPU writes. */
export function allocateInMemory(layout: FrameLayout, count: number, dmabuf = false): FrameBuffer[] {
  const allocate = dmabuf ? SharedMemory.allocateDmabuf : SharedMemory.allocate;
  return allOrNone(count, () => FrameBuffer.contiguous(allocate(layout.frameSize), layout));
}

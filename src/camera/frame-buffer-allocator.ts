import type { Camera } from './camera.js';
import { CameraError } from './camera-error.js';
import { maxBufferCount } from './configuration.js';
import type { FrameBuffer } from './frame-buffer.js';
import type { Stream } from './stream.js';

export interface AllocationOptions {
  /** The stream's `bufferCount` unless given. */
  readonly count?: number;
  /** Asks for dmabufs where memfds would do. `camera.traits.dmabuf` says whether they can be had. */
  readonly dmabuf?: boolean;
}

/** Makes buffers that suit a camera's streams, and frees them when disposed. */
export class FrameBufferAllocator implements Disposable {
  readonly #camera: Camera;
  readonly #buffers = new Map<Stream, readonly FrameBuffer[]>();

  constructor(camera: Camera) {
    this.#camera = camera;
  }

  /** The camera must be configured and not running. */
  allocate(
    stream: Stream,
    { count = stream.bufferCount, dmabuf = false }: AllocationOptions = {},
  ): readonly FrameBuffer[] {
    if (!Number.isInteger(count) || count < 1 || count > maxBufferCount) {
      throw new RangeError(`count takes a whole number from 1 to ${maxBufferCount}; got ${count}.`);
    }
    if (this.#buffers.has(stream))
      throw new CameraError('invalid-request', 'This stream has buffers; free them first.');
    const buffers = Object.freeze(this.#camera.allocateBuffers(stream, count, dmabuf));
    this.#buffers.set(stream, buffers);
    return buffers;
  }

  buffers(stream: Stream): readonly FrameBuffer[] {
    return this.#buffers.get(stream) ?? [];
  }

  free(stream: Stream): void {
    for (const buffer of this.buffers(stream)) buffer.close();
    this.#buffers.delete(stream);
  }

  [Symbol.dispose](): void {
    for (const stream of this.#buffers.keys()) this.free(stream);
  }
}

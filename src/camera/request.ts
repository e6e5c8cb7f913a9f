import { ControlList } from '../controls/control-list.js';
import type { Metadata } from '../controls/control-table.js';
import type { Camera } from './camera.js';
import { CameraError } from './camera-error.js';
import { FrameBuffer } from './frame-buffer.js';
import type { Stream } from './stream.js';

export type RequestStatus = 'pending' | 'complete' | 'cancelled';

/** Asks for one frame: buffers to fill, and controls to apply. The application owns it, and can reuse it. */
export class Request {
  /** The application's own mark. */
  readonly cookie: number;
  readonly controls = new ControlList();
  /** @internal */
  readonly camera: Camera;
  readonly #buffers = new Map<Stream, FrameBuffer>();
  #metadata: Metadata = {};
  #status: RequestStatus = 'pending';
  #queued = false;

  /** @internal */
  constructor(camera: Camera, cookie: number) {
    this.camera = camera;
    this.cookie = cookie;
  }

  get status(): RequestStatus {
    return this.#status;
  }

  get buffers(): ReadonlyMap<Stream, FrameBuffer> {
    return this.#buffers;
  }

  /** What is known of the frame. Empty until the request completes. */
  get metadata(): Readonly<Metadata> {
    return this.#metadata;
  }

  /** At most one for each stream. Streams may be left out. */
  addBuffer(stream: Stream, buffer: FrameBuffer): this {
    this.#refuseIfQueued();
    if (!(buffer instanceof FrameBuffer)) throw new TypeError(`addBuffer takes a FrameBuffer; got ${buffer}.`);
    if (this.#buffers.has(stream))
      throw new CameraError('invalid-request', 'The request has a buffer for this stream.');
    this.#buffers.set(stream, buffer);
    return this;
  }

  /** Makes a finished request pending again, with no controls or metadata, and no buffers unless they are kept. */
  reuse({ reuseBuffers = false }: { readonly reuseBuffers?: boolean } = {}): this {
    this.#refuseIfQueued();
    this.#status = 'pending';
    this.#metadata = {};
    this.controls.clear();
    if (!reuseBuffers) this.#buffers.clear();
    return this;
  }

  /** @internal */
  checkQueueable(): void {
    this.#refuseIfQueued();
    if (this.#status !== 'pending') {
      throw new CameraError(
        'invalid-request',
        `The request is ${this.#status}; call reuse() before queueing it again.`,
      );
    }
    if (this.#buffers.size === 0) throw new CameraError('invalid-request', 'The request has no buffers.');
  }

  /** @internal */
  markQueued(): void {
    this.#queued = true;
    for (const buffer of this.#buffers.values()) buffer.markQueued();
  }

  /** @internal */
  markDone(status: 'complete' | 'cancelled', metadata: Metadata): void {
    this.#queued = false;
    this.#status = status;
    this.#metadata = metadata;
  }

  #refuseIfQueued(): void {
    if (this.#queued) throw new CameraError('invalid-request', 'The request is queued; wait for it to complete.');
  }
}

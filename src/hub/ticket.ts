import { closeAll, FrameBuffer } from '../camera/frame-buffer.js';
import { Frame } from './frame.js';
import type { Link } from './link.js';
import type { LentFrame, Steering, Task, TaskOf, Tasks } from './protocol.js';

let lastId = 0;

/** One consumer's place in a hub, as the program's thread sees it. */
export class Ticket<Kind extends keyof Tasks = keyof Tasks> {
  readonly #id = ++lastId;
  readonly #link: Link;
  readonly #onLeft: () => Promise<void>;
  readonly #buffers = new Map<number, FrameBuffer>();
  #generation = 0;
  #borrowed: { readonly frame: Frame; readonly buffer: FrameBuffer }[] = [];
  #leaving: Promise<void> | undefined;

  constructor(link: Link, task: TaskOf<Kind>, onLeft: () => Promise<void>) {
    this.#link = link;
    this.#onLeft = onLeft;
    link.send('join', this.#id, task as Task);
  }

  /** The last frames go back. Nothing once it has left. */
  async next(signal?: AbortSignal): Promise<Tasks[Kind]['item'] | undefined> {
    signal?.throwIfAborted();
    this.#giveBack();
    if (this.#leaving) return undefined;
    let abort = (): void => {};
    try {
      const item = await new Promise((resolve, reject) => {
        abort = () => reject(signal?.reason);
        signal?.addEventListener('abort', abort);
        this.#link.call('next', this.#id).then(resolve, reject);
      });
      return this.#leaving ? undefined : (item as Tasks[Kind]['item'] | undefined);
    } finally {
      signal?.removeEventListener('abort', abort);
    }
  }

  steer(steering: Steering): void {
    if (!this.#leaving) this.#link.send('steer', this.#id, steering);
  }

  /** A view of the lent memory, until `next` or `leave`. */
  borrow(lent: LentFrame): Frame {
    if (lent.generation !== this.#generation) this.#closeBuffers();
    this.#generation = lent.generation;
    const buffer = this.#buffers.get(lent.bufferId) ?? FrameBuffer.import(lent.planes);
    this.#buffers.set(lent.bufferId, buffer);
    buffer.sync('start');
    const planes = buffer.map().map((plane) => (lent.strides[0] === 0 ? plane.subarray(0, lent.bytesUsed) : plane));
    const frame = new Frame(lent, planes, { buffer, generation: lent.generation });
    this.#borrowed.push({ frame, buffer });
    return frame;
  }

  leave(): Promise<void> {
    this.#giveBack();
    this.#closeBuffers();
    this.#leaving ??= this.#link.call('leave', this.#id).then(this.#onLeft, this.#onLeft);
    return this.#leaving;
  }

  #giveBack(): void {
    for (const { frame, buffer } of this.#borrowed.splice(0)) {
      frame.expire();
      buffer.sync('end');
    }
  }

  #closeBuffers(): void {
    closeAll(this.#buffers.values());
    this.#buffers.clear();
  }
}

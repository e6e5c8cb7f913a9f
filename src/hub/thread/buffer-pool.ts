import { closeAll, type FrameBuffer } from '../../camera/frame-buffer.js';

/** Buffers that several may hold at once. One is free again when the last has let go. */
export class BufferPool {
  /** The one that was used last is taken first, so that spare ones stay untouched and cost no memory. */
  readonly #free: FrameBuffer[];
  readonly #holds = new Map<FrameBuffer, number>();
  #isClosed = false;

  constructor(buffers: readonly FrameBuffer[] = []) {
    this.#free = buffers.toReversed();
  }

  get hasFree(): boolean {
    return this.#free.length > 0;
  }

  get inUse(): number {
    return this.#holds.size;
  }

  /** The buffer is not held yet. */
  takeFree(): FrameBuffer | undefined {
    return this.#free.pop();
  }

  /** Gives what lets go, which may be called twice. */
  hold(buffer: FrameBuffer): () => void {
    this.#holds.set(buffer, (this.#holds.get(buffer) ?? 0) + 1);
    let isHeld = true;
    return () => {
      if (isHeld) this.#letGo(buffer);
      isHeld = false;
    };
  }

  /** Those that are held are closed when they come back. */
  close(): void {
    this.#isClosed = true;
    closeAll(this.#free.splice(0));
  }

  #letGo(buffer: FrameBuffer): void {
    const holds = (this.#holds.get(buffer) ?? 1) - 1;
    if (holds > 0) {
      this.#holds.set(buffer, holds);
      return;
    }
    this.#holds.delete(buffer);
    if (this.#isClosed) buffer.close();
    else this.#free.push(buffer);
  }
}

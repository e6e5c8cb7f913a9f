import type { FrameBuffer } from '../camera/frame-buffer.js';

export interface FilledFrame {
  /** From 0 at each start, and never wrapping. */
  readonly sequence: number;
  /** CLOCK_MONOTONIC, in nanoseconds. */
  readonly timestamp: number;
  readonly bytesUsed: number;
  readonly error: boolean;
  readonly keyFrame: boolean;
  /** The values of sensor controls that came with the frame, by V4L2 id. */
  readonly registers?: ReadonlyMap<number, number>;
  /** Where the pixels are instead, for a buffer that was queued as a stand-in. They may only be read. */
  readonly pixels?: FrameBuffer;
}

export interface FrameSourceEvents {
  filled(buffer: FrameBuffer, frame: FilledFrame): void;
  /** No more frames will come. */
  failed(error: unknown): void;
}

/** Fills buffers with frames of one format, in the order queued: a driver's queue, or something that acts as one. */
export interface FrameSource {
  /** Only while stopped. */
  allocate(count: number, dmabuf?: boolean): FrameBuffer[];
  start(events: FrameSourceEvents): Promise<void>;
  /** Nobody sees a stand-in but the ISP, so a source that has the frame in memory already need not fill it. */
  queue(buffer: FrameBuffer, isStandIn?: boolean): void;
  /** No event follows the call, and no buffer is in use once it resolves. */
  stop(): Promise<void>;
  /** After a stop, once nothing reads the `pixels` of its frames any more. */
  release?(): void;
}

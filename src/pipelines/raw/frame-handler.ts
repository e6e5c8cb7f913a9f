import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';

/** What makes finished frames of a receiver's. */
export interface FrameHandler {
  /** Says whether the first frames should be dropped. */
  start(controls: Controls, onFailure: (error: unknown) => void): Promise<boolean>;
  /** Controls that belong to no request, for the first frame that they can reach. */
  steer(controls: Controls): void;
  /** Called at once, where `handle` may have to wait its turn. */
  arrived?(frame: FilledFrame): void;
  /** A frame without a capture is one of those dropped at start-up. The buffer is free once this resolves. */
  handle(
    buffer: FrameBuffer,
    frame: FilledFrame,
    capture?: Capture,
  ): Promise<{ metadata: Metadata; settling: boolean }>;
  stop(): Promise<void>;
}

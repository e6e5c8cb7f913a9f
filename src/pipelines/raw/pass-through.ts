import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Controls, Metadata } from '../../controls/control-table.js';
import type { ControlMap } from '../../v4l2/controls/control-map.js';
import type { FilledFrame } from '../../v4l2/frame-source.js';
import type { FrameHandler } from './frame-handler.js';

/** For a sensor with its own ISP and algorithms. Its controls are a webcam's. */
export class PassThrough implements FrameHandler {
  readonly #controlMap: ControlMap;
  readonly #period: number;

  /** `period` is in microseconds. */
  constructor(controlMap: ControlMap, period: number) {
    this.#controlMap = controlMap;
    this.#period = period;
  }

  async start(controls: Controls): Promise<boolean> {
    await this.#controlMap.start(controls, this.#period);
    return false;
  }

  steer(controls: Controls): void {
    this.#controlMap.apply(controls);
  }

  async handle(
    _buffer: FrameBuffer,
    _frame: FilledFrame,
    capture?: Capture,
  ): Promise<{ metadata: Metadata; settling: boolean }> {
    const metadata = { ...this.#controlMap.metadata(), FrameDuration: Math.round(this.#period) };
    if (capture && Object.keys(capture.controls).length > 0) this.#controlMap.apply(capture.controls);
    return { metadata, settling: false };
  }

  stop(): Promise<void> {
    return this.#controlMap.stop();
  }
}

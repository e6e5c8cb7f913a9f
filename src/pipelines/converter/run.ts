import { closeAll, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { CameraPipeline, Capture, CaptureResult, PipelineEvents } from '../../camera/pipeline-handler.js';
import type { Controls } from '../../controls/control-table.js';
import type { Rectangle } from '../../geometry/rectangle.js';
import { SerialWork } from '../raw/serial-work.js';
import type { Finisher } from './finisher.js';

/** Four wait in the camera while one is converted. */
const internalBufferCount = 5;

interface Job {
  readonly capture: Capture;
  readonly frame: FrameBuffer;
  crop: Rectangle | undefined;
}

/** A converting camera from one start to the next stop. */
export class ConversionRun {
  readonly #camera: CameraPipeline;
  readonly #finisher: Finisher;
  readonly #events: PipelineEvents;
  readonly #work: SerialWork;
  /** They stand in where a capture has no buffer that the camera can fill. */
  #internal: readonly FrameBuffer[] = [];
  #free: FrameBuffer[] = [];
  readonly #waiting: Capture[] = [];
  readonly #inCamera: Job[] = [];
  #inWork = 0;

  constructor(camera: CameraPipeline, finisher: Finisher, events: PipelineEvents) {
    this.#camera = camera;
    this.#finisher = finisher;
    this.#events = events;
    this.#work = new SerialWork((error) => events.fail(error));
  }

  async start(controls: Controls, needsInternalBuffers: boolean): Promise<void> {
    if (needsInternalBuffers) this.#internal = this.#camera.allocate(this.#finisher.source, internalBufferCount, false);
    this.#free = [...this.#internal];
    try {
      await this.#camera.start(this.#takeCrop(controls), {
        complete: (_capture, result) => this.#onFrame(result),
        fail: (error) => this.#events.fail(error),
      });
    } catch (error) {
      closeAll(this.#internal);
      throw error;
    }
  }

  queue(capture: Capture): void {
    this.#waiting.push(capture);
    this.#feed();
  }

  steer(controls: Controls): void {
    const rest = this.#takeCrop(controls);
    if (rest !== controls) for (const job of this.#inCamera) job.crop = this.#finisher.crop;
    if (Object.keys(rest).length > 0) this.#camera.steer?.(rest);
  }

  async stop(): Promise<void> {
    const [stopped] = await Promise.allSettled([this.#camera.stop(), this.#work.stop()]);
    closeAll(this.#internal);
    if (stopped.status === 'rejected') throw stopped.reason;
  }

  /** Gives the controls that are left for the camera. */
  #takeCrop(controls: Controls): Controls {
    if (!('ScalerCrop' in controls)) return controls;
    const { ScalerCrop, ...rest } = controls;
    this.#finisher.crop = ScalerCrop ?? this.#finisher.space?.limits.default;
    return rest;
  }

  #feed(): void {
    const { direct, source } = this.#finisher;
    for (let capture = this.#waiting[0]; capture; capture = this.#waiting[0]) {
      const frame = (direct && capture.buffers.get(direct)) ?? this.#free.pop();
      if (!frame) return;
      this.#waiting.shift();
      const controls = this.#takeCrop(capture.controls);
      this.#inCamera.push({ capture, frame, crop: this.#finisher.crop });
      this.#camera.queue({ controls, buffers: new Map([[source, frame]]) });
    }
  }

  #onFrame(result: CaptureResult): void {
    const job = this.#inCamera.shift();
    if (!job) return;
    const work = result.error ? false : this.#finisher.workFor(job.frame, result.bytesUsed ?? 0, job.capture, job.crop);
    // A frame that passes untouched does not wait for the event loop, unless others are ahead of it.
    if (typeof work === 'boolean' && this.#inWork === 0) {
      this.#complete(job, result, work);
      return;
    }
    this.#inWork++;
    this.#work.add(async () => {
      const isSound = typeof work === 'boolean' ? work : await work();
      this.#inWork--;
      if (!this.#work.stopped) this.#complete(job, result, isSound);
    });
  }

  #complete({ capture, frame, crop }: Job, result: CaptureResult, isSound: boolean): void {
    if (this.#internal.includes(frame)) this.#free.push(frame);
    this.#feed();
    if (crop) result.metadata.ScalerCrop = crop;
    this.#events.complete(capture, isSound ? result : { ...result, error: true });
  }
}

import type { ControlChanges } from '../controls/control-table.js';
import type { Camera } from './camera.js';
import type { CameraConfiguration } from './configuration.js';
import { Frame } from './frame.js';
import { FrameBufferAllocator } from './frame-buffer-allocator.js';
import type { Request } from './request.js';

/** One for the consumer, one waiting for it, and enough for the camera. */
const bufferCount = 5;
/** Two wait in the camera while one is looked at. A still's buffers are large. */
const stillBufferCount = 3;

/** Runs a camera for one consumer, which always gets the newest frame. */
export class FrameFeed {
  readonly #camera: Camera;
  readonly #allocator: FrameBufferAllocator;
  #changes: ControlChanges = {};
  #newest: Request | undefined;
  #lent: { readonly request: Request; readonly frames: readonly Frame[] } | undefined;
  #lastSequence = -1;
  #waiting: (() => void)[] = [];
  #ending: { readonly error?: unknown } | undefined;

  constructor(camera: Camera) {
    this.#camera = camera;
    this.#allocator = new FrameBufferAllocator(camera);
  }

  async start(configuration: CameraConfiguration, controls: ControlChanges): Promise<void> {
    const camera = this.#camera;
    const count = configuration.streams[0]?.role === 'still-capture' ? stillBufferCount : bufferCount;
    for (const stream of configuration.streams) stream.bufferCount = count;
    const streams = await camera.configure(configuration);
    // It may have been closed meanwhile.
    if (this.#ending) return;
    const buffers = streams.map((stream) => [stream, this.#allocator.allocate(stream)] as const);
    camera.on('requestCompleted', this.#onCompleted).on('failed', this.#onFailed);
    await camera.start(controls);
    for (let index = 0; index < count && !this.#ending; index++) {
      const request = camera.createRequest(index);
      for (const [stream, list] of buffers)
        for (const buffer of list.slice(index, index + 1)) request.addBuffer(stream, buffer);
      this.#queue(request);
    }
  }

  /** They go with the next request. */
  change(controls: ControlChanges): void {
    Object.assign(this.#changes, controls);
  }

  /** A frame for each stream, or nothing once the feed has ended. The last ones go back to the camera. */
  async next(): Promise<readonly Frame[] | undefined> {
    this.#takeBack();
    while (!this.#newest && !this.#ending) {
      await new Promise<void>((resolve) => this.#waiting.push(resolve));
    }
    if (this.#ending && 'error' in this.#ending) throw this.#ending.error;
    const request = this.#ending ? undefined : this.#newest;
    this.#newest = undefined;
    return request && this.#lend(request);
  }

  /** Makes `next` give nothing, or throw the error if there is one. */
  end(ending: { readonly error?: unknown } = {}): void {
    this.#ending ??= ending;
    this.#wake();
  }

  async close(): Promise<void> {
    this.end();
    await this.#camera.stop();
    this.#takeBack();
    this.#camera.off('requestCompleted', this.#onCompleted).off('failed', this.#onFailed);
    this.#allocator[Symbol.dispose]();
  }

  #wake(): void {
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  #lend(request: Request): readonly Frame[] {
    this.#takeBack();
    const previous = this.#lastSequence;
    const frames = [...request.buffers].map(([stream, buffer]) => {
      const { sequence = 0, timestamp = 0, bytesUsed } = buffer.metadata ?? {};
      this.#lastSequence = sequence;
      buffer.sync('start');
      const planes = buffer.map().map((plane) => (stream.layout.stride === 0 ? plane.subarray(0, bytesUsed) : plane));
      return new Frame(stream, planes, {
        sequence,
        timestamp,
        dropped: sequence - previous - 1,
        metadata: request.metadata,
      });
    });
    this.#lent = { request, frames };
    return frames;
  }

  #takeBack(): void {
    if (!this.#lent) return;
    const { request, frames } = this.#lent;
    this.#lent = undefined;
    for (const frame of frames) frame.expire();
    for (const buffer of request.buffers.values()) buffer.sync('end');
    this.#queue(request);
  }

  #queue(request: Request): void {
    if (this.#camera.state !== 'running' || this.#ending) return;
    request.reuse({ reuseBuffers: true }).controls.merge(this.#changes);
    this.#changes = {};
    this.#camera.queueRequest(request);
  }

  readonly #onCompleted = (request: Request): void => {
    const isGood = [...request.buffers.values()].every(({ metadata }) => metadata?.status === 'success');
    const unwanted = isGood ? this.#newest : request;
    if (isGood) this.#newest = request;
    if (unwanted) this.#queue(unwanted);
    this.#wake();
  };

  readonly #onFailed = (error: unknown): void => this.end({ error });
}

import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Camera,
  type CameraConfiguration,
  type Fraction,
  type FrameBuffer,
  FrameBufferAllocator,
  type Request,
  type SensorConfiguration,
  type Size,
  type Stream,
  type StreamRole,
} from '../index.js';

/** Ends a case that does not apply to the camera. */
export class Skip extends Error {}

export function check(holds: boolean, failure: string): asserts holds {
  if (!holds) throw new Error(failure);
}

/** What every case uses in place of the camera's defaults, as nearly as it can. */
export interface Preferences {
  readonly size?: Size;
  readonly frameRate?: Fraction;
  readonly sensor?: SensorConfiguration;
}

/** What a request came to. It outlasts the request's reuse. */
export interface Outcome {
  readonly cookie: number;
  readonly status: Request['status'];
  readonly metadata: Request['metadata'];
  readonly frames: readonly NonNullable<FrameBuffer['metadata']>[];
}

/** Beyond this, a case reuses buffers instead of having one for each request. */
const maxBufferBytes = 128 * 1024 * 1024;

/** One case's camera, with a record of all that it does. Every wait also fails on what it should never do. */
export class Bench {
  readonly camera: Camera;
  readonly allocator: FrameBufferAllocator;
  readonly outcomes: Outcome[] = [];
  /** Called for each finished request, after it is recorded. */
  onFinished: ((request: Request) => void) | undefined;
  readonly #preferences: Preferences;
  readonly #onProgress: () => void;
  #period = 0;
  #fault: string | undefined;
  #wake: (() => void) | undefined;

  constructor(camera: Camera, preferences: Preferences, onProgress: () => void) {
    this.camera = camera;
    this.allocator = new FrameBufferAllocator(camera);
    this.#preferences = preferences;
    this.#onProgress = onProgress;
    camera.on('pipelineFault', (fault) => this.#fail(`The pipeline ${fault}.`));
    camera.on('failed', (error) => this.#fail(error.message));
    camera.on('requestCompleted', (request) => this.#record(request));
    // They are about the set-up, and are the same for each case.
    camera.on('warning', () => {});
  }

  configuration(roles: readonly StreamRole[]): CameraConfiguration {
    const configuration = this.camera.generateConfiguration(roles);
    if (!configuration) throw new Skip(`the camera does not offer ${roles.join(' with ')}`);
    for (const stream of configuration.streams) stream.size = this.#preferences.size ?? stream.size;
    configuration.frameRate = this.#preferences.frameRate ?? configuration.frameRate;
    configuration.sensor = this.#preferences.sensor;
    check(configuration.validate() !== 'invalid', `Its own configuration is invalid: ${configuration.problem}`);
    return configuration;
  }

  /** Acquires and configures, and makes up to `wanted` requests, each with a buffer for every stream. */
  async prepare(roles: readonly StreamRole[], wanted: number): Promise<Request[]> {
    const { camera } = this;
    if (camera.state === 'available') camera.acquire();
    const configuration = this.configuration(roles);
    const bytes = configuration.streams.reduce((sum, { layout }) => sum + (layout?.frameSize ?? 0), 0);
    const count = Math.min(wanted, Math.max(3, Math.floor(maxBufferBytes / bytes)));
    for (const stream of configuration.streams) stream.bufferCount = count;
    if (configuration.validate() !== 'valid') throw new Skip(`the camera does not offer ${count} buffers`);
    this.#period = 1000 / configuration.frameRate.value;
    for (const stream of await camera.configure(configuration)) this.allocator.allocate(stream);
    return Array.from({ length: count }, (_, index) => this.request(index, camera.streams));
  }

  request(index: number, streams: readonly Stream[]): Request {
    const request = this.camera.createRequest(index);
    for (const stream of streams)
      for (const buffer of this.allocator.buffers(stream).slice(index, index + 1)) request.addBuffer(stream, buffer);
    return request;
  }

  async until(count: number): Promise<void> {
    while (this.outcomes.length < count && !this.#fault) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.checkSound();
  }

  /** Queues requests on the running camera, and gives what they came to. */
  async finish(requests: readonly Request[]): Promise<Outcome[]> {
    const before = this.outcomes.length;
    for (const request of requests) this.camera.queueRequest(request);
    await this.until(before + requests.length);
    const outcomes = this.outcomes.slice(before);
    check(
      outcomes.every(({ status }) => status === 'complete'),
      'A request was cancelled although the camera ran.',
    );
    return outcomes;
  }

  /** Stops, and listens for long enough to hear a frame that should not come. */
  async stop(): Promise<void> {
    await this.camera.stop();
    const count = this.outcomes.length;
    await sleep(Math.min(1.5 * this.#period + 5, 500));
    check(this.outcomes.length === count, 'A request finished after stop() had resolved.');
    this.checkSound();
  }

  checkSound(): void {
    check(this.#fault === undefined, this.#fault ?? '');
  }

  async close(): Promise<void> {
    this.onFinished = undefined;
    await this.camera[Symbol.asyncDispose]();
    this.allocator[Symbol.dispose]();
  }

  #record(request: Request): void {
    const { cookie, status, metadata } = request;
    this.outcomes.push({
      cookie,
      status,
      metadata,
      frames: [...request.buffers.values()].flatMap((buffer) => buffer.metadata ?? []),
    });
    this.#onProgress();
    try {
      this.onFinished?.(request);
    } catch (error) {
      this.#fail(String(error));
    }
    this.#wake?.();
  }

  #fail(fault: string): void {
    this.#fault ??= fault;
    this.#wake?.();
  }
}

export interface Case {
  readonly name: string;
  run(bench: Bench): Promise<void>;
}

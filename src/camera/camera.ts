import { EventEmitter } from 'node:events';
import type { CameraProperties } from '../controls/camera-properties.js';
import { type ControlLimits, withZoom } from '../controls/control-limits.js';
import { ControlList } from '../controls/control-list.js';
import type { ControlChanges, Controls } from '../controls/control-table.js';
import { Logger } from '../files/log.js';
import { listed, messageOf, quoted } from '../files/text.js';
import { type VideoStandard, videoStandards } from '../formats/video-standard.js';
import type { Orientation } from '../geometry/orientation.js';
import { CameraError, explainFailure } from './camera-error.js';
import { CameraConfiguration, type CameraSettings, type StreamRole, streamRoles } from './configuration.js';
import { ControlCheck } from './control-check.js';
import { defaultMode, defaultStream } from './default-settings.js';
import type { FrameBuffer } from './frame-buffer.js';
import { idealFrameRate } from './frame-rate.js';
import type { CameraPipeline, CameraTraits, Capture, DeviceControl, PipelineEvents } from './pipeline-handler.js';
import { Request } from './request.js';
import { RequestQueue } from './request-queue.js';
import { StallWatch } from './stall-watch.js';
import { Stream } from './stream.js';
import type { StreamMode } from './stream-mode.js';

export type CameraState = 'available' | 'acquired' | 'configured' | 'running';

export interface CameraEvents {
  /** A request is complete or cancelled. */
  requestCompleted: [request: Request];
  /** The camera broke down or was unplugged. It has stopped, and what was pending has been cancelled. */
  failed: [error: CameraError];
  /** Something that the user should know, which does not stop the camera. */
  warning: [message: string];
  /** The pipeline handler broke its contract. The camera has hidden that from the application; tests should not. */
  pipelineFault: [message: string];
}

export interface StartOptions {
  /** For a camera that waits for a trigger or a writer: seconds without a frame are then no failure. */
  readonly waitForEver?: boolean;
}

/** @internal A hub on another thread, which runs the same camera through an object of its own. */
export interface Borrower {
  /** As it has configured the camera. */
  readonly controls?: ControlLimits;
  readonly properties?: CameraProperties;
  writeDeviceControl(name: string, value: number): Promise<void>;
}

const log = new Logger('camera');
const noControls: Controls = Object.freeze({});

/** One camera. A call in the wrong state throws a `wrong-state` error and changes nothing. */
export class Camera extends EventEmitter<CameraEvents> implements AsyncDisposable {
  /** @internal What has been written, for a hub to write again. */
  readonly writtenDeviceControls: Record<string, number> = {};
  /** @internal While it is there, each warning is added to it. */
  warningsGiven: Set<string> | undefined;
  readonly #pipeline: CameraPipeline;
  #borrower: Borrower | undefined;
  #state: CameraState = 'available';
  #streams: readonly Stream[] = [];
  /** In nanoseconds. */
  #period = 0;
  /** Present while running. */
  #queue: RequestQueue | undefined;
  #stallWatch: StallWatch | undefined;
  /** For a pipeline that takes controls only with a capture. */
  #unsent: Controls | undefined;
  /** Made anew for each user, who has not heard the last one's warnings. */
  #check: ControlCheck | undefined;
  /** The change of state that is under way. Its promise never rejects. */
  #change: { readonly verb: string; readonly done: Promise<void> } | undefined;

  /** Applications get cameras from a `CameraManager`. */
  constructor(pipeline: CameraPipeline) {
    super();
    this.#pipeline = pipeline;
  }

  /** The same across reboots and replugs. */
  get id(): string {
    return this.#pipeline.id;
  }

  /** Other ids that find this camera, such as libcamera's. */
  get aliases(): readonly string[] {
    return this.#pipeline.aliases ?? [];
  }

  /** The device nodes that name this camera. */
  get nodes(): readonly string[] {
    return this.#pipeline.nodes;
  }

  get state(): CameraState {
    return this.#borrower ? 'running' : this.#state;
  }

  get properties(): CameraProperties {
    return this.#borrower?.properties ?? this.#pipeline.properties;
  }

  /** The controls that this camera has. Some ranges change with the configuration. */
  get controls(): ControlLimits {
    return this.#borrower?.controls ?? this.#explaining(() => withZoom(this.#pipeline.controls));
  }

  get traits(): CameraTraits {
    return this.#explaining(() => this.#pipeline.traits);
  }

  /** @internal */
  get pipeline(): CameraPipeline {
    return this.#pipeline;
  }

  /** In the order of the configuration; empty until configured. */
  get streams(): readonly Stream[] {
    return this.#streams;
  }

  /** The driver's own controls, beyond `controls`. */
  get deviceControls(): readonly DeviceControl[] {
    return this.#explaining(() => this.#pipeline.deviceControls?.() ?? []);
  }

  /** Takes the camera, against all other processes. State: available. */
  acquire(): void {
    this.#expect('acquire', 'available');
    this.#explaining(() => this.#pipeline.acquire((message) => this.warn(message)));
    this.#check = undefined;
    this.#state = 'acquired';
  }

  /** States: any but running. */
  release(): void {
    this.#expect('release', 'available', 'acquired', 'configured');
    if (this.#state === 'available') return;
    this.#state = 'available';
    this.#streams = [];
    this.#pipeline.release();
  }

  /** What a stream of this role can deliver; empty if the camera lacks the role. Flips can change a Bayer order. States: any. */
  modes(role: StreamRole = 'video-recording', orientation: Orientation = 'rotate-0'): readonly StreamMode[] {
    if (!streamRoles.includes(role)) throw new TypeError(`A role is ${listed(streamRoles, 'or')}; got ${role}.`);
    return this.#explaining(() => this.#pipeline.modes(role, orientation));
  }

  /** A sensible configuration with a stream for each role, or nothing if the camera cannot do that. States: any. */
  generateConfiguration(roles: readonly StreamRole[] = ['video-recording']): CameraConfiguration | undefined {
    const { traits } = this;
    const settings: CameraSettings = { streams: [], frameRate: idealFrameRate(traits), orientation: 'rotate-0' };
    for (const role of roles) {
      const mode = defaultMode(role, this.modes(role), traits);
      if (!mode) return undefined;
      settings.streams.push(defaultStream(role, mode));
      if (mode.frameRate.value < settings.frameRate.value) settings.frameRate = mode.frameRate;
    }
    const configuration = this.#adjustable(settings);
    if (configuration.validate() === 'invalid') return undefined;
    // Left open, it follows whatever format the application goes on to choose.
    for (const stream of configuration.streams) stream.colorSpace = undefined;
    return configuration;
  }

  /** Takes a configuration that validates as `valid`, and gives its streams. States: acquired, configured. */
  async configure(configuration: CameraConfiguration): Promise<readonly Stream[]> {
    this.#expect('configure', 'acquired', 'configured');
    const settings = this.#adjustable(configuration);
    const status = settings.validate();
    if (status !== 'valid') {
      const advice = settings.problem ?? `The nearest is ${settings}; validate() adjusts a configuration.`;
      throw new CameraError('invalid-configuration', `${this} cannot do ${configuration}. ${advice}`);
    }
    const streams = Object.freeze(settings.streams.map((stream) => new Stream(stream)));
    this.#state = 'acquired';
    this.#streams = [];
    await this.#changing('being configured', async () => {
      await this.#pipeline.configure(settings, streams);
      this.#streams = streams;
      this.#period = 1e9 / settings.frameRate.value;
      this.#state = 'configured';
    });
    log.info(`${this} is configured for ${settings}`);
    return streams;
  }

  /** States: configured, running. */
  createRequest(cookie = 0): Request {
    if (this.#state !== 'running') this.#expect('create a request for', 'configured');
    return new Request(this, cookie);
  }

  /** `controls` hold from the first frame. A camera that then leaves its requests unanswered fails. State: configured. */
  async start(controls: ControlChanges = {}, { waitForEver = false }: StartOptions = {}): Promise<void> {
    this.#expect('start', 'configured');
    const accepted = this.#accept(new ControlList(controls));
    const queue = new RequestQueue((request) => this.emit('requestCompleted', request));
    await this.#changing('starting', async () => {
      await this.#pipeline.start(accepted, this.#eventsFor(queue));
      this.#queue = queue;
      this.#unsent = undefined;
      this.#stallWatch = new StallWatch(
        () => !queue.isEmpty && !waitForEver,
        (complaint) => this.#fail(new CameraError('device', `${this} ${complaint}`)),
      );
      this.#stallWatch.start(this.#period);
      this.#stallWatch.expect(accepted);
      this.#state = 'running';
    });
  }

  /** Control values are clamped to the camera's ranges, with a warning, and hold until changed. State: running. */
  queueRequest(request: Request): void {
    this.#expect('queue a request for', 'running');
    const refuse = (reason: string): never => {
      throw new CameraError('invalid-request', reason);
    };
    if (request.camera !== this) refuse('The request belongs to another camera.');
    request.checkQueueable();
    for (const [stream, buffer] of request.buffers) {
      if (!this.#streams.includes(stream)) refuse('The request has a stream that is not of this configuration.');
      const objection = buffer.objection(stream.layout);
      if (objection) refuse(`The request's buffer ${objection}.`);
    }
    const { size } = request.buffers;
    if (size > 1 && new Set(request.buffers.values()).size < size) refuse('Two streams cannot share a buffer.');
    const own = this.acceptControls(request.controls);
    const capture: Capture = { controls: this.#unsent ? { ...this.#unsent, ...own } : own, buffers: request.buffers };
    this.#unsent = undefined;
    this.#queue?.add(request, capture);
    try {
      this.#pipeline.queue(capture);
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Changes controls from the first frame that they can reach, ahead of the requests that wait. State: running. */
  setControls(controls: ControlChanges): void {
    this.#expect('set controls of', 'running');
    const accepted = this.acceptControls(new ControlList(controls));
    try {
      if (this.#pipeline.steer) this.#pipeline.steer(accepted);
      else this.#unsent = { ...this.#unsent, ...accepted };
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Cancels every pending request before it resolves; nothing fires afterwards. States: any. */
  async stop(): Promise<void> {
    while (this.#change) await this.#change.done;
    const queue = this.#queue;
    if (!queue) return;
    queue.freeze();
    this.#stallWatch?.stop();
    this.#queue = undefined;
    this.#state = 'configured';
    await this.#changing('stopping', async () => {
      // An unplugged camera cannot be told to stop, and has stopped all the same.
      await this.#pipeline.stop().catch((error: unknown) => log.info(`While stopping: ${messageOf(error)}`));
      queue.cancelAll();
    });
  }

  /**
   * Sets one of `deviceControls`, clamped to its range. It resolves when the camera has taken the value, which a webcam
   * may need seconds for. States: any but available.
   */
  async writeDeviceControl(name: string, value: number): Promise<void> {
    if (this.state === 'available') this.#expect('set a control of', 'acquired');
    const accepted = this.checkDeviceControl(name, value);
    this.writtenDeviceControls[name] = accepted;
    try {
      await (this.#borrower ?? this.#pipeline).writeDeviceControl?.(name, accepted);
    } catch (error) {
      throw explainFailure(`${this}`, error, this.nodes);
    }
  }

  /** Sets an analogue input's standard, which decides its modes; configure it afterwards. States: acquired, configured. */
  setVideoStandard(standard: VideoStandard): void {
    this.#expect('set the standard of', 'acquired', 'configured');
    if (!Object.hasOwn(videoStandards, standard))
      throw new TypeError(`A standard is a name such as PAL; got ${standard}.`);
    if (!this.#explaining(() => this.#pipeline.setVideoStandard?.(standard)))
      throw new CameraError('invalid-request', `${this} has no analogue input that takes ${standard}.`);
    this.#state = 'acquired';
    this.#streams = [];
  }

  /** Stops and releases. */
  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop();
    this.release();
  }

  override toString(): string {
    return `Camera ${quoted(this.properties.Model)}`;
  }

  /** @internal Gives them as a pipeline takes them. They may lengthen frames, which is then no stall. */
  acceptControls(list: ControlList): Controls {
    const accepted = this.#accept(list);
    this.#stallWatch?.expect(accepted);
    return accepted;
  }

  /** @internal Frames of so many microseconds are to come, which is no stall. */
  expectFramesOf(duration: number): void {
    this.#stallWatch?.expect({ ExposureTime: duration });
  }

  /** @internal Gives the value in range. */
  checkDeviceControl(name: string, value: number): number {
    return this.#controlCheck.acceptDeviceControl(name, value, this.deviceControls);
  }

  /** @internal While it is lent, it counts as running. */
  lendTo(borrower: Borrower | undefined): void {
    this.#borrower = borrower;
  }

  /** @internal */
  warn(message: string): void {
    this.warningsGiven?.add(message);
    if (!this.emit('warning', message)) log.warning(message);
  }

  /** @internal */
  allocateBuffers(stream: Stream, count: number, dmabuf: boolean): FrameBuffer[] {
    this.#expect('allocate buffers for', 'configured');
    if (!this.#streams.includes(stream))
      throw new CameraError('invalid-request', 'The stream is not of this configuration.');
    if (dmabuf && !this.traits.dmabuf) throw new CameraError('invalid-request', `${this} cannot give dmabufs here.`);
    return this.#explaining(() => this.#pipeline.allocate(stream, count, dmabuf));
  }

  #eventsFor(queue: RequestQueue): PipelineEvents {
    return {
      complete: (capture, result) => {
        this.#stallWatch?.frameArrived(result);
        const fault = queue.complete(capture, result);
        if (fault && !this.emit('pipelineFault', fault)) log.warning(`${this} ${fault}.`);
      },
      fail: (error) => {
        if (this.#queue === queue) this.#fail(error);
        else if (this.#change) void this.#change.done.then(() => this.#queue === queue && this.#fail(error));
      },
    };
  }

  #fail(error: unknown): void {
    const failure = explainFailure(`${this}`, error, this.nodes);
    void this.stop().then(() => this.emit('failed', failure) || log.warning(failure.message));
  }

  get #controlCheck(): ControlCheck {
    this.#check ??= new ControlCheck(`${this}`, (message) => this.warn(message));
    return this.#check;
  }

  #accept(list: ControlList): Controls {
    return list.size === 0 ? noControls : this.#controlCheck.accept(list.toObject(), this.controls);
  }

  #adjustable(settings: CameraSettings): CameraConfiguration {
    return new CameraConfiguration(settings, (wanted) => this.#explaining(() => this.#pipeline.adjust(wanted)));
  }

  #expect(action: string, ...states: CameraState[]): void {
    if (!this.#change && states.includes(this.state)) return;
    const actual = this.#change?.verb ?? this.state;
    const needed = this.#change ? 'await that first' : `it must be ${listed(states, 'or')}`;
    throw new CameraError('wrong-state', `Cannot ${action} ${this} while it is ${actual}; ${needed}.`);
  }

  async #changing(verb: string, work: () => Promise<void>): Promise<void> {
    let finish = (): void => {};
    this.#change = {
      verb,
      done: new Promise((resolve) => {
        finish = resolve;
      }),
    };
    try {
      await work();
    } catch (error) {
      throw explainFailure(`${this}`, error, this.nodes);
    } finally {
      this.#change = undefined;
      finish();
    }
  }

  #explaining<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw explainFailure(`${this}`, error, this.nodes);
    }
  }
}

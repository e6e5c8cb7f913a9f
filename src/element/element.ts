import { closeSync } from 'node:fs';
import { Logger } from '../files/log.js';
import { printable } from '../files/text.js';
import { type Camera, CameraError, type CameraManager, goalFor, Recovery, streamRoles } from '../index.js';
import { type CapsMemory, offerCaps } from './caps/writer.js';
import { negotiate } from './negotiation.js';
import { offeredModes } from './offer.js';
import { PadState } from './pad-state.js';
import { Plan } from './plan.js';
import { asCameraError, problemMessage } from './problem.js';
import { type ElementMessage, openRole, type Shell } from './protocol.js';
import { Settings } from './settings.js';
import { Streamer } from './streamer.js';

const log = new Logger('element');

/**
 * The element. Messages from the shell only change what is wanted; `#nextStep` then moves the camera towards that,
 * one step at a time, so that no order of messages and failures needs a case of its own.
 */
export class Element {
  readonly #shell: Shell;
  readonly #manager: Pick<CameraManager, 'get'>;
  readonly #settings = new Settings((message) => this.#shell.send(problemMessage(false, 'invalid-request', message)));
  readonly #recovery = new Recovery();

  // What is wanted.
  readonly #pads = new Map<number, PadState>();
  #wantsCamera = false;
  #dmabufMemories: readonly CapsMemory[] = [];
  /** Present while playing. */
  #epoch: number | undefined;
  #needsNegotiation = false;
  #needsTeardown: 'streams' | 'camera' | undefined;
  /** After a fatal error nothing moves until the shell goes back to READY. */
  #hasFailed = false;
  #stillsWanted = 0;

  // What is.
  #camera: Camera | undefined;
  /** Kept when the camera is lost, so that the same one is found again. */
  #cameraId: string | undefined;
  #offered = '';
  #plan: Plan | undefined;
  #streamer: Streamer | undefined;
  #working: Promise<void> | undefined;

  constructor(shell: Shell, manager: Pick<CameraManager, 'get'>) {
    this.#shell = shell;
    this.#manager = manager;
  }

  /** Takes over the descriptor that came with the message, if any. */
  handle(message: ElementMessage, fd?: number): void {
    const pad = 'pad' in message ? this.#pads.get(message.pad) : undefined;
    if (message.type === 'poolBuffer' && pad && fd !== undefined) pad.addPoolBuffer(message, fd);
    else if (fd !== undefined) closeSync(fd);
    if (pad) this.#handleForPad(message, pad);
    else this.#handleForElement(message);
    this.#advance();
  }

  /** Resolves when there is nothing more to do without a new message or frame. */
  async settled(): Promise<void> {
    while (this.#working) await this.#working;
  }

  async close(): Promise<void> {
    this.#wantsCamera = false;
    this.#stop('camera');
    this.#advance();
    await this.settled();
  }

  #handleForElement(message: ElementMessage): void {
    switch (message.type) {
      case 'property': {
        const before = this.#idealRate;
        const consequence = this.#settings.set(message);
        if (consequence === 'rate' && before !== this.#idealRate) {
          for (const pad of this.#pads.values()) pad.reconsider();
          this.#needsNegotiation = true;
        }
        if (consequence === 'negotiate') this.#needsNegotiation = true;
        if (consequence === 'norm' && !this.#plan && this.#camera) this.#settings.applyNorm(this.#camera);
        if ((consequence === 'negotiate' || consequence === 'norm') && this.#camera) this.#offer(this.#camera);
        // Once the messages that came together have been read, so that a time and a gain land on one frame.
        if (consequence === undefined) setImmediate(() => this.#streamer?.steer());
        if (consequence === 'extra-controls' && this.#camera) this.#settings.applyExtraControls(this.#camera);
        break;
      }
      case 'open':
        this.#wantsCamera = true;
        this.#dmabufMemories = message.drmCaps ? ['drm', 'dmabuf'] : ['dmabuf'];
        if (message.resumeId === '') break;
        this.#cameraId = message.resumeId;
        this.#recovery.resume();
        break;
      case 'addPad':
        this.#pads.set(message.pad, new PadState(message.pad, streamRoles[message.role], message.onDemand));
        break;
      case 'play':
        this.#epoch = message.epoch;
        break;
      case 'pause':
        this.#epoch = undefined;
        break;
      case 'stop':
        this.#stop('streams');
        break;
      case 'captureStill':
        this.#stillsWanted++;
        break;
      case 'ping':
        this.#shell.send({ type: 'pong' });
        break;
    }
  }

  /** What open caps get, as far as the limits of a frame's duration decide that. */
  get #idealRate(): number | undefined {
    const { FrameDurationLimits } = this.#settings.controls;
    return this.#camera && goalFor('viewfinder', this.#camera.traits, { FrameDurationLimits }).frameRate.value;
  }

  #handleForPad(message: ElementMessage, pad: PadState): void {
    const output = this.#streamer?.outputs.find((candidate) => candidate.pad === pad.id);
    switch (message.type) {
      case 'peer':
        pad.setPeer(message);
        this.#needsNegotiation = true;
        break;
      case 'allocation':
        if (message.generation !== pad.generation) break;
        pad.allocation = message;
        output?.setAllocation(message);
        break;
      case 'padActive':
        pad.active = message.active;
        break;
      case 'removePad':
        pad.active = false;
        pad.dropPool();
        this.#pads.delete(pad.id);
        break;
    }
    if (output) output.active = pad.active;
  }

  #stop(extent: 'streams' | 'camera'): void {
    for (const pad of this.#pads.values()) pad.dropPool();
    this.#pads.clear();
    this.#epoch = undefined;
    this.#stillsWanted = 0;
    this.#hasFailed = false;
    this.#recovery.reset();
    if (this.#needsTeardown !== 'camera') this.#needsTeardown = extent;
  }

  #advance(): void {
    const first = this.#working ? undefined : this.#nextStep();
    if (first) this.#working = this.#work(first);
  }

  async #work(first: () => Promise<void>): Promise<void> {
    for (let step: typeof first | undefined = first; step; step = this.#nextStep()) {
      await step().catch((error: unknown) => this.#fail(asCameraError(error)));
    }
    this.#working = undefined;
  }

  #nextStep(): (() => Promise<void>) | undefined {
    const [camera, plan, streamer] = [this.#camera, this.#plan, this.#streamer];
    if (this.#needsTeardown) return () => this.#tearDown();
    if (this.#hasFailed || this.#recovery.isResting) return undefined;
    if (!camera) return this.#wantsCamera ? () => this.#open() : undefined;
    if (streamer?.epoch !== undefined && streamer.epoch !== this.#epoch) return () => streamer.stop();

    const pads = [...this.#pads.values()];
    if (this.#needsNegotiation && pads.length > 0 && pads.every((pad) => pad.peer))
      return () => this.#negotiate(camera, pads);
    if (!plan) return undefined;
    if (!streamer) {
      const served = plan.pads.filter((pad) => pads.includes(pad));
      return served.every((pad) => pad.allocation) ? async () => this.#allocate(camera, plan, served) : undefined;
    }
    const epoch = this.#epoch;
    if (epoch !== undefined && streamer.epoch === undefined) return () => streamer.start(epoch);
    for (const output of streamer.outputs) if (output.onDemand) output.stillsWanted += this.#stillsWanted;
    this.#stillsWanted = 0;
    streamer.fill();
    return undefined;
  }

  async #open(): Promise<void> {
    const camera = await this.#manager.get(this.#cameraId ?? this.#settings.cameraName);
    camera.removeAllListeners();
    camera.on('warning', (message) => this.#settings.warnOnce(message));
    camera.on('failed', (error) => this.#camera === camera && this.#failAndAdvance(error));
    camera.acquire();
    this.#camera = camera;
    this.#cameraId = camera.id;
    this.#settings.applyNorm(camera);
    this.#settings.applyExtraControls(camera);
    this.#offer(camera);
    this.#needsNegotiation = true;
    log.info(`Opened ${camera}, ${camera.id}`);
  }

  /** The shell answers a changed offer by asking downstream again, so what it said before no longer counts. */
  #offer(camera: Camera): void {
    const memories = ['system', ...(camera.traits.dmabuf ? this.#dmabufMemories : [])] as const;
    const rolesByCaps = new Map<string, number>();
    for (const index of [...streamRoles.keys(), openRole]) {
      const caps = offerCaps(offeredModes(camera, streamRoles[index], this.#settings), memories, this.#settings.aspect);
      rolesByCaps.set(caps, (rolesByCaps.get(caps) ?? 0) | (1 << index));
    }
    const offered = [...rolesByCaps].join();
    if (offered === this.#offered) return;
    this.#offered = offered;
    for (const [caps, roles] of rolesByCaps) this.#shell.send({ type: 'offer', roles, caps });
    this.#shell.send({ type: 'opened', id: camera.id, model: printable(camera.properties.Model) });
    for (const pad of this.#pads.values()) pad.peer = undefined;
  }

  async #negotiate(camera: Camera, allPads: readonly PadState[]): Promise<void> {
    this.#needsNegotiation = false;
    const linked = allPads.filter(({ peer }) => peer?.linked);
    // With nothing linked, one pad still runs, to fail with "not-linked" as any source does.
    const pads = linked.length > 0 ? linked : allPads.slice(0, 1);
    const { orientation, sensor, convert, aspect, controls } = this.#settings;
    const hasSensor = camera.traits.sensorSize !== undefined;
    if (sensor && !hasSensor) this.#settings.warnOnce(`${camera} has no sensor modes, so sensor-config has no effect.`);
    const wishes = pads.map(({ role, peer }) => ({ role, asked: [], accepted: [], ...peer }));
    const wish = { orientation, controls, convert, aspect, sensor: hasSensor ? sensor : undefined };
    const propose = (): Plan => new Plan(pads, negotiate(camera, wishes, wish));
    // A camera that streams only estimates what it has not been asked before, so anything new is settled once it has stopped.
    const kept = this.#plan?.serves(propose()) ? this.#plan : undefined;
    if (!kept) await this.#dropPlan();
    const plan = kept ?? propose();
    if (plan.configuration.orientation !== orientation && orientation !== 'rotate-0') {
      this.#settings.warnOnce(
        `${camera} cannot do that orientation itself. The stream is tagged with it; "videoflip video-direction=auto" applies the tag.`,
      );
    }

    if (!kept) {
      await plan.configure(camera);
      this.#plan = plan;
      plan.announceLatency(this.#shell, camera);
    }
    for (const pad of pads) plan.announceFormat(this.#shell, camera, pad, this.#settings);
  }

  #allocate(camera: Camera, plan: Plan, pads: readonly PadState[]): void {
    this.#streamer = new Streamer(
      camera,
      plan.allocate(this.#shell, camera, pads, this.#settings),
      plan.configuration.frameRate,
      {
        shell: this.#shell,
        settings: this.#settings,
        onFlowing: () => this.#recovery.framesFlow(),
      },
    );
  }

  async #dropPlan(): Promise<void> {
    const streamer = this.#streamer;
    this.#streamer = undefined;
    this.#plan = undefined;
    await streamer?.close();
    if (this.#pads.size > 0)
      this.#stillsWanted += Math.max(0, ...(streamer?.outputs ?? []).map((output) => output.stillsWanted));
  }

  async #tearDown(): Promise<void> {
    const camera = this.#needsTeardown === 'camera' ? this.#camera : undefined;
    this.#needsTeardown = undefined;
    if (camera) this.#camera = undefined;
    await this.#dropPlan();
    await camera?.[Symbol.asyncDispose]();
  }

  #failAndAdvance(error: CameraError): void {
    this.#fail(error);
    this.#advance();
  }

  #fail(error: CameraError): void {
    if (this.#hasFailed) return;
    const wasInOutage = this.#recovery.inOutage;
    const timeout = this.#settings.reconnectTimeout;
    if (this.#recovery.retryAfter(error, timeout, () => this.#advance())) {
      this.#needsTeardown = 'camera';
      log.info(error.message);
      if (wasInOutage) return;
      this.#shell.send(problemMessage(false, error.code, `${error.message} Waiting for it to come back.`, error.cause));
      this.#shell.send({ type: 'outage' });
      return;
    }
    this.#hasFailed = true;
    this.#needsTeardown ??= ['disconnected', 'device'].includes(error.code) ? 'camera' : 'streams';
    const gaveUp = `The camera did not come back within ${timeout} seconds; reconnect-timeout sets how long to wait. ${error.message}`;
    const fatal = wasInOutage ? new CameraError(error.code, gaveUp, error.cause) : error;
    this.#shell.send(problemMessage(true, fatal.code, fatal.message, fatal.cause));
  }
}

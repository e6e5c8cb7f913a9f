import { setTimeout as sleep } from 'node:timers/promises';
import { spelledOut } from '../controls/control-changes.js';
import { lackingControl } from '../controls/control-limits.js';
import { ControlList } from '../controls/control-list.js';
import type { ControlChanges } from '../controls/control-table.js';
import { findPixelFormat } from '../formats/pixel-format.js';
import type { Orientation } from '../geometry/orientation.js';
import type { Camera } from './camera.js';
import { CameraError } from './camera-error.js';
import { findAgain } from './camera-registry.js';
import { type CaptureWish, configurationFor } from './capture-wish.js';
import type { CameraConfiguration, StreamRole } from './configuration.js';
import type { Frame } from './frame.js';
import { FrameFeed } from './frame-feed.js';
import { Recovery, retryMilliseconds } from './recovery.js';
import { Settling } from './settling.js';

export interface OpenOptions extends CaptureWish {
  /** An id, a device path, a virtual name or a camera file; or a camera from a manager. */
  readonly camera?: string | Camera;
  readonly controls?: ControlChanges;
  /** The driver's own controls, under the names in `camera.deviceControls`. */
  readonly deviceControls?: Readonly<Record<string, number>>;
  /** Makes loops wait for a camera that fails after it has delivered: for so many seconds, or for ever if true. */
  readonly reconnect?: boolean | number;
  /** Aborts whatever is under way, with its reason. */
  readonly signal?: AbortSignal;
}

export interface StillOptions extends Pick<CaptureWish, 'size' | 'format'> {
  /** Also take the sensor's own frame. */
  readonly raw?: boolean;
  readonly signal?: AbortSignal;
}

export interface FramesOptions extends Pick<OpenOptions, 'reconnect'> {
  readonly signal?: AbortSignal;
}

export interface SeriesOptions extends Pick<CaptureWish, 'size' | 'format'>, FramesOptions {
  /** From one still to the next, in seconds. */
  readonly interval: number;
}

/** A frame with pixels of its own. */
export type Still = Frame & {
  readonly raw?: Frame;
  /** How it lies, which is not always as was asked. */
  readonly orientation: Orientation;
};

/** For a lost camera; -1 is for ever. */
function secondsToWait(reconnect: OpenOptions['reconnect'] = false): number {
  if (typeof reconnect === 'boolean') return reconnect ? -1 : 0;
  if (!(reconnect >= 0)) throw new RangeError(`reconnect takes true, false or seconds; got ${reconnect}.`);
  return reconnect;
}

/** A camera for loops and stills. It is held from opening to the end of its first use, and taken again for each later one. */
export class CameraHandle implements AsyncDisposable {
  #camera: Camera;
  readonly #options: OpenOptions;
  #controls: ControlChanges = {};
  #changedWhileRunning = false;
  #running: { readonly feed: FrameFeed; readonly orientation: Orientation; closing?: Promise<void> } | undefined;
  readonly #closing = new AbortController();

  protected constructor(camera: Camera, options: OpenOptions) {
    secondsToWait(options.reconnect);
    this.#camera = camera;
    this.#options = options;
  }

  /** The request API underneath. After a reconnection it is another object. */
  get camera(): Camera {
    return this.#camera;
  }

  /** @internal */
  get wish(): OpenOptions {
    return { ...this.#options, controls: this.#controls };
  }

  /** @internal */
  get isLooping(): boolean {
    return this.#running !== undefined;
  }

  /** @internal */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** @internal */
  async hold(): Promise<this> {
    this.#options.signal?.throwIfAborted();
    this.camera.acquire();
    try {
      // A wish that cannot be met fails here, rather than at the first frame.
      await this.camera.configure(this.#videoConfiguration());
      this.setControls(this.#options.controls ?? {});
    } catch (error) {
      this.camera.release();
      throw error;
    }
    return this;
  }

  /** They hold until changed, or unset with null. A control that the camera lacks throws, and then none is set. */
  setControls(controls: ControlChanges): void {
    const checked = new ControlList(controls).toObject();
    const limits = this.camera.controls;
    const lacking = lackingControl(limits, checked);
    if (lacking) throw new CameraError('invalid-request', `${this.camera} has no control ${lacking}.`);
    const implied = Object.entries(spelledOut(checked)).filter(([name]) => name in limits);
    Object.assign(this.#controls, checked, Object.fromEntries(implied));
    this.#running?.feed.change(checked);
    this.#changedWhileRunning = this.#running !== undefined;
  }

  /** A loop that is slower than the camera gets the newest frame each time. Leaving it frees the camera. */
  async *frames(options: FramesOptions = {}): AsyncGenerator<Frame, void> {
    for await (const [frame] of this.#persist(() => this.#videoConfiguration(), options)) if (frame) yield frame;
  }

  /** Settled stills at a steady pace, with the camera running between them. A loop that falls behind skips some. */
  async *stills({ interval, size, format, ...options }: SeriesOptions): AsyncGenerator<Still, void> {
    if (!(interval >= 0)) throw new RangeError(`interval takes seconds; got ${interval}.`);
    let [settling, feed, due]: [Settling?, FrameFeed?, number?] = [];
    this.#focusOnce();
    for await (const [frame] of this.#persist(() => this.#stillConfiguration({ size, format }), options)) {
      if (feed !== this.#running?.feed)
        [settling, feed] = [new Settling('still', this.camera.controls), this.#running?.feed];
      if (!frame || !settling?.accepts(frame)) continue;
      const [now, step] = [frame.timestamp, Math.max(interval * 1e9, 1)];
      due ??= now;
      if (now < due) continue;
      due += step * (1 + Math.floor((now - due) / step));
      yield Object.assign(frame.copy(), { orientation: this.#orientation });
    }
  }

  /**
   * Waits for exposure, colour and focus to settle, and takes a picture: at full size, unless a size was given here or
   * at opening. Inside a loop over `frames`, it is the next settled one of those, and the loop's own frame goes back.
   */
  async still({ raw = false, signal, ...wish }: StillOptions = {}): Promise<Still> {
    const running = this.#running;
    if (running) {
      if (raw || wish.size || wish.format)
        throw new CameraError(
          'wrong-state',
          'Inside a loop over frames(), a still has the size and format of the frames.',
        );
      return Object.assign(await this.#stillFromLoop(running.feed), { orientation: running.orientation });
    }
    const configure = (): CameraConfiguration => this.#stillConfiguration({ ...wish, raw });
    let settling: Settling | undefined;
    this.#focusOnce();
    for await (const [frame, rawFrame] of this.#run(configure, signal)) {
      settling ??= new Settling('still', this.camera.controls);
      if (frame && settling.accepts(frame))
        return Object.assign(frame.copy(), { raw: rawFrame?.copy(), orientation: this.#orientation });
    }
    throw new CameraError('wrong-state', 'The camera was closed before the still was taken.');
  }

  /** Ends any loop, and frees the camera for good. */
  async close(): Promise<void> {
    this.#closing.abort();
    await this.#free();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #orientation(): Orientation {
    return this.#running?.orientation ?? 'rotate-0';
  }

  /** A still is the occasion that the focus mode `auto` waits for. */
  #focusOnce(): void {
    if (this.#controls.AfMode === 'auto') this.#controls.AfTrigger = 'start';
  }

  #videoConfiguration(): CameraConfiguration {
    return configurationFor(this.camera, [this.#roleFor(this.#options.format, 'video-recording')], this.wish);
  }

  #stillConfiguration({
    raw,
    size = this.#options.size,
    format = this.#options.format,
  }: StillOptions): CameraConfiguration {
    const roles = raw ? (['still-capture', 'raw'] as const) : ([this.#roleFor(format, 'still-capture')] as const);
    return configurationFor(this.camera, roles, { ...this.wish, size, format, isStill: true });
  }

  /** A format that only the sensor itself has is taken from the sensor. */
  #roleFor(name: string | undefined, usual: StreamRole): StreamRole {
    const format = name === undefined ? undefined : findPixelFormat(String(name));
    const offers = (role: StreamRole): boolean =>
      this.camera.modes(role, this.#options.orientation).some(({ pixelFormat }) => pixelFormat === format);
    return format && !offers(usual) && offers('raw') ? 'raw' : usual;
  }

  /** The loop's body is what awaits this, so the frames are drawn here. */
  async #stillFromLoop(feed: FrameFeed): Promise<Frame> {
    const settling = new Settling('still', this.camera.controls);
    if (this.#changedWhileRunning) settling.controlsChanged();
    this.#changedWhileRunning = false;
    for (;;) {
      const [frame] = (await feed.next()) ?? [];
      if (!frame) throw new CameraError('wrong-state', 'The camera was closed before the still was taken.');
      if (settling.accepts(frame)) return frame.copy();
    }
  }

  /** Runs the camera again after each mishap, for as long as was asked. */
  async *#persist(
    configure: () => CameraConfiguration,
    { signal, reconnect = this.#options.reconnect }: FramesOptions,
  ): AsyncGenerator<readonly Frame[], void> {
    const [recovery, seconds] = [new Recovery(), secondsToWait(reconnect)];
    for (;;) {
      try {
        if (recovery.inOutage) this.#camera = await findAgain(this.#camera);
        for await (const frames of this.#run(configure, signal)) {
          recovery.framesFlow();
          yield frames;
        }
        return;
      } catch (error) {
        const isNews = !recovery.inOutage;
        if (!(error instanceof CameraError && recovery.ridesOut(error, seconds))) throw error;
        if (isNews) this.camera.emit('warning', `${error.message} Waiting for it.`);
      }
      await sleep(retryMilliseconds);
      for (const each of [signal, this.#options.signal]) each?.throwIfAborted();
      if (this.closing.aborted) return;
    }
  }

  async *#run(
    configure: () => CameraConfiguration,
    ownSignal: AbortSignal | undefined,
  ): AsyncGenerator<readonly Frame[], void> {
    if (this.closing.aborted) throw new CameraError('wrong-state', `${this.camera} has been closed.`);
    if (this.#running) throw new CameraError('wrong-state', `${this.camera} is already in a loop over frames().`);
    const signal = AbortSignal.any([ownSignal, this.#options.signal].filter((candidate) => candidate !== undefined));
    const feed = new FrameFeed(this.camera);
    const abort = (): void => feed.end({ error: signal.reason });
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      if (this.camera.state === 'available') this.camera.acquire();
      const configuration = configure();
      this.#running = { feed, orientation: configuration.orientation };
      for (const [name, value] of Object.entries(this.#options.deviceControls ?? {}))
        await this.camera.writeDeviceControl(name, value);
      await feed.start(configuration, this.#controls);
      delete this.#controls.AfTrigger;
      for (let frames = await feed.next(); frames; frames = await feed.next()) yield frames;
    } finally {
      signal.removeEventListener('abort', abort);
      await this.#free();
    }
  }

  async #free(): Promise<void> {
    const running = this.#running;
    if (running) running.closing ??= running.feed.close();
    await running?.closing;
    this.#running = undefined;
    await this.camera[Symbol.asyncDispose]();
  }
}

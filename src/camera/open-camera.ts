import { lackingControl, withImpliedModes } from '../controls/control-limits.js';
import { ControlList } from '../controls/control-list.js';
import type { Controls } from '../controls/control-table.js';
import { findPixelFormat } from '../formats/pixel-format.js';
import type { Orientation } from '../geometry/orientation.js';
import type { Camera } from './camera.js';
import { CameraError } from './camera-error.js';
import { type CaptureWish, configurationFor } from './capture-wish.js';
import type { CameraConfiguration, StreamRole } from './configuration.js';
import type { Frame } from './frame.js';
import { FrameFeed } from './frame-feed.js';
import { Settling } from './settling.js';

export interface OpenOptions extends CaptureWish {
  /** An id, a device path, a virtual name or a camera file; or a camera from a manager. */
  readonly camera?: string | Camera;
  readonly controls?: Controls;
  /** Aborts whatever is under way, with its reason. */
  readonly signal?: AbortSignal;
}

export interface StillOptions extends Pick<CaptureWish, 'size' | 'format'> {
  /** Also take the sensor's own frame. */
  readonly raw?: boolean;
  readonly signal?: AbortSignal;
}

/** A frame with pixels of its own. */
export type Still = Frame & {
  readonly raw?: Frame;
  /** How it lies, which is not always as was asked. */
  readonly orientation: Orientation;
};

/** A camera for loops and stills. It is held from opening to the end of its first use, and taken again for each later one. */
export class OpenCamera implements AsyncDisposable {
  /** The request API underneath. */
  readonly camera: Camera;
  readonly #options: OpenOptions;
  #controls: Controls = {};
  #changedWhileRunning = false;
  #running: { readonly feed: FrameFeed; readonly orientation: Orientation; closing?: Promise<void> } | undefined;
  #closed = false;

  private constructor(camera: Camera, options: OpenOptions) {
    this.camera = camera;
    this.#options = options;
  }

  /** @internal */
  static async open(camera: Camera, options: OpenOptions): Promise<OpenCamera> {
    options.signal?.throwIfAborted();
    const opened = new OpenCamera(camera, options);
    camera.acquire();
    try {
      // A wish that cannot be met fails here, rather than at the first frame.
      await camera.configure(opened.#videoConfiguration());
      opened.setControls(options.controls ?? {});
    } catch (error) {
      camera.release();
      throw error;
    }
    return opened;
  }

  /** They hold until changed. A control that the camera lacks throws, and then none is set. */
  setControls(controls: Controls): void {
    const checked = new ControlList(controls).toObject();
    const limits = this.camera.controls;
    const lacking = lackingControl(limits, checked);
    if (lacking) throw new CameraError('invalid-request', `${this.camera} has no control ${lacking}.`);
    const implied = Object.entries(withImpliedModes(checked)).filter(([name]) => name in limits);
    Object.assign(this.#controls, checked, Object.fromEntries(implied));
    this.#running?.feed.change(checked);
    this.#changedWhileRunning = this.#running !== undefined;
  }

  /** A loop that is slower than the camera gets the newest frame each time. Leaving it frees the camera. */
  async *frames({ signal }: { readonly signal?: AbortSignal } = {}): AsyncGenerator<Frame, void> {
    for await (const [frame] of this.#run(() => this.#videoConfiguration(), signal)) if (frame) yield frame;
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
    const { size, format } = this.#options;
    const stillWish = { ...this.#options, size: wish.size ?? size, format: wish.format ?? format };
    const configure = (): CameraConfiguration =>
      configurationFor(
        this.camera,
        raw ? ['still-capture', 'raw'] : [this.#roleFor(stillWish.format, 'still-capture')],
        stillWish,
      );
    let settling: Settling | undefined;
    for await (const [frame, rawFrame] of this.#run(configure, signal)) {
      settling ??= new Settling(this.camera.controls, false);
      if (frame && settling.accepts(frame))
        return Object.assign(frame.copy(), { raw: rawFrame?.copy(), orientation: this.#orientation });
    }
    throw new CameraError('wrong-state', 'The camera was closed before the still was taken.');
  }

  /** Ends any loop, and frees the camera for good. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#free();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  get #orientation(): Orientation {
    return this.#running?.orientation ?? 'rotate-0';
  }

  #videoConfiguration(): CameraConfiguration {
    return configurationFor(this.camera, [this.#roleFor(this.#options.format, 'video-recording')], this.#options);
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
    const settling = new Settling(this.camera.controls, this.#changedWhileRunning);
    this.#changedWhileRunning = false;
    for (;;) {
      const [frame] = (await feed.next()) ?? [];
      if (!frame) throw new CameraError('wrong-state', 'The camera was closed before the still was taken.');
      if (settling.accepts(frame)) return frame.copy();
    }
  }

  async *#run(
    configure: () => CameraConfiguration,
    ownSignal: AbortSignal | undefined,
  ): AsyncGenerator<readonly Frame[], void> {
    if (this.#closed) throw new CameraError('wrong-state', `${this.camera} has been closed.`);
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

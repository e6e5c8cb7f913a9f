import type { Writable } from 'node:stream';
import type { Camera } from '../camera/camera.js';
import { CameraError } from '../camera/camera-error.js';
import { readWish } from '../camera/capture-wish.js';
import { spelledOut } from '../controls/control-changes.js';
import { lackingControl } from '../controls/control-limits.js';
import { ControlList } from '../controls/control-list.js';
import { type ControlChanges, inputsThatAre } from '../controls/control-table.js';
import { checkOutput, kindOf } from '../files/output-file.js';
import { monotonicNow } from '../linux/clock.js';
import type { MotionEvent } from '../motion/detector.js';
import { checkBracketStep } from '../pipelines/raw/bracket.js';
import type { Frame } from './frame.js';
import { HubClient } from './hub-client.js';
import {
  type ControlSettings,
  checkEncoding,
  checkMotion,
  checkNames,
  checkQuality,
  type EncodedFrame,
  type EncodedOptions,
  type FramesOptions,
  type MotionOptions,
  type OpenOptions,
  type Recorded,
  type RecordOptions,
  type SaveOptions,
  type SeriesOptions,
  type StillOptions,
  secondsToWait,
} from './options.js';
import { rawWish, videoConfiguration } from './plan.js';
import type { LentFrame, LentStill, Opening, StillWish, Tasks } from './protocol.js';
import { Still, stillKinds } from './still.js';
import type { Ticket } from './ticket.js';

const maxBracketLength = 16;
const sharedControls = inputsThatAre('shared');

/** @internal Whether it is we who set a sensor's exposure and frame length, so that we can do it for a single frame. */
export function hasSensorControl({ controls }: Camera): boolean {
  return controls.FrameDurationLimits !== undefined;
}

function keepStill(ticket: Pick<Ticket, 'borrow'>, { frame, raw, calibration }: LentStill): Still {
  const keep = (each: LentFrame, own?: Still): Still =>
    new Still(each, ticket.borrow(each).copy().planes, calibration, own);
  return keep(frame, raw && keep(raw));
}

/**
 * A camera for any number of loops, stills and recordings at once. It is held from opening until its first consumers have
 * all left, and taken again for later ones.
 */
export class OpenCamera implements AsyncDisposable {
  #options: OpenOptions;
  readonly #hub: HubClient;
  readonly #controls: ControlChanges = {};
  readonly #closing = new AbortController();
  readonly #recordings = new Set<Promise<unknown>>();

  private constructor(hub: HubClient, options: OpenOptions) {
    this.#hub = hub;
    this.#options = options;
  }

  /** @internal */
  static async open(camera: Camera, options: OpenOptions): Promise<OpenCamera> {
    secondsToWait(options.reconnect);
    options.signal?.throwIfAborted();
    if (options.text !== undefined) (await import('../pictures/caption.js')).checkCaption(options.text);
    const heard = new Set<string>();
    const opened = new OpenCamera(new HubClient(camera, heard), options);
    if (options.onDemand) {
      Object.assign(opened.#controls, options.controls);
      return opened;
    }
    camera.warningsGiven = heard;
    camera.acquire();
    try {
      opened.#hub.prepare();
      // A wish that cannot be met fails here, rather than at the first frame.
      await camera.configure(videoConfiguration(camera, options));
      opened.applyControls(opened.checkControls(options.controls ?? {}));
      for (const [name, value] of Object.entries(options.deviceControls ?? {})) camera.checkDeviceControl(name, value);
    } catch (error) {
      await opened.close();
      throw error;
    } finally {
      camera.warningsGiven = undefined;
    }
    return opened;
  }

  /** The request API underneath. After a reconnection it is another object. */
  get camera(): Camera {
    return this.#hub.camera;
  }

  /**
   * They reach every consumer, and hold until changed, or unset with null. A control that the camera lacks throws, and
   * then none is set.
   */
  setControls(controls: ControlSettings): void {
    const checked = this.checkControls(controls);
    const isShared = this.#options.membership?.sharesExposure && hasSensorControl(this.camera);
    const shared = isShared && sharedControls.find((name) => name in checked);
    if (shared)
      throw new CameraError(
        'invalid-request',
        `${this.camera} shares ${shared} with its group. Set it on the group, or open that with { shareExposure: false }.`,
      );
    this.applyControls(checked);
  }

  /** @internal */
  checkControls(controls: ControlSettings): ControlChanges {
    const checked = new ControlList(controls as ControlChanges).toObject();
    const lacking = lackingControl(this.camera.controls, checked);
    if (lacking) throw new CameraError('invalid-request', `${this.camera} has no control ${lacking}.`);
    return checked;
  }

  /** @internal */
  applyControls(checked: ControlChanges): void {
    const limits = this.camera.controls;
    const implied = Object.entries(spelledOut(checked)).filter(([name]) => name in limits);
    const changes = { ...checked, ...Object.fromEntries(implied) };
    Object.assign(this.#controls, changes);
    if ('ScalerCrop' in changes) this.#options = { ...this.#options, roi: undefined };
    const { running } = this.#hub;
    running?.send('setControls', changes);
    if (running) delete this.#controls.AfTrigger;
  }

  /** Sets one of the driver's own controls. It holds like the others, also where the camera is not running now. */
  async writeDeviceControl(name: string, value: number): Promise<void> {
    const { camera } = this;
    if (camera.state === 'available') camera.writtenDeviceControls[name] = camera.checkDeviceControl(name, value);
    else await camera.writeDeviceControl(name, value);
  }

  /** A loop that is slower than the camera gets the newest frame each time. */
  async *frames(options: FramesOptions = {}): AsyncGenerator<Frame, void> {
    checkNames('frames', options);
    const wish = { ...readWish(options), isPlain: options.isPlain };
    const [ticket, signal] = await this.#join({ kind: 'frames', wish }, options);
    const newest = async (): Promise<LentFrame | undefined> => {
      const lent = await ticket.next(signal);
      // This thread may have been blocked while the frame was on its way.
      const newer = lent && monotonicNow() > lent.staleAfter ? await ticket.next(signal) : lent;
      return lent && newer && newer !== lent ? { ...newer, dropped: lent.dropped + 1 + newer.dropped } : newer;
    };
    try {
      for (let lent = await newest(); lent; lent = await newest()) yield ticket.borrow(lent);
    } finally {
      await ticket.leave();
    }
  }

  /** Settled stills at a steady pace, with the camera running between them. A loop that falls behind skips some. */
  async *stills(options: SeriesOptions): AsyncGenerator<Still, void> {
    checkNames('stills', options);
    const { interval, raw } = options;
    if (!(interval >= 0)) throw new RangeError(`interval takes seconds; got ${interval}.`);
    yield* this.#stills({ ...readWish(options), raw, interval }, options);
  }

  /**
   * Waits for exposure, colour and focus to settle, and takes a picture. Alone, it is at full size unless a size was given
   * here or at opening. Beside other work it is as their frames, unless it is given a size up to the running mode's.
   */
  async still(options: StillOptions = {}): Promise<Still> {
    checkNames('still', options);
    return this.#still({ ...readWish(options), raw: options.raw }, options);
  }

  /**
   * Waits as `still` does, and takes one still for each set of controls, from consecutive frames of a raw camera. What a
   * set leaves out stays as it had settled, and `ExposureValue` counts from that. None of them holds afterwards.
   */
  async bracket(steps: readonly ControlSettings[], options: StillOptions = {}): Promise<Still[]> {
    checkNames('bracket', options);
    if (!Array.isArray(steps) || steps.length === 0 || steps.length > maxBracketLength)
      throw new RangeError(`bracket() takes a list of 1 to ${maxBracketLength} sets of controls.`);
    if (!hasSensorControl(this.camera))
      throw new CameraError(
        'invalid-request',
        `${this.camera} cannot tie controls to frames, so it takes no bracket. Call setControls() and still() for each picture.`,
      );
    const checked = steps.map((step) => this.checkControls(step));
    for (const step of checked) checkBracketStep(step);
    const wish = { ...readWish(options), raw: options.raw, steps: checked };
    const [ticket, signal] = await this.#join({ kind: 'bracket', wish }, options);
    try {
      const stills = await ticket.next(signal);
      if (!stills) throw new CameraError('wrong-state', 'The camera was closed before the bracket was taken.');
      return stills.map((lent) => keepStill(ticket, lent));
    } finally {
      await ticket.leave();
    }
  }

  /** Takes a still as `still` does, and saves it as JPEG, PNG or DNG, by the name's ending. */
  async saveStill(path: string, options: SaveOptions = {}): Promise<Still> {
    checkNames('saveStill', options);
    const { quality, force } = options;
    const kind = kindOf(path, stillKinds);
    checkQuality(quality);
    checkOutput(path, force);
    // A size that was chosen at opening is for pictures, and none of the sensor's.
    const asRaw = (): StillWish => rawWish(this.camera, { ...this.#options, size: options.size, format: undefined });
    const wish = kind !== 'dng' ? { isForFile: true } : this.#hub.running ? { raw: true } : asRaw();
    const still = await this.#still({ ...readWish(options), ...wish }, options);
    await still.save(path, { quality, force });
    return still;
  }

  /** H.264 or JPEGs, from a key frame on. A reader that falls 32 MB behind goes on at a later key frame. */
  async *encoded(options: EncodedOptions = {}): AsyncGenerator<EncodedFrame, void> {
    checkNames('encoded', options);
    checkEncoding(options);
    const { bitrate, keyframe, encoding = 'h264' } = options;
    if (encoding !== 'h264' && (encoding !== 'mjpeg' || (bitrate ?? keyframe) !== undefined))
      throw new RangeError('encoding takes h264, or mjpeg with no bit rate or key frames.');
    const [ticket, signal] = await this.#join({ kind: 'encoded', wish: { encoding, bitrate, keyframe } }, options);
    try {
      for (let batch = await ticket.next(signal); batch; batch = await ticket.next(signal)) {
        for (const frame of batch) if (!signal.aborted && !this.#closing.signal.aborted) yield frame;
      }
    } finally {
      await ticket.leave();
    }
  }

  /** Yields when something starts to move, and when all has been still for a second. */
  async *motion(options: MotionOptions = {}): AsyncGenerator<MotionEvent, void> {
    checkMotion('motion', options);
    const { sensitivity, regions } = options;
    const [ticket, signal] = await this.#join({ kind: 'motion', wish: { sensitivity, regions } }, options);
    try {
      for (let event = await ticket.next(signal); event; event = await ticket.next(signal)) yield event;
    } finally {
      await ticket.leave();
    }
  }

  /** Records to files, a URL or a Writable, until `seconds` have passed, `signal` aborts or the camera is closed. */
  record(target: string | Writable, options: RecordOptions = {}): Promise<Recorded> {
    const run = async (): Promise<Recorded> => {
      checkNames('record', options);
      this.#refuseIfClosed();
      const reconnect = secondsToWait(options.reconnect ?? this.#options.reconnect ?? true);
      const signals = [options.signal, this.#options.signal, this.#closing.signal].filter((each) => each !== undefined);
      // Its rejection is the recording's to report, which may be a moment away.
      Promise.resolve(Object(options.preroll).start).catch(() => {});
      const { record } = await import('./record.js');
      return record(target, options, signals, (wish) =>
        this.#hub.join({ kind: 'record', wish, reconnect }, (isFirst) => this.#opening(isFirst)),
      );
    };
    const recording = run();
    const over: Promise<unknown> = recording.catch(() => {}).then(() => this.#recordings.delete(over));
    this.#recordings.add(over);
    return recording.then();
  }

  /** Ends the loops, waits for the files of recordings, and frees the camera for good. */
  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all(this.#recordings);
    await this.#hub.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #still(wish: StillWish, options: StillOptions): Promise<Still> {
    for await (const still of this.#stills(wish, options)) return still;
    throw new CameraError('wrong-state', 'The camera was closed before the still was taken.');
  }

  async *#stills(wish: StillWish, options: FramesOptions): AsyncGenerator<Still, void> {
    const [ticket, signal] = await this.#join({ kind: 'stills', wish }, options);
    try {
      for (let lent = await ticket.next(signal); lent; lent = await ticket.next(signal)) yield keepStill(ticket, lent);
    } finally {
      await ticket.leave();
    }
  }

  async #join<Kind extends keyof Tasks>(
    task: { kind: Kind; wish: Tasks[Kind]['wish'] },
    options: Pick<FramesOptions, 'signal' | 'reconnect'>,
  ): Promise<readonly [Ticket<Kind>, AbortSignal]> {
    const reconnect = secondsToWait(options.reconnect ?? this.#options.reconnect);
    const signal = AbortSignal.any([options.signal, this.#options.signal].filter((each) => each !== undefined));
    const ticket = await this.#hub.join({ ...task, reconnect }, (isFirst) => {
      this.#refuseIfClosed();
      signal.throwIfAborted();
      return this.#opening(isFirst);
    });
    return [ticket, signal];
  }

  #opening(isFirst: boolean): Opening {
    const { camera: _camera, signal: _signal, ...options } = this.#options;
    const controls = { ...this.#controls };
    if (isFirst) delete this.#controls.AfTrigger;
    return { ...options, controls };
  }

  #refuseIfClosed(): void {
    if (this.#closing.signal.aborted) throw new CameraError('wrong-state', `${this.camera} has been closed.`);
  }
}

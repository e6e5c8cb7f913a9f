import type { Camera } from '../camera/camera.js';
import type { Frame } from './frame.js';
import { hasSensorControl, type OpenCamera } from './open-camera.js';
import {
  type ControlSettings,
  checkNames,
  type FramesOptions,
  type GroupOptions,
  type OpenOptions,
} from './options.js';

/** One frame of each camera, in the order of their names. */
export interface GroupFrames extends ReadonlyArray<Frame> {
  /** From the earliest timestamp to the latest, in nanoseconds. */
  readonly skew: number;
}

const maxCameras = 16;
/** In nanoseconds. */
const maxSteeredSkew = 0.5e6;
/** Raw cameras that are not in step after this many nanoseconds, and so many frames, never will be. */
const [patience, patientFrames] = [3e9, 30];

const spanOf = (times: readonly number[]): number => Math.max(...times) - Math.min(...times);
const skewOf = (tracks: readonly Track[]): number => spanOf(tracks.map(({ time }) => time));

/** The tracks whose next frames would make the set closer. They are always the earliest ones. */
function behind(tracks: readonly Track[]): Track[] {
  const sorted = tracks.toSorted((one, other) => one.time - other.time);
  let best = { skew: skewOf(tracks), count: 0 };
  for (let count = 1; count < sorted.length; count++) {
    const skew = spanOf(sorted.map(({ time, period }, index) => (index < count ? time + period : time)));
    // Sets that are about as close as each other would else be chased for ever.
    const margin = 0.1 * Math.min(...sorted.slice(0, count).map(({ period }) => period));
    if (skew + margin < best.skew) best = { skew: skew + margin, count };
  }
  return sorted.slice(0, best.count);
}

/** One camera's loop, and the frame that it is at. */
class Track {
  readonly isSteered: boolean;
  readonly model: string;
  readonly loop: AsyncGenerator<Frame, void>;
  frame: Frame | undefined;
  /** In nanoseconds. */
  period = 0;

  constructor(camera: OpenCamera, options: FramesOptions) {
    this.isSteered = hasSensorControl(camera.camera);
    this.model = camera.camera.properties.Model;
    this.loop = camera.frames(options);
  }

  get time(): number {
    return this.frame?.timestamp ?? 0;
  }

  async advance(): Promise<void> {
    const before = this.frame;
    const frame = (await this.loop.next()).value ?? undefined;
    const said = (frame?.metadata.FrameDuration ?? 0) * 1000;
    // In dim light a webcam is slower than it says.
    const isNext = frame && before && !this.isSteered && frame.sequence > before.sequence;
    const seen = isNext ? (frame.timestamp - before.timestamp) / (frame.sequence - before.sequence) : 0;
    [this.frame, this.period] = [frame, Math.max(said, seen)];
  }
}

/** Cameras whose frames are taken together. */
export class CameraGroup implements AsyncDisposable {
  /** Each can also record, take stills and have controls of its own. */
  readonly cameras: readonly OpenCamera[];
  readonly #sharesExposure: boolean;

  private constructor(cameras: readonly OpenCamera[], sharesExposure: boolean) {
    this.cameras = cameras;
    this.#sharesExposure = sharesExposure;
  }

  /** @internal */
  static async open(
    names: readonly (string | Camera)[],
    options: GroupOptions,
    open: (options: OpenOptions) => Promise<OpenCamera>,
  ): Promise<CameraGroup> {
    if (!Array.isArray(names) || names.length < 2 || names.length > maxCameras)
      throw new RangeError(`openCameras() takes a list of 2 to ${maxCameras} cameras.`);
    checkNames('openCameras', options);
    const [{ shareExposure: sharesExposure = true, ...common }, channel] = [options, `tscamera-${crypto.randomUUID()}`];
    const cameras: OpenCamera[] = [];
    try {
      for (const [index, camera] of names.entries())
        cameras.push(await open({ ...common, camera, membership: { channel, index, sharesExposure } }));
    } catch (error) {
      await Promise.all(cameras.map((camera) => camera.close()));
      throw error;
    }
    return new CameraGroup(cameras, sharesExposure);
  }

  /** For every camera. A control that one of them lacks throws, and then none is set. */
  setControls(controls: ControlSettings): void {
    const checked = this.cameras.map((camera) => [camera, camera.checkControls(controls)] as const);
    for (const [camera, changes] of checked) camera.applyControls(changes);
  }

  /** Yields one frame of each camera, each the nearest in time to the others. They are valid until the next turn. */
  async *frames(options: Omit<FramesOptions, 'fps'> = {}): AsyncGenerator<GroupFrames, void> {
    checkNames('group.frames', options);
    const ending = new AbortController();
    const signal = AbortSignal.any([ending.signal, ...(options.signal ? [options.signal] : [])]);
    const tracks = this.cameras.map((camera) => new Track(camera, { ...options, signal }));
    const steered = tracks.filter(({ isSteered }) => isSteered);
    let heldBack: { readonly since: number; count: number; isGivenUp?: boolean } | undefined;
    try {
      for (let due = tracks; ; ) {
        await Promise.all(due.map((track) => track.advance()));
        const frames = tracks.flatMap(({ frame }) => frame ?? []);
        if (frames.length < tracks.length) return;
        due = behind(tracks);
        if (due.length > 0) continue;
        due = tracks;
        const latest = Math.max(...tracks.map(({ time }) => time));
        const fault = this.#faultOf(steered);
        heldBack = fault ? (heldBack ?? { since: latest, count: 0 }) : undefined;
        if (heldBack && !heldBack.isGivenUp) {
          heldBack.isGivenUp = ++heldBack.count > patientFrames && latest - heldBack.since > patience;
          if (!heldBack.isGivenUp) continue;
          this.cameras[0]?.camera.warn(`The cameras of the group ${fault}. Their frames are paired by nearest time.`);
        }
        yield Object.assign(frames, { skew: skewOf(tracks) });
      }
    } finally {
      ending.abort();
      await Promise.allSettled(tracks.map(({ loop }) => loop.return()));
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.cameras.map((camera) => camera.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** What is wrong with the frames of the raw cameras, as at a start or where a write to a sensor came late. */
  #faultOf(tracks: readonly Track[]): string | undefined {
    const [first, ...others] = tracks;
    if (!first || others.length === 0) return undefined;
    if (skewOf(tracks) > maxSteeredSkew) return 'do not keep in step';
    const isAlike = ({ frame, model }: Track): boolean => {
      const [one, other] = [first.frame?.metadata ?? {}, frame?.metadata ?? {}];
      const amount = ({ ExposureTime = 1, AnalogueGain = 1 }: typeof one): number => ExposureTime * AnalogueGain;
      // Sensors of two models round an exposure in their own ways.
      if (model !== first.model) return Math.abs(Math.log(amount(one) / amount(other))) < 0.15;
      return amount(one) === amount(other) && `${one.ColourGains}` === `${other.ColourGains}`;
    };
    return !this.#sharesExposure || others.every(isAlike) ? undefined : 'cannot have the same exposure';
  }
}

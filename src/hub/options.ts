import type { Camera } from '../camera/camera.js';
import type { CaptureWish } from '../camera/capture-wish.js';
import type { ControlChanges } from '../controls/control-table.js';
import { listed, quoted, suggestion } from '../files/text.js';
import type { Rectangle } from '../geometry/rectangle.js';
import type { Window } from '../isp/isp.js';
import type { MotionSettings, Region } from '../motion/detector.js';
import type { Membership } from '../pipelines/raw/group-member.js';
import type { VideoKind } from '../recording/containers.js';

type Box = Pick<Rectangle, 'x' | 'y' | 'width' | 'height'>;

/** Controls, in which a rectangle may also be a plain object. */
export type ControlSettings = Omit<ControlChanges, 'ScalerCrop' | 'AfWindows'> & {
  readonly ScalerCrop?: Box | null;
  readonly AfWindows?: readonly Box[] | null;
};

export interface OpenOptions extends CaptureWish {
  /** An id, a device path, a virtual name or a camera file; or a camera from a manager. */
  readonly camera?: string | Camera;
  readonly controls?: ControlChanges;
  /** The driver's own controls, under the names in `camera.deviceControls`. */
  readonly deviceControls?: Readonly<Record<string, number>>;
  /**
   * How long to wait for a camera that fails after it has delivered: so many seconds, or for ever if true. Unless it is
   * given, recordings wait for as long as they were to run, and nothing else waits.
   */
  readonly reconnect?: boolean | number;
  /** A strftime pattern for the time of capture. It is burnt into recordings, stills and streams, but not `frames()`. */
  readonly text?: string;
  /** Aborts whatever is under way, with its reason. A recording is finished instead. */
  readonly signal?: AbortSignal;
  /** @internal The crop, in shares of the largest that the running mode has. */
  readonly roi?: Window;
  /** @internal For a service: the camera is not taken at opening, and is waited for even before its first frame. */
  readonly onDemand?: boolean;
  /** @internal */
  readonly membership?: Membership;
}

/** They are for each camera of the group. */
export interface GroupOptions extends Omit<OpenOptions, 'camera'> {
  /** Whether raw cameras all take the exposure and the white balance of the first; else true. */
  readonly shareExposure?: boolean;
}

export interface StillOptions extends Pick<CaptureWish, 'size' | 'format'> {
  /** Also take the sensor's own frame. */
  readonly raw?: boolean;
  readonly signal?: AbortSignal;
}

/** What is not given is as at opening. */
export interface FramesOptions extends Pick<OpenOptions, 'size' | 'format' | 'fps' | 'reconnect'> {
  readonly signal?: AbortSignal;
  /** @internal Rows have no padding, and the colours are those that players assume at that size. */
  readonly isPlain?: boolean;
}

export interface SeriesOptions extends StillOptions, Pick<OpenOptions, 'reconnect'> {
  /** From one still to the next, in seconds. */
  readonly interval: number;
}

export interface EncodeOptions {
  /** Of a JPEG, from 1 to 100; else 92. */
  readonly quality?: number;
}

export interface SaveOptions extends Pick<StillOptions, 'size' | 'signal'>, EncodeOptions {
  /** Overwrite a file that exists. */
  readonly force?: boolean;
}

export interface MotionOptions extends MotionSettings, Pick<OpenOptions, 'reconnect'> {
  readonly signal?: AbortSignal;
}

export interface EncodedOptions extends Pick<OpenOptions, 'reconnect'> {
  /** Else `h264`. */
  readonly encoding?: 'h264' | 'mjpeg';
  /** In kilobits a second; else a constant quality. */
  readonly bitrate?: number;
  /** The most seconds from one key frame to the next; else 1. */
  readonly keyframe?: number;
  readonly signal?: AbortSignal;
}

/** One JPEG, or one picture of H.264 in Annex B form. A key frame carries its parameter sets. */
export interface EncodedFrame {
  readonly data: Buffer;
  /** Time of capture on CLOCK_MONOTONIC, in nanoseconds. */
  readonly timestamp: number;
  readonly isKeyFrame: boolean;
}

/** What is in the files. */
export interface Progress {
  readonly frames: number;
  readonly seconds: number;
  /** Frames that were lost, also while the camera was. */
  readonly drops: number;
}

export interface Recorded extends Progress {
  /** None if it ended before its first frame, or went to a Writable. */
  readonly files: readonly string[];
  readonly bytes: number;
}

/** Any value that `repeat` yields is a cue. One of this shape also says how long its clip lasts. */
export interface Cue {
  /** The postroll begins when this aborts, rather than at once. */
  readonly until?: AbortSignal;
  /** In seconds, in place of the recording's. */
  readonly postroll?: number;
}

export interface RecordOptions extends Omit<EncodedOptions, 'encoding'> {
  /** How long to record. After `preroll.start` it counts from that, and with clips it is the length of the whole watch. */
  readonly seconds?: number;
  /** Ends the recording, and finishes its file. */
  readonly signal?: AbortSignal;
  /** Else by the name's ending, and `mp4` for a Writable. */
  readonly encoding?: VideoKind;
  /** Also record the system's default microphone. */
  readonly audio?: boolean;
  /** Begin a new file after every so many seconds. */
  readonly segment?: number;
  /** The seconds before a cue that a file begins with; else 2 for clips. With `start`, nothing is written until it resolves. */
  readonly preroll?: number | { readonly seconds: number; readonly start?: Promise<unknown> };
  /** The seconds that a file goes on for after a cue or a movement; else 5 for clips. */
  readonly postroll?: number;
  /** Save one clip for each movement. */
  readonly onMotion?: boolean | MotionSettings;
  /** Save one clip for each cue that this yields. A cue during a clip lengthens it. */
  readonly repeat?: AsyncIterable<unknown>;
  /** Delete the oldest files of this pattern beyond a total size, such as `'20G'`, or an age, such as `'7d'`. */
  readonly keep?: string;
  /** Overwrite files that exist. */
  readonly force?: boolean;
  onProgress?(progress: Recorded): void;
  /** Called for each file when it is finished. The recording goes on meanwhile, and waits for these at its end. */
  onFile?(path: string): unknown;
}

const names = {
  openCamera: 'camera size format fps orientation sensor convert controls deviceControls text reconnect signal',
  openCameras: 'size format fps orientation sensor convert controls deviceControls text reconnect signal shareExposure',
  frames: 'size format fps reconnect signal',
  'group.frames': 'size format reconnect signal',
  bracket: 'size format raw signal',
  still: 'size format raw signal',
  stills: 'interval size format raw reconnect signal',
  saveStill: 'size quality force signal',
  save: 'quality force',
  encode: 'quality',
  encoded: 'encoding bitrate keyframe reconnect signal',
  motion: 'sensitivity regions reconnect signal',
  onMotion: 'sensitivity regions',
  record:
    'seconds encoding bitrate keyframe audio segment preroll postroll onMotion repeat keep force reconnect signal onProgress onFile',
};
const internalNames = ['membership', 'roi', 'onDemand', 'isPlain', 'isStill'];
/** What other camera libraries call them. */
const synonyms = new Map(
  Object.entries({
    fps: 'framerate rate',
    size: 'width height resolution',
    format: 'pixelformat',
    camera: 'device cameraname',
    orientation: 'rotation hflip vflip transform',
    seconds: 'duration timeout',
    keyframe: 'gop intra iperiod',
    force: 'overwrite',
  }).flatMap(([ours, theirs]) => theirs.split(' ').map((name) => [name, ours] as const)),
);

/** Throws for an option that the call does not have, which would otherwise be passed over in silence. */
export function checkNames(call: keyof typeof names, options: object): void {
  if (typeof options !== 'object' || options === null)
    throw new TypeError(`${call}() takes an object of options; got ${String(options)}.`);
  const known = names[call].split(' ');
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || known.includes(name) || internalNames.includes(name)) continue;
    const hint = suggestion(synonyms.get(name.toLowerCase()) ?? name, known) || ` It takes ${listed(known)}.`;
    throw new TypeError(`${call}() has no option ${quoted(name)}.${hint}`);
  }
}

export function checkPositive(values: Readonly<Record<string, number | undefined>>, max: number): void {
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined && !(typeof value === 'number' && value > 0 && value <= max))
      throw new RangeError(`${name} takes a number above 0${max < Infinity ? `, up to ${max}` : ''}; got ${value}.`);
  }
}

const maxRegions = 64;

/** Thirds that were rounded up may add up to a little more than 1. */
export function isRegion(region: Partial<Region> | undefined): region is Region {
  const fits = (start: unknown, length: unknown): boolean =>
    typeof start === 'number' && typeof length === 'number' && start >= 0 && length > 0 && start + length <= 1.011;
  return fits(region?.x, region?.width) && fits(region?.y, region?.height);
}

export function checkMotion(call: 'motion' | 'onMotion', settings: MotionSettings): void {
  checkNames(call, settings);
  const { sensitivity = 0, regions = [] } = settings;
  if (!(typeof sensitivity === 'number' && sensitivity >= 0 && sensitivity <= 1))
    throw new RangeError(`sensitivity takes a number from 0 to 1; got ${quoted(String(sensitivity))}.`);
  if (!Array.isArray(regions) || regions.length > maxRegions || !regions.every(isRegion))
    throw new RangeError(
      `regions takes up to ${maxRegions} of { x, y, width, height }, in fractions that lie inside the picture.`,
    );
}

export function checkEncoding({ bitrate, keyframe }: Pick<EncodedOptions, 'bitrate' | 'keyframe'>): void {
  checkPositive({ bitrate }, 1e6);
  checkPositive({ keyframe }, 3600);
}

export function checkQuality(quality: number | undefined): void {
  if (quality !== undefined && !(quality >= 1 && quality <= 100))
    throw new RangeError(`quality takes a number from 1 to 100; got ${quality}.`);
}

/** For a lost camera; -1 is for ever. */
export function secondsToWait(reconnect: OpenOptions['reconnect'] = false): number {
  if (typeof reconnect === 'boolean') return reconnect ? -1 : 0;
  if (!(reconnect >= 0)) throw new RangeError(`reconnect takes true, false or seconds; got ${reconnect}.`);
  return reconnect;
}

import type { Camera } from '../camera/camera.js';
import type { CaptureWish } from '../camera/capture-wish.js';
import type { ControlChanges } from '../controls/control-table.js';
import { listed, quoted, suggestion } from '../files/text.js';
import type { Rectangle } from '../geometry/rectangle.js';
import type { Window } from '../isp/isp.js';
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
  /** Aborts whatever is under way, with its reason. A recording is finished instead. */
  readonly signal?: AbortSignal;
  /** @internal The crop, in shares of the largest that the running mode has. */
  readonly roi?: Window;
  /** @internal For a service: the camera is not taken at opening, and is waited for even before its first frame. */
  readonly onDemand?: boolean;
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

export interface EncodedOptions extends Pick<OpenOptions, 'reconnect'> {
  /** In kilobits a second; else a constant quality. */
  readonly bitrate?: number;
  /** The most seconds from one key frame to the next; else 1. */
  readonly keyframe?: number;
  readonly signal?: AbortSignal;
}

/** One picture of H.264, in Annex B form. A key frame carries its parameter sets. */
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

export interface RecordOptions extends EncodedOptions {
  /** How long to record; after a preroll, counted from its start. */
  readonly seconds?: number;
  /** Ends the recording, and finishes its file. */
  readonly signal?: AbortSignal;
  /** Else by the name's ending, and `mp4` for a Writable. */
  readonly encoding?: VideoKind;
  /** Also record the system's default microphone. */
  readonly audio?: boolean;
  /** Begin a new file after every so many seconds. */
  readonly segment?: number;
  /** Write nothing until `start` resolves, and then begin with the `seconds` before that. */
  readonly preroll?: { readonly seconds: number; readonly start: Promise<unknown> };
  /** Overwrite files that exist. */
  readonly force?: boolean;
  onProgress?(progress: Recorded): void;
}

const names = {
  openCamera: 'camera size format fps orientation sensor convert controls deviceControls reconnect signal',
  frames: 'size format fps reconnect signal',
  still: 'size format raw signal',
  stills: 'interval size format raw reconnect signal',
  saveStill: 'size quality force signal',
  save: 'quality force',
  encode: 'quality',
  encoded: 'bitrate keyframe reconnect signal',
  record: 'seconds encoding bitrate keyframe audio segment preroll force reconnect signal onProgress',
};
const internalNames = ['roi', 'onDemand', 'isPlain', 'isStill'];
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

export function checkEncoding({ bitrate, keyframe }: EncodedOptions): void {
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

// What the program's thread and the camera's say to each other.
import type { CameraError } from '../camera/camera-error.js';
import type { FramePlane } from '../camera/frame-buffer.js';
import type { CameraProperties } from '../controls/camera-properties.js';
import type { ControlLimits } from '../controls/control-limits.js';
import type { ControlChanges } from '../controls/control-table.js';
import type { PixelFormat } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import type { Size } from '../geometry/size.js';
import type { MotionEvent, MotionSettings } from '../motion/detector.js';
import type { Calibration } from '../pipelines/raw/calibration.js';
import type { RecorderOptions } from '../recording/recorder.js';
import type { FrameFacts } from './frame.js';
import type { EncodedFrame, OpenOptions, Recorded } from './options.js';

export type Opening = Omit<OpenOptions, 'camera' | 'signal' | 'reconnect'>;

/** What a consumer wants of its pictures. What is left out is as at opening. */
export interface PictureWish {
  readonly size?: Size;
  readonly format?: PixelFormat;
  readonly fps?: Fraction;
  readonly isPlain?: boolean;
}

export interface StillWish extends PictureWish {
  readonly raw?: boolean;
  /** It is to be saved, so any format will do that makes a picture, whatever the camera was opened for. */
  readonly isForFile?: boolean;
  /** Given for a series, in seconds. */
  readonly interval?: number;
}

export interface BracketWish extends StillWish {
  readonly steps: readonly ControlChanges[];
}

export interface EncodingWish {
  readonly bitrate?: number;
  readonly keyframe?: number;
  /** In place of `keyframe`, where a webcam's own H.264 need not obey. */
  readonly usualKeyframe?: number;
}

export interface RecordingWish extends EncodingWish, Omit<RecorderOptions, 'reconnect'> {
  readonly audio?: boolean;
  /** In seconds. Given if it waits for a cue. */
  readonly preroll?: number;
  /** In seconds. Given if it makes a clip for each cue. */
  readonly postroll?: number;
  readonly onMotion?: MotionSettings;
}

/** `start` is the cue of a recording that has one. Other cues hold a clip open, and let it end at a time. */
export type Steering =
  | { readonly action: 'start' }
  | { readonly action: 'finish' }
  | { readonly action: 'hold'; readonly cue: number }
  | { readonly action: 'release'; readonly cue: number; readonly end: number };

/** A frame in the camera thread's memory. It is lent until its consumer asks for the next, or leaves. */
export interface LentFrame extends FrameFacts {
  /** The same for each frame in one buffer, so that it need be mapped only once. */
  readonly bufferId: number;
  /** It changes when the earlier buffers are gone. */
  readonly generation: number;
  readonly planes: readonly FramePlane[];
  readonly bytesUsed: number;
  /** After this time, the camera has a newer one. */
  readonly staleAfter: number;
}

export interface LentStill {
  readonly frame: LentFrame;
  readonly raw?: LentFrame;
  readonly calibration?: Calibration;
}

export interface RecordingNews extends Omit<Recorded, 'files'> {
  /** The files that were begun, and finished, since the last news. */
  readonly begun: readonly string[];
  readonly finished: readonly string[];
  readonly isOver: boolean;
}

/** For each kind of consumer, what it asks for, and what it gets each time. */
export interface Tasks {
  frames: { wish: PictureWish; item: LentFrame };
  stills: { wish: StillWish; item: LentStill };
  bracket: { wish: BracketWish; item: readonly LentStill[] };
  encoded: { wish: EncodingWish & { readonly encoding: 'h264' | 'mjpeg' }; item: readonly EncodedFrame[] };
  motion: { wish: MotionSettings; item: MotionEvent };
  record: { wish: RecordingWish; item: RecordingNews };
}

export interface TaskOf<Kind extends keyof Tasks> {
  readonly kind: Kind;
  readonly wish: Tasks[Kind]['wish'];
  /** Seconds to wait for a lost camera; -1 is for ever. */
  readonly reconnect: number;
}

export type Task = { [Kind in keyof Tasks]: TaskOf<Kind> }[keyof Tasks];

/** The camera thread's methods. They are taken in the order sent. */
export interface HubCalls {
  begin(opening: Opening): void;
  join(id: number, task: Task): void;
  /** Nothing once the consumer has left. */
  next(id: number): Promise<Tasks[keyof Tasks]['item'] | undefined>;
  /** For a recording. */
  steer(id: number, steering: Steering): void;
  leave(id: number): Promise<void>;
  setControls(changes: ControlChanges): void;
  writeDeviceControl(name: string, value: number): Promise<void>;
  /** Resolves when the camera is free. */
  end(): Promise<void>;
}

export type HubEvent =
  | { readonly event: 'warning'; readonly message: string }
  | { readonly event: 'failed'; readonly error: CameraError }
  | {
      readonly event: 'configured';
      readonly controls: ControlLimits;
      readonly properties: CameraProperties;
      /** The camera was lost, and has been found again. */
      readonly isBack: boolean;
    };

export interface Call {
  readonly call: number;
  readonly method: keyof HubCalls;
  readonly args: readonly unknown[];
}

export type Reply = { readonly call: number } & ({ readonly result: unknown } | { readonly error: unknown });

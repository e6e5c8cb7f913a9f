import type { CameraProperties } from '../controls/camera-properties.js';
import type { ControlLimits } from '../controls/control-limits.js';
import type { Controls, Metadata } from '../controls/control-table.js';
import type { VideoStandard } from '../formats/video-standard.js';
import type { Fraction } from '../geometry/fraction.js';
import type { Orientation } from '../geometry/orientation.js';
import type { Size } from '../geometry/size.js';
import type { CameraSettings, StreamRole } from './configuration.js';
import type { FrameBuffer } from './frame-buffer.js';
import type { Stream } from './stream.js';
import type { StreamMode } from './stream-mode.js';

/**
 * A queued request, as a pipeline sees it. Its controls are supported, in range, and have their modes spelt out. One that
 * is there but undefined goes back to its default.
 */
export interface Capture {
  readonly controls: Controls;
  readonly buffers: ReadonlyMap<Stream, FrameBuffer>;
}

export interface CaptureResult {
  readonly sequence: number;
  readonly timestamp: number;
  /** Becomes the request's own. */
  readonly metadata: Metadata;
  /** The frame is damaged. */
  readonly error?: boolean;
  /** For a compressed frame. */
  readonly bytesUsed?: number;
  readonly keyFrame?: boolean;
}

/** How a running pipeline reports. */
export interface PipelineEvents {
  /** Once for each capture, in the order queued, never from inside `queue`, and never after `stop`. */
  complete(capture: Capture, result: CaptureResult): void;
  /** No more frames will come. The camera then stops the pipeline. */
  fail(error: unknown): void;
}

/** What differs between cameras, for programs that pass frames on. */
export interface CameraTraits {
  /** Whether the allocator can give dmabufs. */
  readonly dmabuf: boolean;
  /** The camera draws only what changes in the allocator's buffers, so writing to one marks later frames. */
  readonly keepsContent: boolean;
  /** Frame periods from a frame's timestamp to the completion of its request. */
  readonly latency: number;
  /** The size of the largest sensor mode. Absent where a configuration cannot choose a sensor mode. */
  readonly sensorSize?: Size;
  /** The folder, among libcamera's tuning files, of the board that the sensor is on. */
  readonly tuningFolder?: string;
  /** The size and rate that a recording was made at, which are then the defaults. */
  readonly recorded?: { readonly size: Size; readonly frameRate: Fraction };
}

/** A control of the device's own, under the driver's name in lower case with underscores. */
export interface DeviceControl {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly default: number;
  /** For a menu, the values that it really has. */
  readonly choices?: readonly { readonly value: number; readonly name: string }[];
}

/**
 * Drives one camera. `Camera` checks states and arguments before it calls, cancels what is pending at a stop,
 * and explains whatever a method throws.
 */
export interface CameraPipeline {
  /** The same across reboots and replugs. */
  readonly id: string;
  /** Other ids that find this camera, such as libcamera's. */
  readonly aliases?: readonly string[];
  /** The device nodes that name this camera. */
  readonly nodes: readonly string[];
  readonly properties: CameraProperties;
  /** May change when the camera is configured. */
  readonly controls: ControlLimits;
  readonly traits: CameraTraits;

  /** Takes the hardware for this process alone. `warn` reaches the user. */
  acquire(warn: (message: string) => void): void;
  release(): void;
  /** The camera's preferred formats first; none if it lacks the role. */
  modes(role: StreamRole, orientation: Orientation): readonly StreamMode[];
  /** Changes the settings to the nearest that work, or throws an `invalid-configuration` error. Touches no state. */
  adjust(settings: CameraSettings): void;
  /** The settings are valid, and `streams` follows their order. */
  configure(settings: CameraSettings, streams: readonly Stream[]): Promise<void>;
  allocate(stream: Stream, count: number, dmabuf: boolean): FrameBuffer[];
  /** If it rejects, nothing is left running. */
  start(controls: Controls, events: PipelineEvents): Promise<void>;
  queue(capture: Capture): void;
  /** Applies controls to the first frame that they can reach. Without it, they go with the next capture. */
  steer?(controls: Controls): void;
  /** Resolves once no buffer is in use. */
  stop(): Promise<void>;

  deviceControls?(): readonly DeviceControl[];
  /** It must not block, however long the hardware takes. */
  writeDeviceControl?(name: string, value: number): Promise<void>;
  /** For an analogue input; false from any other. It may change the modes. */
  setVideoStandard?(standard: VideoStandard): boolean;
}

export interface Discovery {
  /** Whether a device node is worth opening: opening wakes a camera, and most searches are for one path. */
  wants(node: string): boolean;
  /** Whether an earlier handler has found this camera, which then need not be opened again. */
  isClaimed(id: string): boolean;
  /** Reports a node that could not be examined. */
  skip(node: string, error: unknown): void;
}

/** Finds the cameras of one kind of hardware. */
export interface PipelineHandler {
  /** A camera belongs to the first handler that finds its id. */
  discover?(discovery: Discovery): CameraPipeline[];
  /** Makes a camera that exists only when it is named; gives nothing for a name that is not this handler's. */
  create?(name: string): Promise<CameraPipeline | undefined>;
  /** The names that `create` always knows. */
  readonly names?: readonly string[];
}

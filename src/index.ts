import { Camera } from './camera/camera.js';
import type { OpenOptions } from './camera/camera-handle.js';
import { CameraRegistry } from './camera/camera-registry.js';
import type { PipelineHandler } from './camera/pipeline-handler.js';
import { OpenCamera } from './outputs/open-camera.js';
import { mediaHandler } from './pipelines/media/handler.js';
import { raspberryPiHandler } from './pipelines/raspberry-pi/handler.js';
import { patternHandler } from './pipelines/virtual/pattern/handler.js';
import { replayHandler } from './pipelines/virtual/replay/handler.js';
import { simulatedHandler } from './pipelines/virtual/simulated/handler.js';
import { webcamHandler } from './pipelines/webcam/handler.js';

const pipelineHandlers: readonly PipelineHandler[] = [
  webcamHandler,
  raspberryPiHandler,
  mediaHandler,
  patternHandler,
  simulatedHandler,
  replayHandler,
];

/** Finds cameras. */
export class CameraManager extends CameraRegistry {
  /** `handlers` come before the built-in ones. */
  constructor({ handlers = [] }: { readonly handlers?: readonly PipelineHandler[] } = {}) {
    super([...handlers, ...pipelineHandlers]);
  }
}

/** Opens a camera for frames, stills and recordings. With no name, it is the first real one. */
export async function openCamera(options: OpenOptions = {}): Promise<OpenCamera> {
  const { camera } = options;
  return OpenCamera.open(camera instanceof Camera ? camera : await new CameraManager().get(camera), options);
}

export { Camera, type CameraEvents, type CameraState, type StartOptions } from './camera/camera.js';
export { CameraError, type CameraErrorCode } from './camera/camera-error.js';
export type {
  CameraHandle,
  FramesOptions,
  OpenOptions,
  SeriesOptions,
  Still,
  StillOptions,
} from './camera/camera-handle.js';
export type { CameraManagerEvents } from './camera/camera-registry.js';
export { type CaptureWish, configurationFor } from './camera/capture-wish.js';
export {
  CameraConfiguration,
  type CameraSettings,
  type FieldOrder,
  type SensorConfiguration,
  type StreamConfiguration,
  type StreamRole,
  streamRoles,
  type ValidationStatus,
} from './camera/configuration.js';
/** @internal */
export { areStills, goalFor, wantsFullSize } from './camera/default-settings.js';
export { Frame } from './camera/frame.js';
export { FrameBuffer, type FrameMetadata, type FramePlane } from './camera/frame-buffer.js';
export { type AllocationOptions, FrameBufferAllocator } from './camera/frame-buffer-allocator.js';
/** @internal */
export { allowedRates, rulesOutRate } from './camera/frame-rate.js';
/** @internal */
export { bestMode, type ModeGoal } from './camera/mode-choice.js';
export type {
  CameraPipeline,
  CameraTraits,
  Capture,
  CaptureResult,
  DeviceControl,
  Discovery,
  PipelineEvents,
  PipelineHandler,
} from './camera/pipeline-handler.js';
/** @internal */
export { Recovery } from './camera/recovery.js';
export { Request, type RequestStatus } from './camera/request.js';
/** @internal */
export { Settling } from './camera/settling.js';
export { Stream } from './camera/stream.js';
export type { StreamMode } from './camera/stream-mode.js';
export type { CameraProperties } from './controls/camera-properties.js';
export type { Choices, ControlLimits, Range } from './controls/control-limits.js';
export { ControlList } from './controls/control-list.js';
export {
  type ControlChanges,
  type ControlName,
  type Controls,
  type ControlValue,
  controlTable,
  type Metadata,
} from './controls/control-table.js';
export { type ChromaSite, type ColorSpace, colorSpaces } from './formats/color-space.js';
export { type FrameLayout, frameLayout, type PlaneLayout } from './formats/frame-layout.js';
export {
  findPixelFormat,
  formatInfo,
  type PixelFormat,
  type PixelFormatInfo,
  pixelFormats,
} from './formats/pixel-format.js';
export { type VideoStandard, videoStandards } from './formats/video-standard.js';
export { Fraction } from './geometry/fraction.js';
export type { FrameRateRange } from './geometry/nearest.js';
export { type Orientation, orientations } from './geometry/orientation.js';
export { Point } from './geometry/point.js';
export { Rectangle } from './geometry/rectangle.js';
export { Size } from './geometry/size.js';
export { SizeRange } from './geometry/size-range.js';
export { zoomCrop } from './geometry/zoom.js';
export { OpenCamera, type SaveOptions } from './outputs/open-camera.js';
export type { Progress, Recorded, RecordOptions } from './outputs/record-options.js';

import { Camera } from './camera/camera.js';
import { CameraGroup } from './hub/camera-group.js';
import { OpenCamera } from './hub/open-camera.js';
import { checkNames, type GroupOptions, type OpenOptions } from './hub/options.js';
import { CameraManager } from './pipelines/camera-manager.js';

/** Opens a camera for frames, stills and recordings. With no name, it is the first real one. */
export async function openCamera(options: OpenOptions = {}): Promise<OpenCamera> {
  checkNames('openCamera', options);
  const { camera } = options;
  return OpenCamera.open(camera instanceof Camera ? camera : await new CameraManager().get(camera), options);
}

/** Opens several cameras as a group, whose frames are taken together. */
export function openCameras(names: readonly (string | Camera)[], options: GroupOptions = {}): Promise<CameraGroup> {
  return CameraGroup.open(names, options, openCamera);
}

export { Camera, type CameraEvents, type CameraState, type StartOptions } from './camera/camera.js';
export { CameraError, type CameraErrorCode } from './camera/camera-error.js';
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
export { CameraGroup, type GroupFrames } from './hub/camera-group.js';
export { Frame } from './hub/frame.js';
export { OpenCamera } from './hub/open-camera.js';
export type {
  ControlSettings,
  Cue,
  EncodedFrame,
  EncodedOptions,
  EncodeOptions,
  FramesOptions,
  GroupOptions,
  MotionOptions,
  OpenOptions,
  Progress,
  Recorded,
  RecordOptions,
  SaveOptions,
  SeriesOptions,
  StillOptions,
} from './hub/options.js';
export { Still } from './hub/still.js';
export type { MotionEvent, MotionSettings, Region } from './motion/detector.js';
export { CameraManager } from './pipelines/camera-manager.js';

import { CameraRegistry } from './camera/camera-registry.js';
import type { PipelineHandler } from './camera/pipeline-handler.js';
import { mediaHandler } from './pipelines/media/handler.js';
import { patternHandler } from './pipelines/pattern/handler.js';
import { replayHandler } from './pipelines/replay/handler.js';
import { simulatedHandler } from './pipelines/simulated/handler.js';
import { webcamHandler } from './pipelines/webcam/handler.js';

const pipelineHandlers: readonly PipelineHandler[] = [
  webcamHandler,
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

export { Camera, type CameraEvents, type CameraState } from './camera/camera.js';
export { CameraError, type CameraErrorCode } from './camera/camera-error.js';
export type { CameraManagerEvents } from './camera/camera-registry.js';
export {
  CameraConfiguration,
  type CameraSettings,
  type SensorConfiguration,
  type StreamConfiguration,
  type StreamRole,
  streamRoles,
  type ValidationStatus,
} from './camera/configuration.js';
export { FrameBuffer, type FrameMetadata, type FramePlane } from './camera/frame-buffer.js';
export { type AllocationOptions, FrameBufferAllocator } from './camera/frame-buffer-allocator.js';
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
export { Request, type RequestStatus } from './camera/request.js';
export { Stream } from './camera/stream.js';
export type { StreamMode } from './camera/stream-mode.js';
export type { CameraProperties } from './controls/camera-properties.js';
export type { Choices, ControlLimits, Range } from './controls/control-limits.js';
export { ControlList } from './controls/control-list.js';
export {
  type ControlName,
  type Controls,
  type ControlValue,
  controlTable,
  type Metadata,
} from './controls/control-table.js';
export { type ColorSpace, colorSpaces } from './formats/color-space.js';
export { type FrameLayout, frameLayout, type PlaneLayout } from './formats/frame-layout.js';
export {
  findPixelFormat,
  formatInfo,
  type PixelFormat,
  type PixelFormatInfo,
  pixelFormats,
} from './formats/pixel-format.js';
export { Fraction } from './geometry/fraction.js';
export type { FrameRateRange } from './geometry/nearest.js';
export { type Orientation, orientations } from './geometry/orientation.js';
export { Point } from './geometry/point.js';
export { Rectangle } from './geometry/rectangle.js';
export { Size } from './geometry/size.js';
export { SizeRange } from './geometry/size-range.js';
export { zoomCrop } from './geometry/zoom.js';

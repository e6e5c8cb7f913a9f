import type { Camera } from '../camera/camera.js';
import { CameraRegistry, handlersOf } from '../camera/camera-registry.js';
import type { PipelineHandler } from '../camera/pipeline-handler.js';
import { mediaHandler } from './media/handler.js';
import { raspberryPiHandler } from './raspberry-pi/handler.js';
import { patternHandler } from './virtual/pattern/handler.js';
import { replayHandler } from './virtual/replay/handler.js';
import { simulatedHandler } from './virtual/simulated/handler.js';
import { webcamHandler } from './webcam/handler.js';

const builtInHandlers: readonly PipelineHandler[] = [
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
    super([...handlers, ...builtInHandlers]);
  }
}

/** @internal Whether any thread can find the same camera by its id. */
export function isBuiltIn(camera: Camera): boolean {
  return handlersOf(camera)?.every((handler) => builtInHandlers.includes(handler)) ?? false;
}

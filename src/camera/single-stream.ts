import { CameraError } from './camera-error.js';
import type { CameraSettings, StreamConfiguration } from './configuration.js';
import { nearestMode, type StreamMode } from './stream-mode.js';

/** Moves the one stream of a camera without an ISP to the nearest of its modes. */
export function adjustSingleStream(
  settings: CameraSettings,
  modesFor: (stream: StreamConfiguration) => readonly StreamMode[],
): StreamConfiguration {
  const [stream, ...others] = settings.streams;
  if (!stream || others.length > 0) throw new CameraError('invalid-configuration', 'It delivers one stream at a time.');
  if (settings.sensor) throw new CameraError('invalid-configuration', 'It has no sensor modes to choose from.');
  const mode = nearestMode(modesFor(stream), { ...stream, frameRate: settings.frameRate });
  if (!mode) throw new CameraError('invalid-configuration', `It has no ${stream.role} stream.`);
  stream.pixelFormat = mode.pixelFormat;
  stream.size = mode.size;
  settings.frameRate = mode.frameRate;
  return stream;
}

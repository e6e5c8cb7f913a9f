import { CameraError } from './camera-error.js';
import type { CameraSettings, StreamConfiguration } from './configuration.js';
import { bestMode } from './mode-choice.js';
import { modeChoices, type StreamMode } from './stream-mode.js';

/** Moves the one stream of a camera without an ISP to the nearest of its modes. */
export function adjustSingleStream(
  settings: CameraSettings,
  modesFor: (stream: StreamConfiguration) => readonly StreamMode[],
): StreamConfiguration {
  const [stream, ...others] = settings.streams;
  if (!stream || others.length > 0) throw new CameraError('invalid-configuration', 'It delivers one stream at a time.');
  if (settings.sensor) throw new CameraError('invalid-configuration', 'It has no sensor modes to choose from.');
  const goal = { size: stream.size, frameRate: settings.frameRate };
  const mode = bestMode(modeChoices(modesFor(stream), goal.size, goal.frameRate), goal, ({ pixelFormat }) => [
    Number(pixelFormat !== stream.pixelFormat),
  ]);
  if (!mode) throw new CameraError('invalid-configuration', `It has no ${stream.role} stream.`);
  stream.pixelFormat = mode.pixelFormat;
  stream.size = mode.size;
  settings.frameRate = mode.frameRate;
  return stream;
}

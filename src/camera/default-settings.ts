import { formatInfo, isRawFormat } from '../formats/pixel-format.js';
import { defaultFrameRate, lowestScoring, sizeDistance, slowness } from '../geometry/nearest.js';
import { Size } from '../geometry/size.js';
import type { StreamConfiguration, StreamRole } from './configuration.js';
import type { CameraTraits } from './pipeline-handler.js';
import { type ModeChoice, modeChoices, type StreamMode } from './stream-mode.js';

const usualSize = new Size(1280, 720);
const largestSize = new Size(65536, 65536);

/** Whether a role is after detail rather than motion. */
export function wantsFullSize(role: StreamRole): boolean {
  return role === 'still-capture' || role === 'raw';
}

/** Video is as near to 720p as smooth motion allows; a still is as large as can be. */
export function defaultMode(
  role: StreamRole,
  modes: readonly StreamMode[],
  { sensorSize, recorded }: CameraTraits,
): ModeChoice | undefined {
  const size =
    recorded?.size ??
    (wantsFullSize(role) ? (sensorSize ?? largestSize) : usualSize.boundedTo(sensorSize ?? usualSize));
  return lowestScoring(modeChoices(modes, size, recorded?.frameRate ?? defaultFrameRate), (choice) => [
    Number(formatInfo(choice.pixelFormat).encoding === 'compressed' || isRawFormat(choice.pixelFormat)),
    wantsFullSize(role) ? 0 : slowness(choice.frameRate),
    sizeDistance(choice.size, size),
  ]);
}

export function defaultStream(role: StreamRole, { pixelFormat, size }: ModeChoice): StreamConfiguration {
  return { role, pixelFormat, size, bufferCount: wantsFullSize(role) ? 2 : 4 };
}

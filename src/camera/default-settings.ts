import { formatInfo, isRawFormat } from '../formats/pixel-format.js';
import { Fraction } from '../geometry/fraction.js';
import { defaultFrameRate, lowestScoring, rateDistance, sizeDistance, slowness } from '../geometry/nearest.js';
import { Size } from '../geometry/size.js';
import type { StreamConfiguration, StreamRole } from './configuration.js';
import type { CameraTraits } from './pipeline-handler.js';
import { type ModeChoice, modeChoices, type StreamMode } from './stream-mode.js';

const usualSize = new Size(1280, 720);
const largestSize = new Size(65536, 65536);
/** In microseconds; more than any sensor needs between the end of an exposure and the next frame. */
const exposureMargin = 1000;

/** Whether a role is after detail rather than motion. */
export function wantsFullSize(role: StreamRole): boolean {
  return role === 'still-capture' || role === 'raw';
}

/** Video is as near to 720p as smooth motion allows; a still is as large as can be. */
export function idealSize(role: StreamRole, { sensorSize, recorded }: CameraTraits): Size {
  return (
    recorded?.size ?? (wantsFullSize(role) ? (sensorSize ?? largestSize) : usualSize.boundedTo(sensorSize ?? usualSize))
  );
}

/** A sensor is slowed to make room for a manual exposure time, which is in microseconds. */
export function idealFrameRate({ sensorSize, recorded }: CameraTraits, exposureTime = 0): Fraction {
  const isLong = sensorSize !== undefined && exposureTime > 1e6 / defaultFrameRate.value;
  const roomy = new Fraction(Math.max(1, Math.floor(1e8 / (exposureTime + exposureMargin))), 100);
  return recorded?.frameRate ?? (isLong ? roomy : defaultFrameRate);
}

/** The best size and rate that the camera itself has, in pixels: its JPEG frames are decoded where they are the best. */
export function defaultMode(
  role: StreamRole,
  modes: readonly StreamMode[],
  traits: CameraTraits,
): ModeChoice | undefined {
  const [size, frameRate] = [idealSize(role, traits), idealFrameRate(traits)];
  const decoded = modes.find(({ converted }) => converted)?.pixelFormat;
  const choices = modeChoices(
    modes.filter(({ converted }) => !converted),
    size,
    frameRate,
  ).map((choice) =>
    decoded && choice.pixelFormat === 'MJPEG' ? { ...choice, pixelFormat: decoded, converted: true } : choice,
  );
  return lowestScoring(choices, (choice) => [
    Number(formatInfo(choice.pixelFormat).encoding === 'compressed' || isRawFormat(choice.pixelFormat)),
    wantsFullSize(role) ? 0 : slowness(choice.frameRate),
    sizeDistance(choice.size, size),
    rateDistance(choice.frameRate, frameRate),
    Number(choice.converted === true),
  ]);
}

export function defaultStream(role: StreamRole, { pixelFormat, size }: ModeChoice): StreamConfiguration {
  return { role, pixelFormat, size, bufferCount: wantsFullSize(role) ? 2 : 4 };
}

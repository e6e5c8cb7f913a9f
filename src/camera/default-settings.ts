import type { ControlChanges } from '../controls/control-table.js';
import { isRawFormat } from '../formats/pixel-format.js';
import { Size } from '../geometry/size.js';
import type { StreamConfiguration, StreamRole } from './configuration.js';
import { idealFrameRate } from './frame-rate.js';
import { bestMode, type ModeGoal } from './mode-choice.js';
import type { CameraTraits } from './pipeline-handler.js';
import { type ModeChoice, modeChoices, type StreamMode } from './stream-mode.js';

const usualSize = new Size(1280, 720);
const largestSize = new Size(65536, 65536);

/** Whether a role is after detail rather than motion. */
export function wantsFullSize(role: StreamRole): boolean {
  return role === 'still-capture' || role === 'raw';
}

/** Video is as near to 720p as smooth motion allows; a still is as large as can be. */
function idealSize(role: StreamRole, { sensorSize, recorded }: CameraTraits): Size {
  return (
    recorded?.size ?? (wantsFullSize(role) ? (sensorSize ?? largestSize) : usualSize.boundedTo(sensorSize ?? usualSize))
  );
}

/** What a stream of a role comes near, in whatever its user leaves open. */
export function goalFor(role: StreamRole, traits: CameraTraits, controls?: ControlChanges): ModeGoal {
  return {
    size: idealSize(role, traits),
    frameRate: idealFrameRate(traits, controls),
    wantsMotion: !wantsFullSize(role),
    wantsPixels: true,
    wantsPicture: role !== 'raw',
  };
}

/** Stills with no video beside them owe nobody a rate, unless one is named. */
export function areStills(roles: readonly StreamRole[]): boolean {
  return roles.includes('still-capture') && roles.every(wantsFullSize);
}

/** The best size and rate that the camera itself has, in pixels: its JPEG frames are decoded where they are the best. */
export function defaultMode(
  role: StreamRole,
  modes: readonly StreamMode[],
  traits: CameraTraits,
): ModeChoice | undefined {
  const goal = goalFor(role, traits);
  const decoded = modes.find(({ converted }) => converted)?.pixelFormat;
  const choices = modeChoices(
    modes.filter(({ converted }) => !converted),
    goal.size,
    goal.frameRate,
  ).map((choice) =>
    decoded && choice.pixelFormat === 'MJPEG' ? { ...choice, pixelFormat: decoded, converted: true } : choice,
  );
  return bestMode(choices, goal, ({ pixelFormat }) => [Number(isRawFormat(pixelFormat))]);
}

export function defaultStream(role: StreamRole, { pixelFormat, size }: ModeChoice): StreamConfiguration {
  return { role, pixelFormat, size, bufferCount: wantsFullSize(role) ? 2 : 4 };
}

import type { ControlChanges } from '../controls/control-table.js';
import { listed, quoted, suggestion } from '../files/text.js';
import { findPixelFormat, type PixelFormat, pixelFormats } from '../formats/pixel-format.js';
import { Fraction, rateLabel } from '../geometry/fraction.js';
import { rateDistance, sizeDistance } from '../geometry/nearest.js';
import type { Orientation } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import type { Camera } from './camera.js';
import { CameraError } from './camera-error.js';
import type { CameraConfiguration, SensorConfiguration, StreamRole } from './configuration.js';
import { areStills, goalFor } from './default-settings.js';
import { bestMode } from './mode-choice.js';
import { type ModeChoice, modeChoices } from './stream-mode.js';

/** What to capture. The camera chooses whatever is left out, and what is given must be met. */
export interface CaptureWish {
  /** Such as `'1280x720'`. */
  readonly size?: Size | string;
  /** Under our name or GStreamer's. */
  readonly format?: PixelFormat | (string & {});
  readonly fps?: number | Fraction;
  /** If the camera cannot do it, the configuration says what it does instead. */
  readonly orientation?: Orientation;
  readonly sensor?: SensorConfiguration;
  /** False allows only what the camera itself makes. */
  readonly convert?: boolean;
  /** A frame rate that is left out follows `FrameDurationLimits` and a manual `ExposureTime` among these. */
  readonly controls?: ControlChanges;
  /** For a raw stream that stills are taken from. Like other stills, it then has no rate to keep unless one is given. */
  readonly isStill?: boolean;
}

function readFormat(name: string): PixelFormat {
  const format = findPixelFormat(String(name));
  if (!format)
    throw new RangeError(`There is no pixel format ${quoted(String(name))}.${suggestion(String(name), pixelFormats)}`);
  return format;
}

function readRate(fps: number | Fraction): Fraction {
  if (fps instanceof Fraction) return fps;
  if (!(typeof fps === 'number' && fps >= 0.001 && fps <= 1e6))
    throw new RangeError(`fps takes a number above 0; got ${fps}.`);
  return Fraction.from(fps);
}

/** The size, format and rate of a wish, each as a value. */
export function readWish({ size, format, fps }: CaptureWish): { size?: Size; format?: PixelFormat; fps?: Fraction } {
  return {
    size: size === undefined || size instanceof Size ? size : Size.parse(String(size)),
    format: format === undefined ? undefined : readFormat(format),
    fps: fps === undefined ? undefined : readRate(fps),
  };
}

/** Rates within this of each other, such as 29.97 and 30, count as the same wish. */
const rateTolerance = 0.005;

/**
 * A valid configuration for a wish, which the first stream meets. `prefer` ranks formats where the wish names none;
 * by default, pixels come before compressed data.
 */
export function configurationFor(
  camera: Camera,
  roles: readonly [StreamRole, ...StreamRole[]],
  wish: CaptureWish = {},
  prefer: (choice: ModeChoice) => readonly number[] = () => [],
): CameraConfiguration {
  const { size, format, fps: rate } = readWish(wish);
  const configuration = camera.generateConfiguration(roles);
  const [stream, ...others] = configuration?.streams ?? [];
  if (!configuration || !stream)
    throw new CameraError('invalid-configuration', `${camera} has no ${listed(roles)} stream.`);

  const { traits } = camera;
  const fixedSize = size ?? (stream.role === 'raw' ? wish.sensor?.size : undefined);
  const usual = goalFor(stream.role, traits, wish.controls);
  const goal = { ...usual, size: fixedSize ?? usual.size, frameRate: rate ?? usual.frameRate };
  const modes = camera
    .modes(stream.role, wish.orientation)
    .filter(({ converted }) => !converted || wish.convert !== false);
  const misses = (choice: ModeChoice): number[] => [
    Number(format !== undefined && choice.pixelFormat !== format),
    size ? sizeDistance(choice.size, size) : 0,
    rate ? Math.max(0, rateDistance(choice.frameRate, rate) - rateTolerance) : 0,
  ];
  const best = bestMode(modeChoices(modes, fixedSize ?? stream.size, goal.frameRate), goal, (choice) => [
    ...misses(choice),
    ...prefer(choice),
  ]);
  if (best) Object.assign(stream, { pixelFormat: best.pixelFormat, size: best.size });
  // A raw stream beside a picture would otherwise hold the sensor to its largest mode.
  for (const other of others) if (other.role === 'raw' && wish.sensor) other.size = wish.sensor.size;
  Object.assign(configuration, {
    frameRate: best?.frameRate ?? goal.frameRate,
    variableRate: !rate && (wish.isStill === true || areStills(roles)),
    orientation: wish.orientation ?? 'rotate-0',
    sensor: wish.sensor,
    convert: wish.convert,
  });

  const isInvalid = configuration.validate() === 'invalid';
  if (!isInvalid && !misses({ ...stream, frameRate: configuration.frameRate }).some(Boolean)) return configuration;
  const asked = [size, format, rate && `at ${rateLabel(rate)} fps`].filter(Boolean).join(' ') || 'that';
  throw new CameraError(
    'invalid-configuration',
    `${camera} cannot do ${asked}. ${configuration.problem ?? `The nearest is ${configuration}.`}`,
  );
}

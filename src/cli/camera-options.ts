import { standardOutput } from '../files/output-file.js';
import { listed, messageOf, printable, quoted } from '../files/text.js';
import { flipped } from '../geometry/orientation.js';
import { isRegion } from '../hub/options.js';
import {
  type Camera,
  CameraError,
  CameraManager,
  Fraction,
  type OpenCamera,
  type OpenOptions,
  type Orientation,
  openCamera,
  orientations,
  type Region,
  Size,
} from '../index.js';
import { type OptionValues, UsageError } from './command.js';
import { checkControls, settingsFor, type TypedSettings } from './read-controls.js';

export const cameraOption = {
  camera: {
    short: 'c',
    value: 'NAME',
    help: 'A number from 0, an id, a device path, a virtual name, a camera file or a DNG; else the first camera',
  },
} as const;

export const modeOptions = {
  ...cameraOption,
  size: { short: 's', value: 'WxH', help: 'The size of the picture' },
  width: { value: 'PIXELS', help: 'With --height, the same as --size' },
  height: { value: 'PIXELS', help: 'With --width' },
  fps: { value: 'RATE', help: 'Frames a second, such as 30, 29.97 or 30000/1001' },
} as const;

/** The options of every command that captures. */
export const captureOptions = {
  ...modeOptions,
  set: {
    value: 'NAME=VALUE',
    repeats: true,
    help: 'Set a control that "tscamera info" lists, ours or the driver\'s; may be repeated',
  },
  orientation: { value: 'TURN', help: 'rotate-180, rotate-0-mirror and so on' },
  hflip: { help: 'Mirror the picture left to right' },
  vflip: { help: 'Mirror it top to bottom' },
  roi: { value: 'X,Y,W,H', help: 'Show only this part, in fractions of the whole, such as 0.25,0.25,0.5,0.5' },
  'sensor-mode': { value: 'WxH:BITS', help: "Choose a raw sensor's mode" },
} as const;

export const textOption = {
  text: {
    value: 'PATTERN',
    help: "Write this on the picture, with the time of capture for date fields such as '%F %T'",
  },
} as const;

/** The file may be named by this option, as in rpicam-apps, or as the operand. */
export const outputOption = { output: { short: 'o', value: 'FILE', help: 'The file; - is standard output' } } as const;

export function readOutput({ output }: OptionValues<typeof outputOption>, operand: string): string {
  if (output !== undefined && operand) throw new UsageError(`${quoted(operand)} was not expected beside --output.`);
  const path = output || operand;
  if (!path) throw new UsageError('FILE is missing. --help shows the usage.');
  if (path === standardOutput && process.stdout.isTTY)
    throw new UsageError('Standard output is a terminal. Pipe it somewhere, or name a file.');
  return path;
}

/** What `--encoding` says, if it is given. */
export function readEncoding<Kind extends string>(
  text: string | undefined,
  kinds: Readonly<Record<string, Kind>>,
): Kind | undefined {
  const kind = text === undefined ? undefined : kinds[`.${text.toLowerCase()}`];
  if (text !== undefined && !kind)
    throw new UsageError(`--encoding takes ${listed([...new Set(Object.values(kinds))], 'or')}; got ${quoted(text)}.`);
  return kind;
}

export function readSeconds(option: string, text: string | undefined, max = 1e9): number | undefined {
  return text === undefined ? undefined : readNumber(option, text, 0.01, max);
}

/** 0 is for ever, as in rpicam-apps. */
export function readDuration(text: string | undefined): number | undefined {
  return isZero(text) ? undefined : readSeconds('duration', text);
}

/** Where rpicam-apps takes a number, 0 leaves the choice to the camera. */
function isZero(text: string | undefined): boolean {
  return /^\s*0+(\.0*)?\s*$/.test(text ?? '');
}

export const forceOption = { force: { short: 'f', help: 'Overwrite a file that exists' } } as const;

export function readNumber(option: string, text: string, min: number, max: number): number {
  const value = text.trim() === '' ? Number.NaN : Number(text);
  if (!(value >= min && value <= max))
    throw new UsageError(`--${option} takes a number from ${min} to ${max}; got ${quoted(text)}.`);
  return value;
}

function readSize(text: string): Size {
  try {
    return Size.parse(text);
  } catch (error) {
    throw new UsageError(messageOf(error));
  }
}

function readRate(text: string): Fraction {
  const [, numerator, denominator] = /^([1-9]\d{0,8})\/([1-9]\d{0,8})$/.exec(text) ?? [];
  return numerator
    ? new Fraction(Number(numerator), Number(denominator))
    : Fraction.from(readNumber('fps', text, 0.01, 10_000));
}

function readOrientation({
  orientation: turn,
  hflip,
  vflip,
}: OptionValues<typeof captureOptions>): Orientation | undefined {
  const named = orientations.find((name) => name === turn || name === `rotate-${turn}`);
  if (turn !== undefined && !named)
    throw new UsageError(`--orientation takes ${listed(orientations, 'or')}; got ${quoted(turn)}.`);
  return hflip || vflip ? flipped(named ?? 'rotate-0', { horizontal: !!hflip, vertical: !!vflip }) : named;
}

/** Four zeros are the whole picture, as in rpicam-apps. */
export function readRegion(option: string, text: string | undefined): Region | undefined {
  if (text === undefined) return undefined;
  const numbers = text.split(',').map((part) => (part.trim() ? Number(part) : Number.NaN));
  if (numbers.length === 4 && numbers.every((number) => number === 0)) return undefined;
  const [x, y, width, height] = numbers;
  const region = { x, y, width, height };
  if (numbers.length === 4 && isRegion(region)) return region;
  throw new UsageError(
    `--${option} takes X,Y,W,H as fractions that lie inside the picture, such as 0.25,0.25,0.5,0.5; got ${quoted(text)}.`,
  );
}

export function readWish(
  options: OptionValues<typeof captureOptions>,
): OpenOptions & { readonly size?: Size; readonly fps?: Fraction } {
  const mode = options['sensor-mode'];
  const [width, height, fps] = [options.width, options.height, options.fps].map((text) =>
    isZero(text) ? undefined : text,
  );
  if ((width === undefined) !== (height === undefined) || (width !== undefined && options.size !== undefined))
    throw new UsageError('Give --width and --height together, or --size alone.');
  const size = width === undefined ? options.size : `${width}x${height}`;
  // rpicam-apps writes a colon between width and height, and may add whether the frames are packed.
  const [, modeSize, bits] = /^(.+):(\d{1,2})(?::[PU])?$/i.exec(mode?.replace(/^(\d+):(?=\d+:)/, '$1x') ?? '') ?? [];
  if (mode !== undefined && !modeSize)
    throw new UsageError(`--sensor-mode is written like 1640x1232:10; got ${quoted(mode)}.`);
  return {
    size: size === undefined ? undefined : readSize(size),
    fps: fps === undefined ? undefined : readRate(fps),
    orientation: readOrientation(options),
    roi: readRegion('roi', options.roi),
    sensor: modeSize ? { size: readSize(modeSize), bitDepth: Number(bits) } : undefined,
  };
}

/** Finds the camera that the options name, and has its warnings printed. */
export async function findCamera({ camera: name }: OptionValues<typeof cameraOption>): Promise<Camera> {
  return (await lookUpCamera(name)).on('warning', (message) => console.error(`tscamera: ${printable(message)}`));
}

/** By any name, or by its place in the list. */
export function lookUpCamera(name: string | undefined): Promise<Camera> {
  const manager = new CameraManager();
  return /^\d{1,3}$/.test(name ?? '') ? byPlace(manager, Number(name)) : manager.get(name);
}

async function byPlace(manager: CameraManager, place: number): Promise<Camera> {
  const cameras = manager.list();
  // With no camera at all, the manager knows the likely reason.
  const camera = cameras.length > 0 ? cameras[place] : await manager.get();
  if (!camera)
    throw new CameraError(
      'not-found',
      `There is no camera ${place}: they count from 0 to ${cameras.length - 1}, as "tscamera list" shows them.`,
    );
  return camera;
}

/** Opens a camera with the settings, for the length of a job. */
export async function openWith<T>(
  camera: Camera,
  wish: OpenOptions,
  typed: TypedSettings,
  job: (opened: OpenCamera) => Promise<T>,
): Promise<T> {
  const settings = settingsFor(camera, typed);
  checkControls(camera, { ...wish, ...settings });
  const opened = await openCamera({ ...wish, ...settings, camera });
  try {
    return await job(opened);
  } finally {
    await opened.close();
  }
}

import { lackingControl } from '../controls/control-limits.js';
import { describeControlType, isControlValue } from '../controls/control-list.js';
import { controlDefinition, dashedName, type InputName, inputNames } from '../controls/control-table.js';
import { fromPlain } from '../controls/plain-values.js';
import {
  type Camera,
  CameraManager,
  type CaptureWish,
  type Controls,
  Fraction,
  orientations,
  Size,
  zoomCrop,
} from '../index.js';
import { foldKey } from '../files/data-file.js';
import { listed, messageOf, printable, quoted, suggestion } from '../files/text.js';
import { type OptionValues, UsageError } from './command.js';

export const cameraOption = {
  camera: {
    short: 'c',
    value: 'NAME',
    help: 'An id, a device path, a virtual name or a camera file; else the first camera',
  },
} as const;

export const modeOptions = {
  ...cameraOption,
  size: { short: 's', value: 'WxH', help: 'The size of the picture' },
  fps: { value: 'RATE', help: 'Frames a second, such as 30, 29.97 or 30000/1001' },
} as const;

/** The options of every command that captures. */
export const captureOptions = {
  ...modeOptions,
  set: {
    value: 'NAME=VALUE',
    repeats: true,
    help: 'Set a control that "tscamera info" lists, or zoom; may be repeated',
  },
  orientation: { value: 'TURN', help: 'rotate-180, rotate-0-mirror and so on' },
  'sensor-mode': { value: 'WxH:BITS', help: "Choose a raw sensor's mode" },
} as const;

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

export function readWish(
  options: OptionValues<typeof captureOptions>,
): CaptureWish & { readonly size?: Size; readonly fps?: Fraction } {
  const { size, fps, orientation: turn, 'sensor-mode': mode } = options;
  const orientation = orientations.find((name) => name === turn || name === `rotate-${turn}`);
  if (turn !== undefined && !orientation)
    throw new UsageError(`--orientation takes ${listed(orientations, 'or')}; got ${quoted(turn)}.`);
  const [, modeSize, bits] = /^(.+):(\d{1,2})$/.exec(mode ?? '') ?? [];
  if (mode !== undefined && !modeSize)
    throw new UsageError(`--sensor-mode is written like 1640x1232:10; got ${quoted(mode)}.`);
  return {
    size: size === undefined ? undefined : readSize(size),
    fps: fps === undefined ? undefined : readRate(fps),
    orientation,
    sensor: modeSize ? { size: readSize(modeSize), bitDepth: Number(bits) } : undefined,
  };
}

const switchWords: Readonly<Record<string, boolean>> = {
  true: true,
  on: true,
  yes: true,
  1: true,
  false: false,
  off: false,
  no: false,
  0: false,
};

/** A control as a person writes it, on a command line or in a script: in any letter case, and a list with any brackets. */
export function readControl(typedName: string, typed: unknown): Controls {
  const name = inputNames.find((candidate) => foldKey(candidate) === foldKey(typedName));
  if (!name)
    throw new UsageError(
      `There is no control ${quoted(typedName)}.${suggestion(typedName, inputNames.map(dashedName))}`,
    );
  const value = fromPlain(name, plainValue(name, String(typed).trim().toLowerCase()));
  if (isControlValue(name, value)) return { [name]: value };
  const expected = controlDefinition(name).type === 'rectangle' ? 'x,y,width,height' : describeControlType(name);
  throw new UsageError(`${dashedName(name)} takes ${expected}; got ${quoted(String(typed))}.`);
}

function plainValue(name: InputName, text: string): unknown {
  const { type, length, values } = controlDefinition(name);
  if (type === 'boolean') return Object.hasOwn(switchWords, text) ? switchWords[text] : text;
  if (values?.includes(text)) return text;
  const numbers = text
    .split(/[\s,<>[\]()]+/)
    .filter(Boolean)
    .map(Number);
  if (length === 'any')
    return Array.from({ length: Math.ceil(numbers.length / 4) }, (_, index) => numbers.slice(4 * index, 4 * index + 4));
  return length || type === 'rectangle' || numbers.length !== 1 ? numbers : numbers[0];
}

export interface Settings {
  readonly controls: Controls;
  readonly zoom?: number;
}

export function readSettings(assignments: readonly string[] = []): Settings {
  const controls: Controls = {};
  let zoom: number | undefined;
  for (const assignment of assignments) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (!name) throw new UsageError(`--set takes NAME=VALUE; got ${quoted(assignment)}.`);
    if (foldKey(name) === 'zoom') zoom = readNumber('set zoom', value, 1, 256);
    else Object.assign(controls, readControl(name, value));
  }
  return { controls, zoom };
}

/** The settings as controls for a configured camera. Throws for any that it lacks. */
export function controlsFor(camera: Camera, { controls, zoom }: Settings): Controls {
  const limits = camera.controls;
  const name = lackingControl(limits, controls, dashedName) ?? (zoom && !limits.ScalerCrop && 'zoom');
  if (name) throw new Error(`${camera} does not have ${name}. "tscamera info" lists its controls.`);
  return zoom && limits.ScalerCrop ? { ...controls, ScalerCrop: zoomCrop(limits.ScalerCrop.default, zoom) } : controls;
}

/** Finds the camera that the options name, and has its warnings printed. */
export async function findCamera({ camera: name }: OptionValues<typeof cameraOption>): Promise<Camera> {
  const camera = await new CameraManager().get(name);
  return camera.on('warning', (message) => console.error(`tscamera: ${printable(message)}`));
}

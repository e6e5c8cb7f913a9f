import { isControlValue } from '../controls/control-list.js';
import { isRecord } from '../files/records.js';
import type { ShadingGrid } from '../isp/grid.js';
import type { IpaMetadata, IpaParameters, IpaResult } from './module.js';

const maxShadingSide = 32;
const maxCurvePoints = 256;
const metadataNames = ['AeState', 'AwbLocked', 'Lux', 'AfState', 'FocusFoM'] as const;

type Check = (value: unknown) => boolean;

function between(min: number, max: number): Check {
  return (value) => typeof value === 'number' && value >= min && value <= max;
}

function listOf(length: number, check: Check): Check {
  return (value) => Array.isArray(value) && value.length === length && Array.from(value).every(check);
}

function isShading(value: unknown): value is ShadingGrid {
  if (!isRecord(value)) return false;
  const sides = [value.columns, value.rows];
  const isPlane = listOf(Number(value.columns) * Number(value.rows), between(1 / 16, 16));
  return (
    sides.every(Number.isInteger) &&
    sides.every(between(2, maxShadingSide)) &&
    [value.red, value.green, value.blue].every(isPlane)
  );
}

function isCurve(value: unknown): boolean {
  if (!Array.isArray(value) || value.length % 2 === 1 || !between(2, maxCurvePoints)(value.length / 2)) return false;
  return Array.from(value).every((each, at) => between(value[at - 2] ?? 0, 1)(each));
}

const checks = Object.entries({
  exposureTime: between(0, 2 ** 31),
  analogueGain: between(0, 4096),
  digitalGain: between(1 / 16, 16),
  colourGains: listOf(2, between(0, 32)),
  colourTemperature: between(0, 100_000),
  colourMatrix: listOf(9, between(-16, 16)),
  blackLevel: between(0, 65535),
  shading: isShading,
  toneCurve: isCurve,
  lensPosition: between(0, 100),
} satisfies Record<keyof IpaParameters, Check>);

export interface CheckedResult {
  readonly changes: Partial<IpaParameters>;
  readonly metadata: IpaMetadata;
  readonly settling: boolean;
}

/** Takes from a module's answer what it may set. Throws, naming the field, unless all of that is sound. */
export function checkResult(answer: unknown): CheckedResult {
  if (!isRecord(answer) || answer instanceof Promise) throw new Error('its answer is not an object');
  const changes: Record<string, unknown> = {};
  for (const [name, check] of checks) {
    const value = answer[name];
    if (value === undefined) continue;
    if (!check(value)) throw new Error(`its ${name} is not valid`);
    changes[name] = value;
  }
  const metadata: Record<string, unknown> = {};
  for (const name of metadataNames) {
    const value = (answer as IpaResult).metadata?.[name];
    if (value === undefined) continue;
    if (!isControlValue(name, value)) throw new Error(`its ${name} is not valid`);
    metadata[name] = value;
  }
  return { changes, metadata, settling: answer.settling === true };
}

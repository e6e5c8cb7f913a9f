// Controls as people type them, on a command line or in a script.
import { lackingControl } from '../controls/control-limits.js';
import { describeControlType, isControlValue } from '../controls/control-list.js';
import { controlDefinition, dashedName, type InputName, inputNames } from '../controls/control-table.js';
import { controlNamed, deviceControlWord, driverPrefix } from '../controls/control-words.js';
import { fromPlain } from '../controls/plain-values.js';
import { rpicamName, rpicamValue } from '../controls/rpicam-words.js';
import { foldKey } from '../files/records.js';
import { listed, printable, quoted, suggestion } from '../files/text.js';
import type { Camera, ControlChanges, DeviceControl, OpenOptions } from '../index.js';
import { UsageError } from './command.js';

const unsetWords = ['default', 'unset'];
// biome-ignore format: a table.
const switchWords = new Map(Object.entries({ true: true, on: true, yes: true, 1: true, false: false, off: false, no: false, 0: false }));

/** What `--set` was given. Names that are not ours wait for the camera, whose driver may have them. */
export interface TypedSettings {
  readonly controls: ControlChanges;
  readonly others: readonly (readonly [name: string, value: string])[];
}

function plainValue(name: InputName, text: string): unknown {
  const { type, length, values } = controlDefinition(name);
  if (type === 'boolean') return switchWords.get(text) ?? text;
  if (values?.includes(text)) return text;
  const numbers = text
    .split(/[\s,<>[\]()]+/)
    .filter(Boolean)
    .map(Number);
  if (length === 'any')
    return Array.from({ length: Math.ceil(numbers.length / 4) }, (_, index) => numbers.slice(4 * index, 4 * index + 4));
  return length || type === 'rectangle' || numbers.length !== 1 ? numbers : numbers[0];
}

function noSuchControl(typedName: string, more: readonly string[] = []): UsageError {
  const hint = suggestion(typedName, [...inputNames.map(dashedName), ...more]);
  return new UsageError(`There is no control ${quoted(typedName)}.${hint}`);
}

/** In any letter case, and a list with any brackets. */
export function readControl(typedName: string, typed: unknown): ControlChanges {
  const name = controlNamed(typedName);
  if (!name) throw noSuchControl(typedName);
  const text = rpicamValue(name, String(typed).trim().toLowerCase());
  if (unsetWords.includes(text)) return { [name]: null };
  const value = fromPlain(name, plainValue(name, text));
  if (isControlValue(name, value)) return { [name]: value };
  const expected = controlDefinition(name).type === 'rectangle' ? 'x,y,width,height' : describeControlType(name);
  throw new UsageError(`${dashedName(name)} takes ${expected}; got ${quoted(String(typed))}.`);
}

export function readSettings(assignments: readonly string[] = []): TypedSettings {
  const controls: ControlChanges = {};
  const others: [string, string][] = [];
  for (const assignment of assignments) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (!name) throw new UsageError(`--set takes NAME=VALUE; got ${quoted(assignment)}.`);
    const borrowed = rpicamName(name);
    if (borrowed) console.error(`tscamera: ${printable(name)} is taken as ${dashedName(borrowed)}.`);
    if (controlNamed(name)) Object.assign(controls, readControl(name, value));
    else others.push([name.trim(), value]);
  }
  // Nobody is there to trigger a search later, so this mode means one at the start, as in rpicam-apps.
  if (controls.AfMode === 'auto') controls.AfTrigger ??= 'start';
  return { controls, others };
}

function readDeviceValue({ name, choices, default: usual }: DeviceControl, typed: string): number {
  const text = typed.trim().toLowerCase();
  const chosen = choices?.find((choice) => foldKey(choice.name) === foldKey(text))?.value;
  const value = /^[+-]?(\d+|0x[\da-f]+)$/.test(text) ? Number(text) : (chosen ?? Number(switchWords.get(text)));
  if (unsetWords.includes(text)) return usual;
  if (Number.isFinite(value)) return value;
  const expected = ['a whole number', ...(choices ?? []).map((choice) => quoted(choice.name))];
  throw new UsageError(`${name} takes ${listed(expected, 'or')}; got ${quoted(typed)}.`);
}

/** Throws for a control that the camera lacks. */
export function checkControls(camera: Camera, { controls = {}, roi }: Pick<OpenOptions, 'controls' | 'roi'>): void {
  if (roi && ('Zoom' in controls || 'ScalerCrop' in controls))
    throw new UsageError('--roi sets the crop, so it cannot stand beside zoom or scaler-crop.');
  const name = lackingControl(camera.controls, controls, dashedName);
  if (name) throw new Error(`${camera} does not have ${name}. "tscamera info" lists its controls.`);
}

/** The settings for this camera. */
export function settingsFor(
  camera: Camera,
  { controls, others }: TypedSettings,
): { readonly controls: ControlChanges; readonly deviceControls: Record<string, number> } {
  const known = others.length > 0 ? camera.deviceControls : [];
  const entries = others.map(([typedName, value]) => {
    const folded = foldKey(typedName);
    const control = known.find(({ name }) => [name, driverPrefix + name].some((word) => foldKey(word) === folded));
    if (control) return [control.name, readDeviceValue(control, value)];
    throw noSuchControl(
      typedName,
      known.map(({ name }) => deviceControlWord(name)),
    );
  });
  return { controls, deviceControls: Object.fromEntries(entries) };
}

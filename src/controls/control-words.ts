// The names that people type for controls.
import { foldKey } from '../files/records.js';
import { type InputName, inputNames } from './control-table.js';
import { rpicamName } from './rpicam-words.js';

export const driverPrefix = 'driver.';

/** Our name for a control that was typed under any. */
export function controlNamed(typedName: string): InputName | undefined {
  return rpicamName(typedName) ?? inputNames.find((candidate) => foldKey(candidate) === foldKey(typedName));
}

/** How users name one of the driver's controls, which may share its name with one of ours. */
export function deviceControlWord(name: string): string {
  return controlNamed(name) ? driverPrefix + name : name;
}

import type { Camera } from '../camera/camera.js';
import type { OpenOptions } from '../camera/camera-handle.js';
import { lackingControl } from '../controls/control-limits.js';
import { dashedName } from '../controls/control-table.js';

export type Settings = Pick<OpenOptions, 'controls' | 'deviceControls'>;

/** Throws for a control that the camera lacks. */
export function checkControls(camera: Camera, { controls = {} }: Settings): void {
  const name = lackingControl(camera.controls, controls, dashedName);
  if (name) throw new Error(`${camera} does not have ${name}. "tscamera info" lists its controls.`);
}

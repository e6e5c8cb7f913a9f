import type { Camera } from '../camera/camera.js';
import { lackingControl } from '../controls/control-limits.js';
import { type Controls, dashedName } from '../controls/control-table.js';
import { zoomCrop } from '../geometry/zoom.js';

export interface Settings {
  readonly controls?: Controls;
  readonly zoom?: number;
}

/** Throws for a setting that a configured camera lacks. */
export function checkControls(camera: Camera, { controls = {}, zoom }: Settings): void {
  const name = lackingControl(camera.controls, controls, dashedName) ?? (zoom && !camera.controls.ScalerCrop && 'zoom');
  if (name) throw new Error(`${camera} does not have ${name}. "tscamera info" lists its controls.`);
}

/** The settings as controls for a configured camera. */
export function controlsFor(camera: Camera, settings: Settings): Controls {
  checkControls(camera, settings);
  const [{ controls = {}, zoom }, { ScalerCrop }] = [settings, camera.controls];
  return zoom && ScalerCrop ? { ...controls, ScalerCrop: zoomCrop(ScalerCrop.default, zoom) } : controls;
}

import { asControls, spelledOut, withoutSpecialValues } from '../controls/control-changes.js';
import { type ControlLimits, clampControls, lackingControl } from '../controls/control-limits.js';
import { type ControlChanges, type Controls, dashedName, type InputName } from '../controls/control-table.js';
import { listed, printable, quoted, suggestion } from '../files/text.js';
import { clamp } from '../geometry/integers.js';
import { zoomCrop } from '../geometry/zoom.js';
import { CameraError } from './camera-error.js';
import type { DeviceControl } from './pipeline-handler.js';

function shown(value: unknown): string {
  return typeof value === 'number'
    ? `${Number(value.toFixed(3))}`
    : Array.isArray(value)
      ? value.map(shown).join(',')
      : `${value}`;
}

/** Checks controls at the camera's door. One that has to be clamped warns once, however often it is set. */
export class ControlCheck {
  readonly #camera: string;
  readonly #warn: (message: string) => void;
  readonly #warned = new Set<string>();

  constructor(camera: string, warn: (message: string) => void) {
    this.#camera = camera;
    this.#warn = warn;
  }

  /** Gives them in range, with their modes spelt out and a zoom as a crop. Throws for one that the camera lacks. */
  accept(changes: ControlChanges, limits: ControlLimits): Controls {
    const lacking = lackingControl(limits, changes);
    if (lacking) throw new CameraError('invalid-request', `${this.#camera} has no control ${lacking}.`);
    const [asked, clamped] = [withoutSpecialValues(changes), clampControls(spelledOut(changes), limits)];
    for (const name of Object.keys(asked) as InputName[]) {
      const limit = limits[name];
      // An empty crop asks for the default.
      if (limit && 'min' in limit && !(name === 'ScalerCrop' && asked[name]?.isNull()))
        this.#warnIfChanged(dashedName(name), limit, asked[name], clamped[name]);
    }
    const { Zoom, ...controls } = clamped;
    if (!Zoom || !limits.ScalerCrop) return asControls(controls);
    const crop = zoomCrop(controls.ScalerCrop ?? limits.ScalerCrop.default, Zoom);
    return asControls({ ...controls, ...clampControls({ ScalerCrop: crop }, limits) });
  }

  /** The value in range. Throws for a control, or a choice of a menu, that the camera lacks. */
  acceptDeviceControl(name: string, value: number, known: readonly DeviceControl[]): number {
    const control = known.find((candidate) => candidate.name === name);
    if (!control) {
      const hint = suggestion(
        name,
        known.map((candidate) => candidate.name),
      );
      throw new CameraError('invalid-request', `${this.#camera} has no control ${quoted(name)}.${hint}`);
    }
    if (!Number.isFinite(value)) throw new TypeError(`${name} takes a number; got ${value}.`);
    const accepted = clamp(Math.round(value), control.min, control.max);
    if (control.choices?.every((choice) => choice.value !== accepted)) {
      const choices = listed(
        control.choices.map((choice) => `${choice.value} (${printable(choice.name)})`),
        'or',
      );
      throw new CameraError('invalid-request', `${this.#camera} has no ${name}=${value}. It takes ${choices}.`);
    }
    this.#warnIfChanged(name, control, Math.round(value), accepted);
    return accepted;
  }

  #warnIfChanged(name: string, { min, max }: { min: unknown; max: unknown }, asked: unknown, given: unknown): void {
    if (this.#warned.has(name) || shown(asked) === shown(given)) return;
    this.#warned.add(name);
    this.#warn(
      `${this.#camera} takes ${name} from ${shown(min)} to ${shown(max)}, so ${shown(asked)} becomes ${shown(given)}.`,
    );
  }
}

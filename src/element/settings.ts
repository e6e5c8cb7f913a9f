import { lackingControl, withImpliedModes } from '../controls/control-limits.js';
import { describeControlType, isControlValue } from '../controls/control-list.js';
import { type Controls, controlDefinition, dashedName, type InputName, inputNames } from '../controls/control-table.js';
import { fromPlain } from '../controls/plain-values.js';
import type { Orientation } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import { zoomCrop } from '../geometry/zoom.js';
import type { Camera, SensorConfiguration } from '../index.js';
import { isRecord } from '../files/data-file.js';
import { messageOf, printable, underscored } from '../files/text.js';
import { orientationMethods, ownProperties } from './property-table.js';
import type { Incoming } from './protocol.js';

function expectedText(name: InputName): string {
  const { type, length } = controlDefinition(name);
  return type !== 'rectangle' ? describeControlType(name) : length ? '<<x,y,width,height>,...>' : '<x,y,width,height>';
}

/** What the user has set on the element, and which of it the camera has yet to be given. */
export class Settings {
  cameraName = '';
  reconnectTimeout: number = ownProperties['reconnect-timeout'].default;
  orientation: Orientation = 'rotate-0';
  sensor: SensorConfiguration | undefined;
  /** Of the latest `property` message. */
  serial = 0;
  readonly #warn: (message: string) => void;
  readonly #controls: Controls = {};
  /** As against the modes that were only implied, which a camera may lack without a warning. */
  readonly #explicit = new Set<InputName>();
  readonly #changed = new Set<InputName>();
  readonly #warned = new Set<string>();
  #zoom: number | undefined;
  #extraControls: Record<string, unknown> = {};

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  get manualExposureTime(): number | undefined {
    const { ExposureTime, ExposureTimeMode } = withImpliedModes(this.#controls);
    return ExposureTimeMode === 'manual' ? ExposureTime : undefined;
  }

  /** Says what else has to happen for the property to take effect. */
  set({ name, value: json, serial, live }: Incoming<'property'>): 'negotiate' | 'extra-controls' | undefined {
    const value: unknown = JSON.parse(json);
    this.serial = serial;
    switch (name) {
      case 'camera-name':
        this.cameraName = typeof value === 'string' ? value : '';
        return undefined;
      case 'reconnect-timeout':
        this.reconnectTimeout = Number(value);
        return undefined;
      case 'orientation':
        this.orientation = orientationMethods[Number(value)] ?? 'rotate-0';
        return 'negotiate';
      case 'sensor-config':
        this.sensor = value === null ? undefined : this.#readSensorConfig(value);
        return 'negotiate';
      case 'extra-controls':
        this.#extraControls = isRecord(value) ? value : {};
        return 'extra-controls';
      case 'zoom':
        this.#zoom = Math.max(1, Number(value) || 1);
        this.#changed.add('ScalerCrop');
        return undefined;
      default:
        this.#setControl(name, value, live);
        return undefined;
    }
  }

  /** Every control that was set, for a start. */
  allControls(camera: Camera): Controls {
    for (const name of Object.keys(this.#controls)) this.#changed.add(name as InputName);
    if (this.#zoom !== undefined) this.#changed.add('ScalerCrop');
    return this.changedControls(camera) ?? {};
  }

  /** The controls that were set since the last call, less those that the camera lacks. */
  changedControls(camera: Camera): Controls | undefined {
    if (this.#changed.size === 0) return undefined;
    const limits = camera.controls;
    const controls: Record<string, unknown> = {};
    for (const name of this.#changed) {
      const isZoom = name === 'ScalerCrop' && this.#zoom !== undefined;
      const view = limits.ScalerCrop?.default;
      const value = isZoom ? view && zoomCrop(view, this.#zoom ?? 1) : this.#controls[name];
      const lacking = lackingControl(limits, { [name]: value }, dashedName);
      if (!lacking) controls[name] = value;
      else if (isZoom || this.#explicit.has(name))
        this.warnOnce(`${camera} does not have ${isZoom ? 'zoom' : lacking}, so that property has no effect.`);
    }
    this.#changed.clear();
    // A trigger is an event, and must not fire again at each start.
    delete this.#controls.AfTrigger;
    return controls;
  }

  applyExtraControls(camera: Camera): void {
    for (const [field, value] of Object.entries(this.#extraControls)) {
      const name = underscored(field);
      try {
        if (typeof value !== 'number' && typeof value !== 'boolean') throw new Error(`${name} takes a number.`);
        camera.setDeviceControl(name, Number(value));
      } catch (error) {
        this.warnOnce(`extra-controls: ${messageOf(error)}`);
      }
    }
  }

  warnOnce(message: string): void {
    if (!this.#warned.has(message)) this.#warn(message);
    this.#warned.add(message);
  }

  #setControl(property: string, json: unknown, live: boolean): void {
    const name = inputNames.find((candidate) => dashedName(candidate) === property);
    if (!name) return;
    const value = fromPlain(name, json);
    if (!isControlValue(name, value)) {
      this.#warn(
        `${property} takes ${expectedText(name)}, so ${printable(JSON.stringify(json)).slice(0, 200)} is ignored.`,
      );
      return;
    }
    if (name === 'ScalerCrop') this.#zoom = undefined;
    // What is set before the start counts as one list, where a stated mode wins. Later, the last word does.
    const update: Controls = { [name]: value, ...(live && withImpliedModes({ [name]: value })) };
    Object.assign(this.#controls, update);
    this.#explicit.add(name);
    for (const changed of Object.keys(update)) this.#changed.add(changed as InputName);
  }

  #readSensorConfig(value: unknown): SensorConfiguration | undefined {
    const { width, height, depth } = isRecord(value) ? value : {};
    if ([width, height, depth].every((field) => Number.isInteger(field) && Number(field) > 0)) {
      return { size: new Size(Number(width), Number(height)), bitDepth: Number(depth) };
    }
    this.#warn('sensor-config needs whole numbers for width, height and depth, so it is ignored.');
    return undefined;
  }
}

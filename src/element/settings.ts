import { spelledOut } from '../controls/control-changes.js';
import { lackingControl } from '../controls/control-limits.js';
import { describeControlType, isControlValue } from '../controls/control-list.js';
import {
  type ControlChanges,
  controlDefinition,
  dashedName,
  type InputName,
  inputNames,
} from '../controls/control-table.js';
import { fromPlain } from '../controls/plain-values.js';
import { isRecord } from '../files/records.js';
import { messageOf, printable, quoted, underscored } from '../files/text.js';
import { type VideoStandard, videoStandards } from '../formats/video-standard.js';
import { Fraction, rateLabel } from '../geometry/fraction.js';
import type { Orientation } from '../geometry/orientation.js';
import { orientationMethods } from '../geometry/orientation.js';
import { Size } from '../geometry/size.js';
import { type Camera, rulesOutRate, type SensorConfiguration } from '../index.js';
import type { AspectWish } from './caps/writer.js';
import { readValue } from './gst-text.js';
import { type IoMode, ioModes, ownProperties } from './property-table.js';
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
  convert: boolean = ownProperties.convert.default;
  ioMode: IoMode = 'auto';
  norm: VideoStandard | undefined;
  aspect: AspectWish = { isForced: true };
  /** Of the latest `property` message. */
  serial = 0;
  readonly #warn: (message: string) => void;
  readonly #controls: ControlChanges = {};
  /** As against the modes that were only implied, which a camera may lack without a warning. */
  readonly #explicit = new Set<InputName>();
  readonly #changed = new Set<InputName>();
  readonly #warned = new Set<string>();
  #extraControls: Record<string, unknown> = {};

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  get controls(): Readonly<ControlChanges> {
    return this.#controls;
  }

  /** Says what else has to happen for the property to take effect. */
  set({
    name,
    value: text,
    serial,
    live,
  }: Incoming<'property'>): 'negotiate' | 'rate' | 'extra-controls' | 'norm' | undefined {
    const value = readValue(text);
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
      case 'convert':
        this.convert = value === true;
        return 'negotiate';
      case 'io-mode':
        this.ioMode = ioModes[Number(value)] ?? 'auto';
        return undefined;
      case 'norm':
        this.norm = (Object.keys(videoStandards) as VideoStandard[]).find((key) => videoStandards[key] === value);
        return 'norm';
      case 'pixel-aspect-ratio':
        this.aspect = { ...this.aspect, override: typeof value === 'string' ? this.#readRatio(value) : undefined };
        return 'negotiate';
      case 'force-aspect-ratio':
        this.aspect = { ...this.aspect, isForced: value === true };
        return 'negotiate';
      default:
        this.#setControl(name, value, live);
        return name === dashedName('FrameDurationLimits') ? 'rate' : undefined;
    }
  }

  /** Every control that was set, for a start. */
  allControls(camera: Camera, frameRate: Fraction): ControlChanges {
    for (const name of Object.keys(this.#controls)) this.#changed.add(name as InputName);
    return this.changedControls(camera, frameRate) ?? {};
  }

  /** The controls that were set since the last call, less those that the camera lacks or the caps' rate rules out. */
  changedControls(camera: Camera, frameRate: Fraction, among?: readonly InputName[]): ControlChanges | undefined {
    if (this.#changed.size === 0) return undefined;
    const names = [...this.#changed].filter((name) => among?.includes(name) ?? true);
    if (names.length === 0) return undefined;
    const limits = camera.controls;
    const controls: Record<string, unknown> = {};
    for (const name of names) {
      this.#changed.delete(name);
      const value = this.#controls[name];
      const lacking = lackingControl(limits, { [name]: value }, dashedName);
      if (!lacking) controls[name] = value;
      else if (this.#explicit.has(name)) this.#warnOfLack(camera, lacking, name === 'ScalerCrop' || name === 'Zoom');
    }
    if (rulesOutRate(controls, frameRate)) {
      this.warnOnce(`frame-duration-limits has no effect, since it rules out the caps' ${rateLabel(frameRate)} fps.`);
      controls.FrameDurationLimits = null;
    }
    // A trigger is an event, and must not fire again at each start.
    if (!among) delete this.#controls.AfTrigger;
    return controls;
  }

  applyExtraControls(camera: Camera): void {
    for (const [field, value] of Object.entries(this.#extraControls)) {
      const name = underscored(field);
      const warn = (error: unknown): void => this.warnOnce(`extra-controls: ${messageOf(error)}`);
      if (typeof value === 'number' || typeof value === 'boolean')
        camera.writeDeviceControl(name, Number(value)).catch(warn);
      else warn(`${name} takes a number.`);
    }
  }

  applyNorm(camera: Camera): void {
    try {
      if (this.norm) camera.setVideoStandard(this.norm);
    } catch (error) {
      this.warnOnce(`norm has no effect: ${messageOf(error)}`);
    }
  }

  warnOnce(message: string, subject = message): void {
    if (!this.#warned.has(subject)) this.#warn(message);
    this.#warned.add(subject);
  }

  #setControl(property: string, given: unknown, live: boolean): void {
    const name = inputNames.find((candidate) => dashedName(candidate) === property);
    if (!name) return;
    // An array property that was never set reads as an empty one.
    const value = Array.isArray(given) && given.length === 0 ? null : fromPlain(name, given);
    if (value !== null && !isControlValue(name, value)) {
      this.#warn(
        `${property} takes ${expectedText(name)}, so ${printable(JSON.stringify(given)).slice(0, 200)} is ignored.`,
      );
      return;
    }
    // What is set before the start counts as one list, where a stated mode wins. Later, the last word does.
    const isLastWord = live || name === 'ScalerCrop' || name === 'Zoom';
    const update: ControlChanges = { [name]: value, ...(isLastWord && spelledOut({ [name]: value })) };
    Object.assign(this.#controls, update);
    for (const unset of Object.keys(update)) this.#explicit.delete(unset as InputName);
    if (value !== null) this.#explicit.add(name);
    for (const changed of Object.keys(update)) this.#changed.add(changed as InputName);
  }

  #warnOfLack(camera: Camera, property: string, isCrop: boolean): void {
    const hasConverter = isCrop && camera.modes().some(({ converted }) => converted);
    this.warnOnce(
      hasConverter
        ? `${property} has no effect on frames that ${camera} passes on untouched. It needs video/x-raw caps, and convert=true.`
        : `${camera} does not have ${property}, so that property has no effect.`,
    );
  }

  #readRatio(text: string): Fraction | undefined {
    const [, width, height = '1'] = /^\s*([1-9]\d{0,8})\s*(?:[/:]\s*([1-9]\d{0,8})\s*)?$/.exec(text) ?? [];
    if (width) return new Fraction(Number(width), Number(height));
    this.#warn(`pixel-aspect-ratio is written like 16/15, so ${quoted(text)} is ignored.`);
    return undefined;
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

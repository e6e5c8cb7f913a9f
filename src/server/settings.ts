import { spelledOut } from '../controls/control-changes.js';
import { clampControls, lackingControl } from '../controls/control-limits.js';
import { describeControlType, isControlValue } from '../controls/control-list.js';
import { controlDefinition, dashedName, type InputName, inputNames } from '../controls/control-table.js';
import { controlNamed, deviceControlWord } from '../controls/control-words.js';
import { fromPlain, toPlain } from '../controls/plain-values.js';
import { quoted, suggestion } from '../files/text.js';
import type { ControlChanges, ControlLimits, DeviceControl, Metadata, OpenCamera, OpenOptions } from '../index.js';
import { HttpError } from './http.js';
import type { ControlView } from './state.js';

/** The camera's controls, as the server's clients see and change them. */
export class Settings {
  /** Of the newest frame. */
  metadata: Metadata = {};
  readonly #camera: OpenCamera;
  readonly #set: ControlChanges = {};
  readonly #deviceValues: Map<string, number>;
  /** Read once, since a camera that is unplugged cannot be asked. */
  readonly #deviceControls: readonly DeviceControl[];
  #limits: ControlLimits;
  #hasRun = false;

  constructor(camera: OpenCamera, { controls = {}, deviceControls = {} }: OpenOptions) {
    this.#camera = camera;
    this.#limits = camera.camera.controls;
    this.#deviceControls = camera.camera.deviceControls;
    this.#deviceValues = new Map(Object.entries(deviceControls));
    this.#note(controls);
  }

  /** Ranges follow the mode, so those of the running camera hold while it rests. */
  get limits(): ControlLimits {
    return this.#limits;
  }

  get set(): Readonly<ControlChanges> {
    return this.#set;
  }

  /** True for the first frame, which may bring other ranges. */
  noteFrame(metadata: Metadata): boolean {
    const isFirst = !this.#hasRun;
    [this.metadata, this.#limits, this.#hasRun] = [metadata, this.#camera.camera.controls, true];
    return isFirst;
  }

  /** Each control's value: as set, else as the camera has chosen it, else its default. */
  values(): Record<string, unknown> {
    const ours = this.#names.map((name) => [dashedName(name), toPlain(this.#valueOf(name))]);
    const theirs = this.#deviceControls.map(({ name, default: usual }) => [
      deviceControlWord(name),
      this.#deviceValues.get(name) ?? usual,
    ]);
    return Object.fromEntries([...ours, ...theirs]);
  }

  change(controls: ControlChanges): void {
    this.#camera.setControls(controls);
    this.#note(controls);
  }

  /** Takes JSON's values, in which null unsets. If one is wrong, none is set. */
  async patch(body: Readonly<Record<string, unknown>>): Promise<void> {
    const [controls, writes] = [{} as ControlChanges, [] as [DeviceControl, number | null][]];
    for (const [word, plain] of Object.entries(body)) {
      const name = controlNamed(word);
      if (name) Object.assign(controls, this.#readControl(name, plain));
      else writes.push(this.#readDeviceControl(word, plain));
    }
    this.change(controls);
    for (const [{ name, default: usual }, value] of writes) {
      await this.#camera.writeDeviceControl(name, value ?? usual);
      if (value === null) this.#deviceValues.delete(name);
      else this.#deviceValues.set(name, value);
    }
  }

  /** The fewest values for `--set` that give the same. */
  assignments(): string[] {
    const kept = Object.fromEntries(Object.entries(this.#set).filter(([, value]) => value !== null));
    for (const [name, value] of Object.entries(kept) as [InputName, unknown][]) {
      const [{ [name]: _own, ...rest }, limit] = [kept, this.#limits[name]];
      if (limit && 'values' in limit && (spelledOut(rest)[name] ?? limit.default) === value) delete kept[name];
    }
    return [
      ...Object.entries(kept).map(([name, value]) => `${dashedName(name)}=${[toPlain(value)].flat(2).join()}`),
      ...[...this.#deviceValues].map(([name, value]) => `${deviceControlWord(name)}=${value}`),
    ].filter((text) => !text.endsWith('='));
  }

  views(): ControlView[] {
    const ours = this.#names.flatMap((name): ControlView[] => {
      const [{ group, doc, unit, type, zeroUnsets }, limit] = [controlDefinition(name), this.#limits[name]];
      if (!group || !limit) return [];
      // A slider over all that the control takes would leave real lights a few pixels.
      const [least, most] = unit === 'K' ? [2000, 12_000] : [-Infinity, Infinity];
      const shape =
        'values' in limit
          ? { choices: limit.values.map((value) => ({ value, name: value === true ? 'on' : value || 'off' })) }
          : {
              range: {
                min: Math.max(Number(limit.min), least),
                max: Math.min(Number(limit.max), most),
                isWhole: type !== 'float',
              },
            };
      const [value, isAutomatic] = [this.#valueOf(name) as ControlView['value'], zeroUnsets || name === 'LensPosition'];
      return [{ name: dashedName(name), group, doc, unit, ...shape, value, isSet: this.#isSet(name), isAutomatic }];
    });
    const theirs = this.#deviceControls.map(
      ({ name, min, max, choices, default: usual }): ControlView => ({
        name: deviceControlWord(name),
        group: 'driver',
        doc: "One of the driver's own controls",
        ...(choices ? { choices } : { range: { min, max, isWhole: true } }),
        value: this.#deviceValues.get(name) ?? usual,
        isSet: this.#deviceValues.has(name),
        isAutomatic: false,
      }),
    );
    return [...ours, ...theirs];
  }

  get #names(): InputName[] {
    return inputNames.filter((name) => name in this.#limits && name !== 'AfTrigger');
  }

  /** A value whose mode has gone back to automatic has no effect. */
  #isSet(name: InputName): boolean {
    const { [name]: value = null } = this.#set;
    const implied = Object.entries(spelledOut({ [name]: value })) as [InputName, unknown][];
    return (
      value !== null && implied.every(([other, needed]) => other === name || (this.#set[other] ?? needed) === needed)
    );
  }

  #valueOf(name: InputName): unknown {
    if (this.#isSet(name)) return clampControls({ [name]: this.#set[name] }, this.#limits)[name];
    const [{ length, zeroUnsets }, usual] = [controlDefinition(name), this.#limits[name]?.default];
    const [crop, whole] = [this.#set.ScalerCrop, this.#limits.ScalerCrop?.default];
    if (name === 'Zoom' && crop && whole) return whole.width / crop.width;
    // Other metadata only repeats what was set, and may be from before the last change.
    const live = zeroUnsets || length || name === 'LensPosition' ? (this.metadata as ControlChanges)[name] : undefined;
    return live ?? (length === undefined ? usual : length === 'any' ? [] : Array(length).fill(usual));
  }

  #note(controls: ControlChanges): void {
    const { AfTrigger: _once, ...lasting } = spelledOut(controls);
    const known = Object.entries({ ...lasting, ...('AeEnable' in controls && { AeEnable: controls.AeEnable }) });
    Object.assign(this.#set, Object.fromEntries(known.filter(([name]) => name in this.#limits)));
  }

  #readControl(name: InputName, plain: unknown): ControlChanges {
    const value = fromPlain(name, plain);
    const { type, length, range: [min, max] = [-Infinity, Infinity] } = controlDefinition(name);
    if (value !== null && !isControlValue(name, value)) {
      const expected =
        type === 'rectangle' ? `${length ? 'a list of ' : ''}[x, y, width, height]` : describeControlType(name);
      throw new HttpError(400, `${dashedName(name)} takes ${expected}, or null.`);
    }
    if ([value].flat().some((each) => typeof each === 'number' && (each < min || each > max)))
      throw new HttpError(400, `${dashedName(name)} takes ${min} to ${max}.`);
    const lacking = lackingControl(this.#limits, { [name]: value }, dashedName);
    if (lacking) throw new HttpError(400, `This camera does not have ${lacking}.`);
    return { [name]: value };
  }

  #readDeviceControl(word: string, value: unknown): [DeviceControl, number | null] {
    const control = this.#deviceControls.find(({ name }) => deviceControlWord(name) === word);
    if (!control)
      throw new HttpError(400, `There is no control ${quoted(word)}.${suggestion(word, Object.keys(this.values()))}`);
    const { min, max } = control;
    if (value === null || (typeof value === 'number' && Number.isInteger(value) && value >= min && value <= max))
      return [control, value];
    throw new HttpError(400, `${word} takes a whole number from ${min} to ${max}, or null.`);
  }
}

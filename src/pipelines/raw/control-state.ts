import type { Controls } from '../../controls/control-table.js';
import type { IpaControls, IpaParameters } from '../../ipa/module.js';
import type { CropSpace } from '../../isp/crop.js';

/** The application's controls as they stand: each holds until it is changed or unset, or a later one overrules it. */
export class ControlState {
  #set: Controls = {};
  #defaults: Controls = {};
  #values: Controls = {};

  get values(): Readonly<Controls> {
    return this.#values;
  }

  /** The modes of this camera, for as long as the application sets no others. */
  setDefaults(defaults: Controls): void {
    this.#defaults = defaults;
    this.#values = { ...defaults, ...this.#set };
  }

  apply(controls: Controls): void {
    if (Object.keys(controls).length === 0) return;
    const kept = { ...this.#set };
    const freesBalance = 'AwbEnable' in controls && controls.AwbEnable !== false;
    if (freesBalance) delete kept.ColourCorrectionMatrix;
    if (freesBalance || controls.ColourTemperature !== undefined) delete kept.ColourGains;
    if (freesBalance || controls.ColourGains) delete kept.ColourTemperature;
    // Back in manual, the lens stays where focus left it.
    if ('AfMode' in controls && controls.AfMode !== 'manual') delete kept.LensPosition;
    this.#set = Object.fromEntries(Object.entries({ ...kept, ...controls }).filter(([, value]) => value !== undefined));
    this.#values = { ...this.#defaults, ...this.#set };
  }

  forget(...names: (keyof Controls)[]): void {
    for (const name of names) if (name in this.#set) this.apply({ [name]: undefined });
  }

  forAlgorithms(space: CropSpace): IpaControls {
    const { AfWindows, ScalerCrop, ...rest } = this.#values;
    if (!AfWindows) return rest;
    return {
      ...rest,
      AfWindows: AfWindows.map((window) => space.shareOf(window.translatedBy(space.limits.max.topLeft()))),
    };
  }

  /** Manual values outrank the algorithms, so that they hold from their own frame, and with any module. */
  overrule(decided: IpaParameters, values = this.#values): IpaParameters {
    const { ExposureTimeMode, ExposureTime, AnalogueGainMode, AnalogueGain, DigitalGain, AwbEnable, ColourGains } =
      values;
    const { AfMode, LensPosition } = values;
    return {
      ...decided,
      exposureTime: (ExposureTimeMode === 'manual' ? ExposureTime : undefined) ?? decided.exposureTime,
      analogueGain: (AnalogueGainMode === 'manual' ? AnalogueGain : undefined) ?? decided.analogueGain,
      digitalGain: DigitalGain || decided.digitalGain,
      colourGains: (AwbEnable === false ? ColourGains : undefined) ?? decided.colourGains,
      lensPosition: (AfMode === 'manual' ? LensPosition : undefined) ?? decided.lensPosition,
    };
  }
}

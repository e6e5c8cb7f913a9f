import type { Controls } from '../../controls/control-table.js';
import type { IpaControls, IpaParameters } from '../../ipa/module.js';
import type { CropSpace } from '../../isp/crop.js';

/** The application's controls as they stand: each holds until it is changed, or a later one overrules it. */
export class ControlState {
  #values: Controls = {};

  get values(): Readonly<Controls> {
    return this.#values;
  }

  apply(controls: Controls): void {
    if (Object.keys(controls).length === 0) return;
    const kept = { ...this.#values };
    if (controls.AwbEnable === true) delete kept.ColourCorrectionMatrix;
    if (controls.AwbEnable === true || controls.ColourTemperature !== undefined) delete kept.ColourGains;
    if (controls.AwbEnable === true || controls.ColourGains) delete kept.ColourTemperature;
    // Back in manual, the lens stays where focus left it.
    if (controls.AfMode && controls.AfMode !== 'manual') delete kept.LensPosition;
    this.#values = { ...kept, ...controls };
  }

  forget(...names: (keyof Controls)[]): void {
    for (const name of names) if (name in this.#values) delete this.#values[name];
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
  overrule(decided: IpaParameters): IpaParameters {
    const { ExposureTimeMode, ExposureTime, AnalogueGainMode, AnalogueGain, DigitalGain, AwbEnable, ColourGains } =
      this.#values;
    const { AfMode = 'manual', LensPosition } = this.#values;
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

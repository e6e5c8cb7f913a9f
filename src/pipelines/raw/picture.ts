import type { Controls, ControlValue } from '../../controls/control-table.js';
import type { IpaParameters, IpaSetup } from '../../ipa/module.js';
import { type Denoise, type IspParameters, identityMatrix, usualDenoise } from '../../isp/isp.js';

/** What is known of the frame that is to be developed. */
export interface Shot {
  readonly isStill: boolean;
  /** Absent where the sensor does not say. */
  readonly exposure?: { readonly exposureTime: number; readonly analogueGain: number };
}

type Sensor = Pick<IpaSetup, 'tuning' | 'isMono'>;

/**
 * What the picture gets where the application has set nothing. Machine vision sets gain, white balance and gamma by
 * hand, and then wants the plain picture: no generic matrix and no noise reduction, unless a tuning file has them.
 */
function defaultsFor(
  decided: IpaParameters,
  { AnalogueGainMode, AwbEnable, Gamma }: Controls,
  { tuning, isMono }: Sensor,
  { isStill }: Shot,
): { colourMatrix: readonly number[]; mode: ControlValue<'NoiseReductionMode'> } {
  const isPlain = AnalogueGainMode === 'manual' && (isMono || AwbEnable === false) && Gamma !== undefined;
  const isNoiseTuned = tuning.noise || tuning.denoising || tuning.repair;
  return {
    colourMatrix: isPlain && !tuning.matrices ? identityMatrix : decided.colourMatrix,
    mode: isPlain && !isNoiseTuned ? 'off' : isStill ? 'high-quality' : 'fast',
  };
}

function denoiseFor(
  mode: ControlValue<'NoiseReductionMode'>,
  { tuning }: Sensor,
  { exposure }: Shot,
): Denoise | undefined {
  const { noise, denoising, repair = usualDenoise.repair } = tuning;
  if (mode === 'off') return undefined;
  const { strength, deviations } = denoising ?? usualDenoise;
  if (!exposure) return { mode, repair, strength, deviations };
  const growth = Math.sqrt(exposure.analogueGain);
  return {
    mode,
    repair,
    strength,
    deviations,
    noise: noise && { constant: noise.constant * growth, slope: noise.slope * growth },
    exposure: exposure.exposureTime * exposure.analogueGain,
  };
}

/** Joins what the algorithms decided, the application set and the tuning asks for. */
export function pictureFor(decided: IpaParameters, controls: Controls, sensor: Sensor, shot: Shot): IspParameters {
  const { blackLevel, shading, colourGains, digitalGain, toneCurve } = decided;
  const defaults = defaultsFor(decided, controls, sensor, shot);
  return {
    blackLevel,
    shading,
    colourGains,
    digitalGain,
    colourMatrix: controls.ColourCorrectionMatrix ?? defaults.colourMatrix,
    gamma: controls.Gamma ?? sensor.tuning.gamma ?? 2.2,
    toneCurve: controls.Gamma === undefined ? toneCurve : undefined,
    brightness: controls.Brightness ?? 0,
    contrast: controls.Contrast ?? 1,
    saturation: controls.Saturation ?? 1,
    sharpness: controls.Sharpness ?? 1,
    demosaic: controls.DemosaicMode ?? 'quality',
    sharpening: sensor.tuning.sharpening,
    denoise: denoiseFor(controls.NoiseReductionMode ?? defaults.mode, sensor, shot),
  };
}

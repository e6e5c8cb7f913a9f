import type { Controls, ControlValue } from '../../controls/control-table.js';
import type { IpaParameters, IpaSetup } from '../../ipa/module.js';
import { type Denoise, type IspParameters, identityMatrix, usualDenoise } from '../../isp/isp.js';
import { type Curve, toned, withShoulder } from '../../isp/tone.js';
import type { Tones } from './tone-map.js';

/** What is known of the frame that is to be developed. */
export interface Shot {
  readonly isStill: boolean;
  readonly tones?: Tones;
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
  isLong: boolean,
  { tuning }: Sensor,
  { exposure, tones }: Shot,
): Denoise | undefined {
  const { noise, denoising, repair = usualDenoise.repair } = tuning;
  if (mode === 'off') return undefined;
  const { strength, deviations } = denoising ?? usualDenoise;
  const settings = { mode, isLong, repair, strength, deviations, laterGain: tones?.brightening };
  if (!exposure) return settings;
  const growth = Math.sqrt(exposure.analogueGain);
  return {
    ...settings,
    noise: noise && { constant: noise.constant * growth, slope: noise.slope * growth },
    exposure: exposure.exposureTime * exposure.analogueGain,
  };
}

/** The curves that were last made, since the ISP rebuilds its tables for each new one. */
const brightenedCurves = new WeakMap<Tones, { readonly from: Curve | number; readonly curve: Curve }>();

/** Gives back the light that exposure has left out, with a shoulder that ends at white. */
function brightened(tone: Pick<IspParameters, 'gamma' | 'toneCurve'>, tones: Tones | undefined): Curve | undefined {
  if (!tones || tones.brightening === 1) return tone.toneCurve;
  const [from, known, gain] = [tone.toneCurve ?? tone.gamma, brightenedCurves.get(tones), tones.brightening];
  if (known?.from === from) return known.curve;
  const inputs = Array.from({ length: 65 }, (_, point) => (point / 64) ** 3);
  const curve = inputs.flatMap((input) => [input, toned(tone, withShoulder(input, gain))]);
  brightenedCurves.set(tones, { from, curve });
  return curve;
}

/** Joins what the algorithms decided, the application set and the tuning asks for. */
export function pictureFor(decided: IpaParameters, controls: Controls, sensor: Sensor, shot: Shot): IspParameters {
  const { blackLevel, shading, colourGains, digitalGain, toneCurve } = decided;
  const defaults = defaultsFor(decided, controls, sensor, shot);
  const gamma = controls.Gamma ?? sensor.tuning.gamma ?? 2.2;
  return {
    blackLevel,
    shading,
    colourGains,
    digitalGain,
    colourMatrix: controls.ColourCorrectionMatrix ?? defaults.colourMatrix,
    gamma,
    toneCurve: brightened({ gamma, toneCurve: controls.Gamma === undefined ? toneCurve : undefined }, shot.tones),
    brightness: controls.Brightness ?? 0,
    contrast: controls.Contrast ?? 1,
    saturation: controls.Saturation ?? 1,
    sharpness: controls.Sharpness ?? 1,
    demosaic: controls.DemosaicMode ?? 'quality',
    sharpening: sensor.tuning.sharpening,
    denoise: denoiseFor(controls.NoiseReductionMode ?? defaults.mode, controls.HdrMode === 'night', sensor, shot),
    lift: shot.tones?.lift,
  };
}

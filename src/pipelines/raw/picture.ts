import type { Controls } from '../../controls/control-table.js';
import type { IpaParameters, IpaSetup } from '../../ipa/module.js';
import { wantsPlainPicture } from '../../ipa/plain-picture.js';
import { type Cleaning, type IspParameters, usualCleaning } from '../../isp/isp.js';

/** What is known of the frame that is to be developed. */
export interface Shot {
  readonly isStill: boolean;
  /** Absent where the sensor does not say. */
  readonly exposure?: { readonly exposureTime: number; readonly analogueGain: number };
}

type Sensor = Pick<IpaSetup, 'tuning' | 'isMono'>;

function cleaningFor(
  controls: Controls,
  { tuning, isMono }: Sensor,
  { isStill, exposure }: Shot,
): Cleaning | undefined {
  const { noise, denoising, repair = usualCleaning.repair } = tuning;
  const isPlain = wantsPlainPicture(controls, isMono) && !noise && !denoising && !tuning.repair;
  const mode = controls.NoiseReductionMode ?? (isPlain ? 'off' : isStill ? 'high-quality' : 'fast');
  if (mode === 'off') return undefined;
  const { strength, deviations } = denoising ?? usualCleaning;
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
  const { blackLevel, shading, colourGains, digitalGain, colourMatrix, toneCurve } = decided;
  return {
    blackLevel,
    shading,
    colourGains,
    digitalGain,
    colourMatrix,
    gamma: controls.Gamma ?? sensor.tuning.gamma ?? 2.2,
    toneCurve: controls.Gamma === undefined ? toneCurve : undefined,
    brightness: controls.Brightness ?? 0,
    contrast: controls.Contrast ?? 1,
    saturation: controls.Saturation ?? 1,
    sharpness: controls.Sharpness ?? 1,
    demosaic: controls.DemosaicMode ?? 'quality',
    sharpening: sensor.tuning.sharpening,
    cleaning: cleaningFor(controls, sensor, shot),
  };
}

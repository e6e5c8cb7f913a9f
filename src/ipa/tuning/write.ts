import { mapModes } from './common.js';
import type { AtTemperature, Tuning } from './tuning.js';

function eachMode<Mode>(modes: Readonly<Record<string, Mode>> | undefined, write: (mode: Mode) => unknown): unknown {
  return modes && mapModes(modes, write);
}

const overAllLux = (target: number): number[] => [0, target, 1000, target];
const tables = (list: readonly AtTemperature[]): unknown =>
  list.map(({ temperature, values }) => ({ ct: temperature, table: values }));

function contrastBlock({ toneCurve, contrastEnhancement }: Tuning): object | undefined {
  const gamma_curve = toneCurve?.map((value) => value * 65_535);
  if (!contrastEnhancement) return gamma_curve && { gamma_curve, ce_enable: 0 };
  const { low, high } = contrastEnhancement;
  return {
    gamma_curve,
    ...{ lo_histogram: low.quantile, lo_level: low.level, lo_max: low.reach * 65_536 },
    ...{ hi_histogram: high.quantile, hi_level: high.level, hi_max: high.reach * 65_536 },
  };
}

function blocksOf(tuning: Tuning): Record<string, object | undefined> {
  const { luxScale, shading, matrices, targetLuma, lensMap, gamma, noise, denoising } = tuning;
  const blockName = (name: string, algorithm: NonNullable<Tuning['turnedOff']>[number]): string =>
    tuning.turnedOff?.includes(algorithm) ? `x.${name}` : name;
  return {
    'rpi.black_level': { black_level: tuning.blackLevel },
    'rpi.lux': luxScale
      ? { reference_shutter_speed: 10_000, reference_gain: 1, reference_Y: 65_536, reference_lux: luxScale / 10_000 }
      : undefined,
    [blockName('rpi.awb', 'white-balance')]: {
      bayes: tuning.isGreyWorld ? 0 : undefined,
      ct_curve: tuning.whiteCurve?.flatMap(({ temperature, values }) => [temperature, ...values]),
      modes: eachMode(tuning.awbModes, ([lo, hi]) => ({ lo, hi })),
    },
    [blockName('rpi.agc', 'exposure')]: {
      y_target: targetLuma && overAllLux(targetLuma),
      metering_modes: eachMode(tuning.meteringModes, (weights) => ({ weights })),
      exposure_modes: eachMode(tuning.exposureModes, ({ times, gains }) => ({ shutter: times, gain: gains })),
      constraint_modes: eachMode(tuning.constraintModes, (list) =>
        list.map(({ bound, from, to, target }) => ({ bound, q_lo: from, q_hi: to, y_target: overAllLux(target) })),
      ),
    },
    'rpi.alsc': shading && {
      n_iter: shading.adapts ? 100 : 0,
      luminance_lut: shading.luminance,
      calibrations_Cr: tables(shading.red),
      calibrations_Cb: tables(shading.blue),
    },
    'rpi.ccm': { ccms: matrices?.map(({ temperature, values }) => ({ ct: temperature, ccm: values })) },
    'rpi.af': {
      map: lensMap,
      ranges: eachMode(tuning.focusRanges, (range) => ({
        min: range[0],
        max: range[1],
        default: range === tuning.focusRanges?.normal ? tuning.defaultLensPosition : undefined,
      })),
    },
    'rpi.contrast': contrastBlock(tuning),
    'rpi.noise': noise && { reference_constant: noise.constant, reference_slope: noise.slope },
    'rpi.sdn': denoising && { deviation: denoising.deviations, strength: denoising.strength },
    'rpi.dpc': { strength: tuning.repair },
    'rpi.sharpen': tuning.sharpening,
    GammaOutCorrection: { gamma },
  };
}

/** A tuning in Raspberry Pi's form, with a line for each block. */
export function tuningFileText(tuning: Tuning): string {
  const rounded = (_key: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toPrecision(6)) : value;
  const lines = Object.entries(blocksOf(tuning))
    .filter(([name, block]) => name.startsWith('x.') || Object.values(block ?? {}).some((value) => value !== undefined))
    .map(([name, block]) => `  ${JSON.stringify({ [name]: block }, rounded)}`);
  return `{"version":2.0,"algorithms":[\n${lines.join(',\n')}\n]}\n`;
}

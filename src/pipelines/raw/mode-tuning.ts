import { type Tuning, usualLuxScale } from '../../ipa/tuning/tuning.js';
import type { Binning } from '../../v4l2/sensor.js';

/**
 * A tuning describes the sensor at full resolution. Binning averages noise away and leaves coarser detail, which needs
 * less sharpening; on some sensors it also adds up the light. The factors are those that Raspberry Pi's files assume.
 */
export function tuningForMode(tuning: Tuning, { factor, sensitivity }: Binning): Tuning {
  if (factor === 1) return tuning;
  const { noise, sharpening, luxScale = usualLuxScale } = tuning;
  return {
    ...tuning,
    ...(sensitivity !== 1 && { luxScale: luxScale / sensitivity }),
    noise: noise && { constant: noise.constant / factor, slope: noise.slope / factor },
    sharpening: sharpening && {
      threshold: sharpening.threshold * factor,
      strength: sharpening.strength / factor,
      limit: sharpening.limit / factor,
    },
  };
}

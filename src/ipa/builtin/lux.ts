import { type Statistics, zoneCount } from '../../isp/statistics.js';
import type { IpaFrame } from '../module.js';
import { type Tuning, usualLuxScale } from '../tuning/tuning.js';

/** Nothing for a sensor whose exposure is not known. */
export function estimateLux(
  { luxScale = usualLuxScale }: Tuning,
  { applied, exposure }: IpaFrame,
  { luma }: Statistics,
): number | undefined {
  if (!exposure) return undefined;
  let sum = 0;
  for (let zone = 0; zone < zoneCount; zone++) sum += luma[zone] ?? 0;
  return (luxScale * sum) / (zoneCount * applied.exposureTime * applied.analogueGain * applied.digitalGain);
}

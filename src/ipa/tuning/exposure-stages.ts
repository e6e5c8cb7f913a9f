import type { ExposureStages, Tuning } from './tuning.js';

const usualStages: Readonly<Record<string, ExposureStages>> = {
  normal: { times: [10_000, 33_333, 66_666], gains: [2, 4, 8] },
  short: { times: [2000, 5000, 16_666], gains: [4, 8, 16] },
  long: { times: [120_000], gains: [4] },
};

/** The exposure profile of an `AeExposureMode`. */
export function exposureStages({ exposureModes }: Tuning, mode = 'normal'): ExposureStages {
  return exposureModes?.[mode] ?? usualStages[mode] ?? { times: [], gains: [] };
}

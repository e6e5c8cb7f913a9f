// An algorithm module: makes the average of the picture a middle grey.
//   npx esbuild module.ts --bundle --format=esm --outfile=module.js
//   TSCAMERA_IPA_PATH=$PWD tscamera preview --camera virtual:sensor
import type { IpaModule } from 'tscamera/ipa';

const mean = (zones: Float32Array): number => Math.max(zones.reduce((sum, zone) => sum + zone) / zones.length, 1e-3);

export default function createModule(): IpaModule {
  return {
    configure: () => ({}),
    process({ applied, controls, exposure }, { red, green, blue, luma }) {
      const target = 0.18 * 2 ** (controls.ExposureValue ?? 0);
      const wanted = (applied.exposureTime * applied.analogueGain * target) / mean(luma);
      const exposureTime = Math.min(wanted, exposure?.maxExposureTime ?? wanted);
      return {
        exposureTime,
        analogueGain: Math.min(wanted / exposureTime, exposure?.maxGain ?? 1),
        colourGains: [Math.min(mean(green) / mean(red), 8), Math.min(mean(green) / mean(blue), 8)],
      };
    },
  };
}

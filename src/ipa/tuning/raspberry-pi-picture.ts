import * as v from 'valibot';
import { isRecord } from '../../files/records.js';
import { checkedBy, fields, listOf, numberIn } from '../../files/schema.js';
import { usualDenoise } from '../../isp/isp.js';
import type { BlockReader } from './tuning.js';

const share = (usual: number): v.GenericSchema<unknown, number> => v.optional(numberIn(0, 1), usual);
const amount = (usual: number): v.GenericSchema<unknown, number> => v.optional(numberIn(0, 65_536), usual);

const curve = v.pipe(
  listOf(numberIn(0, 65_536), 4, 2048),
  v.check(
    (points) => points.length % 2 === 0 && points.every((value, at) => at % 2 === 1 || value >= (points[at - 2] ?? 0)),
    'must be pairs of input and output, in order of input',
  ),
  v.transform((points) => points.map((value) => Math.min(value / 65_535, 1))),
);

// The defaults are our own: a mild stretch that ignores the darkest and the brightest fiftieth of the picture.
const contrast = fields({
  gamma_curve: v.optional(curve),
  ce_enable: v.optional(v.union([v.boolean(), numberIn(0, 1)], 'must be 0 or 1'), 1),
  lo_histogram: share(0.02),
  lo_level: share(0.02),
  lo_max: amount(400),
  hi_histogram: share(0.98),
  hi_level: share(0.9),
  hi_max: amount(1600),
});

const noise = fields({ reference_constant: amount(0), reference_slope: amount(0) });
const spatial = fields({ deviation: amount(usualDenoise.deviations), strength: share(usualDenoise.strength) });
const sharpen = fields({ threshold: amount(1), strength: amount(1), limit: amount(1) });
const defects = fields({ strength: v.optional(numberIn(0, 2, 'whole number'), usualDenoise.repair) });

const readSpatial: BlockReader = (block, where) => {
  const { deviation, strength } = checkedBy(spatial, block, where);
  return { denoising: { deviations: deviation, strength } };
};

/** The blocks of Raspberry Pi's files that shape tone, noise and detail. */
export const raspberryPiPictureReaders: Readonly<Record<string, BlockReader>> = {
  'rpi.contrast': (block, where) => {
    const found = checkedBy(contrast, block, where);
    const low = { quantile: found.lo_histogram, level: found.lo_level, reach: found.lo_max / 65_536 };
    const high = { quantile: found.hi_histogram, level: found.hi_level, reach: found.hi_max / 65_536 };
    return { toneCurve: found.gamma_curve, contrastEnhancement: found.ce_enable ? { low, high } : undefined };
  },
  'rpi.noise': (block, where) => {
    const { reference_constant: constant, reference_slope: slope } = checkedBy(noise, block, where);
    return { noise: constant + slope > 0 ? { constant, slope } : undefined };
  },
  'rpi.sdn': readSpatial,
  // A Pi 5's file has the same block inside this one, or inside each of its modes.
  'rpi.denoise': (block, where) => {
    const mode = isRecord(block) && isRecord(block.normal) ? block.normal : block;
    return isRecord(mode) && isRecord(mode.sdn) ? readSpatial(mode.sdn, `${where}.sdn`) : undefined;
  },
  'rpi.sharpen': (block, where) => ({ sharpening: checkedBy(sharpen, block, where) }),
  'rpi.dpc': (block, where) => ({ repair: checkedBy(defects, block, where).strength }),
};

import * as v from 'valibot';
import { checkedBy, fields, listOf, numberIn } from '../../files/schema.js';
import { blackLevel, byTemperature, kelvin, maxCalibrations, readMatrices } from './common.js';
import type { BlockReader } from './tuning.js';

const whiteBalance = fields({
  colourGains: v.optional(listOf(fields({ ct: kelvin, gains: listOf(numberIn(0.05, 20), 2) }), 0, maxCalibrations), []),
});

/** The blocks of the YAML files of libcamera's software ISP. */
export const softwareIspReaders: Readonly<Record<string, BlockReader>> = {
  BlackLevel: (block, where) => checkedBy(fields({ blackLevel }), block, where),
  Ccm: readMatrices,
  Awb: (block, where) => ({
    whiteCurve: byTemperature(
      checkedBy(whiteBalance, block, where).colourGains.map(({ ct, gains }) => ({
        temperature: ct,
        values: gains.map((gain) => 1 / gain),
      })),
    ),
  }),
};

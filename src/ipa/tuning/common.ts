import * as v from 'valibot';
import { checkedBy, fields, listOf, numberIn } from '../../files/schema.js';
import type { AtTemperature, BlockReader } from './tuning.js';

export const kelvin = numberIn(500, 100_000);
export const blackLevel = v.optional(numberIn(0, 60_000));
export const maxCalibrations = 64;

export function byTemperature(entries: readonly AtTemperature[]): AtTemperature[] | undefined {
  return entries.length > 0 ? entries.toSorted((a, b) => a.temperature - b.temperature) : undefined;
}

export function mapModes<From, To>(
  table: Record<string, From>,
  convert: (mode: From, name: string) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(table).map(([name, mode]) => [name, convert(mode, name)]));
}

const matrices = fields({
  ccms: v.optional(listOf(fields({ ct: kelvin, ccm: listOf(numberIn(-16, 16), 9) }), 0, maxCalibrations), []),
});

/** All kinds of file write their colour matrices alike. */
export const readMatrices: BlockReader = (block, where) => ({
  matrices: byTemperature(
    checkedBy(matrices, block, where).ccms.map(({ ct, ccm }) => ({ temperature: ct, values: ccm })),
  ),
});

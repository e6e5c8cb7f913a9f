import { foldKey } from '../../files/records.js';
import { identityMatrix, usualDenoise } from '../../isp/isp.js';
import type { Tuning } from './tuning.js';

/**
 * What a file of Raspberry Pi's means by leaving an algorithm out, or by renaming it to `x.rpi.NAME`: that it is off.
 * Theirs name a `target`, or are a table of blocks. The files that we write do neither, and list only what was measured.
 */
export function absentAlgorithms(topKeys: readonly string[], blockNames: readonly string[]): Tuning {
  const [keys, names] = [topKeys.map(foldKey), blockNames.map(foldKey)];
  const isTheirs =
    keys.includes('target') || !keys.includes('algorithms') || names.some((name) => name.startsWith('x.rpi.'));
  const lacks = (...blocks: string[]): boolean => isTheirs && !blocks.some((block) => names.includes(`rpi.${block}`));
  const turnedOff = [
    ...(lacks('agc') ? ['exposure' as const] : []),
    ...(lacks('awb') ? ['white-balance' as const] : []),
  ];
  return {
    ...(turnedOff.length > 0 && { turnedOff }),
    ...(lacks('ccm') && { matrices: [{ temperature: 5000, values: identityMatrix }] }),
    ...(lacks('contrast') && { gamma: 1 }),
    ...(lacks('dpc') && { repair: 0 }),
    ...(lacks('sdn', 'denoise') && { denoising: { strength: 0, deviations: usualDenoise.deviations } }),
  };
}

import { channelMixes, colorSpaces } from '../../formats/color-space.js';
import { clamp } from '../../geometry/integers.js';
import type { IspParameters, Window } from '../isp.js';
import { histogramBins, type Statistics, zoneColumns, zoneCount, zoneRows } from '../statistics.js';
import { bcm } from './abi.js';

const white = 2 ** 13 - 1;
const [redWeight, greenWeight, blueWeight] = channelMixes(colorSpaces.srgb).Y;

/**
 * Turns the hardware's statistics into ours. It measures before white balance and digital gain, and only inside the
 * crop, which is given as shares of the frame. Zones outside that repeat the nearest one inside.
 */
export function readStatistics(bytes: Buffer, crop: Window, parameters: IspParameters, into: Statistics): void {
  const { colourGains, digitalGain } = parameters;
  const measured = bcm.struct('bcm_statistics', bytes);
  const zoneAt = (zone: number, columns: number, rows: number): number => {
    const x = (((zone % zoneColumns) + 0.5) / zoneColumns - crop.x) / crop.width;
    const y = ((Math.floor(zone / zoneColumns) + 0.5) / zoneRows - crop.y) / crop.height;
    return clamp(Math.floor(y * rows), 0, rows - 1) * columns + clamp(Math.floor(x * columns), 0, columns - 1);
  };
  const [zones, focusZones] = [measured.slice('zones'), measured.slice('focus_zones')];
  const greens = measured.slice('histograms[0][1]');
  const counts = Array.from({ length: histogramBins }, (_, bin) => greens.readUInt32LE(4 * bin));
  const whiteOfUncounted = shareThatIsWhite(zones, counts);
  for (let zone = 0; zone < zoneCount; zone++) {
    const sums = bcm.struct('bcm_zone', zones, zoneAt(zone, 16, 12));
    const counted = sums.get('counted');
    const mean = (colour: 'red' | 'green' | 'blue'): number => counted && sums.get(colour) / (counted * white);
    const [red, green, blue] = [mean('red'), mean('green'), mean('blue')];
    const unclipped = counted && counted / (counted + sums.get('uncounted'));
    const whiteShare = (1 - unclipped) * whiteOfUncounted;
    const luma = redWeight * red * colourGains[0] + greenWeight * green + blueWeight * blue * colourGains[1];
    const contrast = bcm.struct('bcm_focus_zone', focusZones, zoneAt(zone, 4, 3));
    into.red[zone] = red;
    into.green[zone] = green;
    into.blue[zone] = blue;
    into.unclipped[zone] = unclipped;
    into.luma[zone] = Math.min(luma * digitalGain, 1) * (1 - whiteShare) + whiteShare;
    into.focus[zone] = (contrast.get('sums[1][1]') / (contrast.get('counts[1][1]') || 1)) * (digitalGain / white) ** 2;
  }
  readHistogram(counts, digitalGain, into.histogram);
}

function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The zones leave out what is no use for white balance, be it bright, dark or vivid. The histogram says how much is bright. */
function shareThatIsWhite(zoneBytes: Buffer, histogram: readonly number[]): number {
  const zones = bcm.structs('bcm_zone', zoneBytes);
  const uncounted = sum(zones.map((zone) => zone.get('uncounted')));
  const all = uncounted + sum(zones.map((zone) => zone.get('counted')));
  const bright = sum(histogram.slice(Math.floor(histogramBins * 0.9))) / (sum(histogram) || 1);
  return Math.min(1, (bright * all) / (uncounted || 1));
}

function readHistogram(counts: readonly number[], gain: number, into: Float32Array): void {
  const total = sum(counts) || 1;
  into.fill(0);
  for (const [bin, count] of counts.entries()) {
    const target = Math.min(Math.floor((bin + 0.5) * gain), histogramBins - 1);
    into[target] = (into[target] ?? 0) + count / total;
  }
}

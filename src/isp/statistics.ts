export const zoneColumns = 16;
export const zoneRows = 12;
export const zoneCount = zoneColumns * zoneRows;
export const histogramBins = 128;

/** What an ISP measures in a frame. Zones cover the whole frame, row by row, whatever the crop. White is 1. */
export interface Statistics {
  /** Means of the samples that are not clipped, after black level and lens shading, before any other gain. */
  readonly red: Float32Array;
  readonly green: Float32Array;
  readonly blue: Float32Array;
  /** The share of each zone's samples that are not clipped. */
  readonly unclipped: Float32Array;
  /** Mean linear luma of all samples, after white balance and digital gain. */
  readonly luma: Float32Array;
  /** Mean squared difference between neighbouring samples, on the scale of `luma`. */
  readonly focus: Float32Array;
  /** The share of samples in each even step of that luma. */
  readonly histogram: Float32Array;
  /** All of the above, in that order. */
  readonly all: Float32Array;
}

export const statisticsBytes: number = (6 * zoneCount + histogramBins) * Float32Array.BYTES_PER_ELEMENT;

export function statisticsIn(memory: ArrayBufferLike = new ArrayBuffer(statisticsBytes)): Statistics {
  const all = new Float32Array(memory, 0, statisticsBytes / Float32Array.BYTES_PER_ELEMENT);
  const zones = (index: number): Float32Array => all.subarray(index * zoneCount, (index + 1) * zoneCount);
  const histogram = all.subarray(6 * zoneCount);
  return {
    red: zones(0),
    green: zones(1),
    blue: zones(2),
    unclipped: zones(3),
    luma: zones(4),
    focus: zones(5),
    histogram,
    all,
  };
}

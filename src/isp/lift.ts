import type { Grid } from './grid.js';

export const maxLiftAmount = 16;

/**
 * Local tone mapping. A pixel is multiplied by 1 plus the amount of its place, times `liftShare` of its green. The
 * outermost points lie on the frame's edges.
 */
export interface LiftGrid extends Grid {
  readonly amounts: Float64Array;
  /** What levels are multiplied by before their share is found: from 1 to 8. */
  readonly levelScale: number;
}

/** A steep part opens the shadows, and a long one spreads the contrast that this costs. Each ends at a share of white. */
export const liftParts = [
  { weight: 0.7, end: 0.13 },
  { weight: 0.3, end: 0.74 },
] as const;

/** From 1 at black down to 0 in the highlights, so slowly that no amount makes a brighter pixel the darker one. */
export function liftShare(level: number): number {
  return liftParts.reduce((sum, { weight, end }) => sum + weight * Math.max(1 - level / end, 0) ** 4, 0);
}

import type { AtTemperature } from '../tuning/tuning.js';

/** Taken until the light is known. */
export const assumedTemperature = 4500;

/** Roughly how small sensors see grey. It serves presets and the reported temperature where there is no tuning. */
export const usualCurve: readonly AtTemperature[] = [
  { temperature: 2300, values: [0.95, 0.33] },
  { temperature: 5000, values: [0.6, 0.62] },
  { temperature: 9000, values: [0.47, 0.8] },
];

/** Colours change about evenly with the reciprocal of temperature, so that is what is interpolated over. */
export function atTemperature(entries: readonly AtTemperature[], temperature: number): readonly number[] | undefined {
  const above = entries.findIndex((entry) => entry.temperature >= temperature);
  const [low, high] = [entries[above - 1], entries[above]];
  if (!low || !high) return (high ?? entries.at(-1))?.values;
  const share = (1 / low.temperature - 1 / temperature) / (1 / low.temperature - 1 / high.temperature);
  return low.values.map((value, index) => value + ((high.values[index] ?? value) - value) * share);
}

/** Says when the temperature has moved far enough for a table to be worth making again. */
export class TemperatureGate {
  readonly #tolerance: number;
  #last: number | undefined;

  /** `tolerance` is a share of the temperature. */
  constructor(tolerance: number) {
    this.#tolerance = tolerance;
  }

  pass(temperature: number): number | undefined {
    const known = temperature || assumedTemperature;
    if (this.#last !== undefined && Math.abs(known / this.#last - 1) < this.#tolerance) return undefined;
    this.#last = known;
    return known;
  }
}

import { type Statistics, zoneCount } from '../../isp/statistics.js';
import type { IpaFrame, IpaSetup } from '../module.js';

/** The highest that sensors commonly have. */
const usualLevel = 4096;

/** The tuning's black level, else the sensor's, else a guess that comes down until no zone is crushed. */
export class BlackLevel {
  level: number;
  readonly #isGuess: boolean;

  constructor({ tuning, parameters, knowsBlackLevel, isWarm }: IpaSetup) {
    this.#isGuess = tuning.blackLevel === undefined && !knowsBlackLevel;
    this.level = tuning.blackLevel ?? (this.#isGuess && !isWarm ? usualLevel : parameters.blackLevel);
  }

  update(_frame: IpaFrame, { red, green, blue, unclipped }: Statistics): void {
    if (!this.#isGuess || this.level === 0) return;
    // Noise keeps a truly black zone a little above the right level; only too high a level leaves nothing at all.
    for (let zone = 0; zone < zoneCount; zone++) {
      if (unclipped[zone] === 1 && Math.min(red[zone] ?? 0, green[zone] ?? 0, blue[zone] ?? 0) === 0) {
        this.level = Math.max(0, this.level - 512);
        return;
      }
    }
  }
}

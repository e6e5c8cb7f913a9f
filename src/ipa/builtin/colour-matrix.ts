import type { IpaSetup } from '../module.js';
import type { AtTemperature } from '../tuning/tuning.js';
import { atTemperature, TemperatureGate } from './temperature.js';

/** The tuning's colour matrix for the light. */
export class ColourMatrix {
  readonly #matrices: readonly AtTemperature[];
  readonly #gate = new TemperatureGate(0.005);

  constructor({ tuning, isMono }: IpaSetup) {
    this.#matrices = isMono ? [] : (tuning.matrices ?? []);
  }

  /** Nothing while the last one still serves. */
  changedFor(temperature: number): readonly number[] | undefined {
    const moved = this.#gate.pass(temperature);
    return moved === undefined ? undefined : atTemperature(this.#matrices, moved);
  }
}

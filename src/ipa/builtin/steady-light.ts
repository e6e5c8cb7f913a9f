import { type Chroma, distance } from './grey-search.js';

/** An estimate further than this from the mean is another light, however noisy the frames are. */
const maxScatter = 0.15;
const maxEstimates = 16;

/** In dim light no two frames agree on the light's colour. This is the mean of the estimates since it last changed. */
export class SteadyLight {
  #last: Chroma | undefined;
  #mean: Chroma = { red: 0, blue: 0 };
  #estimates = 0;
  /** How far estimates usually stray from the one before. Clean frames have next to none, and are followed at once. */
  #scatter = 0;

  after(estimate: Chroma): Chroma {
    const mean = this.#mean;
    const isSameLight = distance(estimate, mean) < this.#scatter;
    this.#estimates = isSameLight ? Math.min(this.#estimates + 1, maxEstimates) : 1;
    this.#scatter += (Math.min(3 * distance(estimate, this.#last ?? estimate), maxScatter) - this.#scatter) / 4;
    this.#last = estimate;
    this.#mean = {
      red: mean.red + (estimate.red - mean.red) / this.#estimates,
      blue: mean.blue + (estimate.blue - mean.blue) / this.#estimates,
    };
    return this.#mean;
  }
}

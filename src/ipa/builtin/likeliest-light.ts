// White balance for a sensor that nobody has calibrated. A colour is told by its warmth, which is half of red less blue,
// and its magenta, which is their mean; both in logarithms over green.
import type { Chroma, GreySearch } from './grey-search.js';

const bell = (value: number, spread: number): number => Math.exp(-0.5 * (value / spread) ** 2);

/** Many surfaces are grey. Most others are warm and a little green: earth, wood, skin and leaves. Any colour occurs. */
function commonness(warmth: number, magenta: number): number {
  return bell(Math.hypot(warmth, magenta), 0.035) + 0.15 * bell(warmth - 0.27, 0.2) * bell(magenta + 0.08, 0.13) + 0.02;
}

/** Every Bayer sensor is most sensitive to green, by much the same amount in any light. A picture made by a program is not. */
function plausibility(magenta: number): number {
  return Math.log(bell(magenta + 0.6, 0.15) + 0.1);
}

/** Zones are far from independent: a frame is worth about this many surfaces. */
const evidence = 6;
/** Keeps noise from swinging the choice between two lights that are about as likely. */
const loyalty = 0.15;
const coarseStep = 0.05;
const [cellsPerUnit, side] = [64, 192];

/** The logarithm of commonness, worked out for each cell when it is first needed. None is 0. */
const scores = new Float32Array(side * side);

function score(red: number, blue: number): number {
  const [x, y] = [(red * cellsPerUnit + side / 2 + 0.5) | 0, (blue * cellsPerUnit + side / 2 + 0.5) | 0];
  if (x < 0 || x >= side || y < 0 || y >= side) return score(-side / 2 / cellsPerUnit, 0);
  scores[y * side + x] ||= Math.log(commonness((x - y) / 2 / cellsPerUnit, (x + y - side) / 2 / cellsPerUnit));
  return scores[y * side + x] ?? 0;
}

/** The light under which the frame's zones have the most usual colours. `present` is the last answer, if there was one. */
export function likeliestLight(search: GreySearch, present: Chroma | undefined): Chroma {
  const likelihood = (light: Chroma): number =>
    evidence * search.meanUnder(light, score) + plausibility((light.red + light.blue) / 2);
  const refined = (start: Chroma): { light: Chroma; likelihood: number } => {
    let best = { light: start, likelihood: likelihood(start) };
    for (const step of [coarseStep / 2, coarseStep / 4]) {
      const { red, blue } = best.light;
      for (let around = 0; around < 9; around++) {
        const light = { red: red + ((around % 3) - 1) * step, blue: blue + (Math.floor(around / 3) - 1) * step };
        const found = likelihood(light);
        if (found > best.likelihood) best = { light, likelihood: found };
      }
    }
    return best;
  };

  // The light is the colour of some grey, or lies on the cool side of the frame's mean.
  const mean = search.gather({ red: 0, blue: 0 }, 10);
  const starts = [
    ...search.colours(),
    ...[0.1, 0.2, 0.3].map((warmth) => ({ red: mean.red - warmth + 0.08, blue: mean.blue + warmth + 0.08 })),
  ];
  const ranked = starts
    .map((light) => ({ light, likelihood: likelihood(light) }))
    .sort((a, b) => b.likelihood - a.likelihood);
  const finalists = ranked.slice(0, 3).map(({ light }) => refined(light));
  const kept = present && refined(present);
  if (kept) finalists.push({ ...kept, likelihood: kept.likelihood + loyalty });
  const { light } = finalists.reduce((a, b) => (b.likelihood > a.likelihood ? b : a));
  return search.climb(light, [0.06, 0.06]);
}

// How a mode is chosen: `bestMode` picks what a stream delivers, and `bestSource` what the camera makes that from.
import { formatInfo } from '../formats/pixel-format.js';
import type { Fraction } from '../geometry/fraction.js';
import { lowestScoring, rateDistance, sizeDistance, slowness } from '../geometry/nearest.js';
import type { Size } from '../geometry/size.js';
import type { ModeChoice } from './stream-mode.js';

/** Enlarging by more than this shows, and is worse than missing the frame rate. */
const tolerableEnlargement = 1.25;

/** What a stream should come near. */
export interface ModeGoal {
  readonly size: Size;
  readonly frameRate: Fraction;
  /** Whether smooth motion comes before size. */
  readonly wantsMotion?: boolean;
  /** Whether finished pixels come before compressed data, and before a Bayer mosaic. */
  readonly wantsPixels?: boolean;
  readonly wantsPicture?: boolean;
}

/** `demands` scores what the caller cannot do without, such as a format that was named; lower is better. */
export function bestMode<Choice extends ModeChoice>(
  choices: Iterable<Choice>,
  goal: ModeGoal,
  demands: (choice: Choice) => readonly number[] = () => [],
): Choice | undefined {
  return lowestScoring(choices, (choice) => {
    const { encoding } = formatInfo(choice.pixelFormat);
    return [
      ...demands(choice),
      Number((encoding === 'compressed' && !!goal.wantsPixels) || (encoding === 'bayer' && !!goal.wantsPicture)),
      goal.wantsMotion && choice.frameRate.value < goal.frameRate.value ? slowness(choice.frameRate) : 0,
      sizeDistance(choice.size, goal.size),
      rateDistance(choice.frameRate, goal.frameRate),
      Number(choice.converted === true),
    ];
  });
}

/** A mode of a sensor or a webcam, from which streams can be scaled. */
export interface SourceChoice {
  readonly size: Size;
  /** Its nearest to the rate that is wanted. */
  readonly frameRate: Fraction;
  /** How much of the active area it shows, where that is known. */
  readonly view?: Size;
  /** What the caller cannot do without, and what decides between equals. Lower is better. */
  readonly demands: readonly number[];
  readonly costs: readonly number[];
}

/** The cheapest source with the rate, all the detail of `needed`, and the widest view. A still has no rate to keep. */
export function bestSource<Choice extends SourceChoice>(
  choices: readonly Choice[],
  needed: Size,
  frameRate: Fraction | undefined,
): Choice | undefined {
  const shown = ({ view }: Choice): number => Math.max(view?.boundedToAspectRatio(needed).area ?? 0, 1);
  const widest = Math.max(...choices.map(shown));
  return lowestScoring(choices, (choice) => {
    const enlargement = Math.max(1, needed.width / choice.size.width, needed.height / choice.size.height);
    return [
      ...choice.demands,
      Math.max(enlargement, tolerableEnlargement),
      frameRate ? rateDistance(choice.frameRate, frameRate) : 0,
      enlargement,
      // Views within a few percent of each other count as one, so that binning wins where it loses a little edge.
      Math.round(Math.log(widest / shown(choice)) * 10),
      ...choice.costs,
    ];
  });
}

import { clamp } from '../../geometry/integers.js';
import type { Window } from '../../isp/isp.js';
import { type Statistics, zoneColumns, zoneCount, zoneRows } from '../../isp/statistics.js';
import { isUsableZone } from './grey-search.js';

/** A lens tints smoothly: by a tilt and a bowl each way. `x` and `y` run from -1 to 1 over the sensor. */
const shapes = [(x) => x * x, (_, y) => y * y, (x) => x, (_, y) => y] satisfies ((x: number, y: number) => number)[];
/** How firmly each is held at nothing. A sky or a second lamp makes a tilt too, so tilts need more evidence. */
const stiffness = [0.1, 0.1, 0.6, 0.6];
/** Neighbouring zones that differ by more than this, in the logarithm, show different things. */
const sameSurface = 0.04;
const maxAmount = 0.2;
const leastMove = 0.008;
const speed = 0.5;
/** A move must be this many times what noise was last seen to ask for. That memory fades with each look. */
const [noiseMargin, noiseFading] = [2, 0.98];
/** A longer way back is a new scene. */
const maxNoise = 0.03;

/** Each zone with the one to its right, and with the one below. */
const neighbours = Array.from({ length: zoneCount }, (_, zone) => [
  ...((zone + 1) % zoneColumns ? [[zone, zone + 1] as const] : []),
  ...(zone + zoneColumns < zoneCount ? [[zone, zone + zoneColumns] as const] : []),
]).flat();

/** Finds the tint that the tuning's tables leave. A surface keeps its colour from one zone to the next; a lens does not. */
export class ColourShading {
  /** For each shape, how much it differs over each pair of neighbours. */
  readonly #slopes: readonly Float32Array[];
  readonly #view: Window;
  /** For red and for blue, each shape's part in the logarithm of the gain. */
  #amounts = [shapes.map(() => 0), shapes.map(() => 0)];
  #lastMoves: readonly number[] = [];
  #noise = 0;
  readonly #tints = [new Float32Array(zoneCount), new Float32Array(zoneCount)] as const;

  /** `view` is the part of the sensor that frames show, as they show it. */
  constructor(view: Window) {
    this.#view = view;
    const at = (zone: number): [number, number] =>
      this.#onSensor(((zone % zoneColumns) + 0.5) / zoneColumns, (Math.floor(zone / zoneColumns) + 0.5) / zoneRows);
    this.#slopes = shapes.map((shape) => Float32Array.from(neighbours, ([a, b]) => shape(...at(a)) - shape(...at(b))));
  }

  /** Red's and blue's gain at a place, given as shares of the frame. */
  gainsAt(across: number, down: number): number[] {
    const place = this.#onSensor(across, down);
    return this.#amounts.map((amounts) =>
      Math.exp(shapes.reduce((sum, shape, index) => sum + shape(...place) * (amounts[index] ?? 0), 0)),
    );
  }

  /** The frame must have been developed with the present gains. True if they have changed. */
  update(statistics: Statistics, isFirst: boolean): boolean {
    const { red, green, blue } = statistics;
    const [reds, blues] = this.#tints;
    for (let zone = 0; zone < zoneCount; zone++) {
      const level = isUsableZone(statistics, zone) ? (green[zone] ?? 0) : Number.NaN;
      reds[zone] = Math.log((red[zone] ?? 0) / level);
      blues[zone] = Math.log((blue[zone] ?? 0) / level);
    }
    const moves = this.#amounts.map((amounts, colour) =>
      amounts.map((amount, shape) => this.#move(colour, shape, amount)),
    );
    if (!this.#isWorthMaking(moves.flat(), isFirst)) return false;
    this.#amounts = this.#amounts.map((amounts, colour) =>
      amounts.map((amount, shape) => amount + (moves[colour]?.[shape] ?? 0) * (isFirst ? 1 : speed)),
    );
    return true;
  }

  /** Half steps never overshoot, so moves that undo the last ones are noise, and following them would flicker. */
  #isWorthMaking(moves: readonly number[], isFirst: boolean): boolean {
    const size = Math.max(...moves.map(Math.abs));
    const turnsBack = moves.reduce((sum, move, index) => sum + move * (this.#lastMoves[index] ?? 0), 0) < 0;
    this.#noise = Math.max(turnsBack ? Math.min(size, maxNoise) : 0, this.#noise * noiseFading);
    const isWorth = size >= Math.max(leastMove, noiseMargin * this.#noise);
    this.#lastMoves = isWorth && !isFirst ? moves : [];
    return isWorth;
  }

  /** A step of weighted least squares. The shapes are all but independent, so each is solved alone. */
  #move(colour: number, shape: number, amount: number): number {
    const [reds, blues] = this.#tints;
    const [slopes, held] = [this.#slopes[shape], stiffness[shape] ?? 1];
    let [pull, weights] = [-held * amount, held];
    for (let pair = 0; pair < neighbours.length; pair++) {
      const [a, b] = neighbours[pair] ?? [0, 0];
      const [redStep, blueStep] = [(reds[a] ?? 0) - (reds[b] ?? 0), (blues[a] ?? 0) - (blues[b] ?? 0)];
      const distance = (redStep * redStep + blueStep * blueStep) / (sameSurface * sameSurface);
      if (!(distance < 9)) continue;
      const slope = slopes?.[pair] ?? 0;
      const weight = slope / (1 + distance) ** 2;
      pull -= weight * (colour ? blueStep : redStep);
      weights += weight * slope;
    }
    return clamp(amount + pull / weights, -maxAmount, maxAmount) - amount;
  }

  #onSensor(across: number, down: number): [x: number, y: number] {
    const { x, y, width, height } = this.#view;
    return [2 * (x + across * width) - 1, 2 * (y + down * height) - 1];
  }
}

import type { Controls } from '../../controls/control-table.js';
import { Changes } from '../../isp/changes.js';
import type { Window } from '../../isp/isp.js';
import type { LiftGrid } from '../../isp/lift.js';
import { type Statistics, zoneCount } from '../../isp/statistics.js';
import { columns, mapFor, middleGrey, rows } from './lift-map.js';

/** In seconds: between looks, and for the map to go two thirds of the way to a new scene's. */
const [lookInterval, settlingTime] = [0.25, 1.2];
/** In the logarithm of the gain: a smaller step changes no level, and a smaller error is someone moving about. */
const [leastStep, restingError] = [0.01, 0.12];

/** The control's value, or what stands for it. `hasExposure` is false for a recording, whose only gain is digital. */
export function liftStrength(controls: Controls, hasExposure: boolean): number {
  const { ShadowLift, Gamma, AnalogueGainMode, ExposureTimeMode } = controls;
  const isAutomatic = AnalogueGainMode !== 'manual' || (hasExposure && ExposureTimeMode !== 'manual');
  return ShadowLift ?? Number(isAutomatic && Gamma === undefined);
}

/** A new object whenever anything in it changes. */
export interface Tones {
  /** Nothing where the scene needs none. */
  readonly lift: LiftGrid | undefined;
  /** The gain that the whole picture needs, where exposure has spared the highlights. */
  readonly brightening: number;
}

/** Decides how far the shadows are lifted in each part of the picture, from the zones of the frames before. */
export class ToneMap {
  readonly #luma = new Float32Array(zoneCount);
  #crop: Window | undefined;
  #now = 0;
  #lookedAt = Number.NEGATIVE_INFINITY;
  #shownAt = 0;
  /** The next map is taken as it is. */
  #jumps = true;
  #isMoving = false;
  /** Logarithms: of the gain at black for each point, and last of the brightening. */
  #wanted: Float64Array = new Float64Array(columns * rows + 1);
  readonly #present = new Float64Array(columns * rows + 1);
  #published: { readonly logs: Float64Array; readonly tones: Tones } | undefined;
  readonly #changes = new Changes();

  observe({ luma }: Statistics, frame: { crop: Window; timestamp: number; isSettling: boolean }): void {
    this.#luma.set(luma);
    this.#crop = frame.crop;
    this.#now = frame.timestamp / 1e9;
    this.#jumps ||= frame.isSettling;
  }

  tones(strength: number, { HdrMode, ExposureValue = 0 }: Controls): Tones | undefined {
    const isHdr = HdrMode === 'single-exposure';
    // What the user changes shows at once.
    this.#jumps = this.#changes.since(strength, isHdr) || this.#jumps;
    if ((strength === 0 && !isHdr) || !this.#crop) return undefined;
    if (this.#jumps || this.#now - this.#lookedAt >= lookInterval) {
      // A zone's mean hides highlights in it that the shoulder holds back, so the aim is a little higher.
      this.#wanted = mapFor(this.#luma, this.#crop, strength, isHdr ? 1.15 * middleGrey * 2 ** ExposureValue : 0);
      this.#lookedAt = this.#now;
    }
    const isDone = this.#advance();
    if (!this.#published || farthest(this.#published.logs, this.#present) > (isDone ? 0 : leastStep)) {
      const amounts = this.#present.subarray(0, -1).map(Math.expm1);
      const brightening = Math.exp(this.#present.at(-1) ?? 0);
      const lift = amounts.some(Boolean) ? { columns, rows, amounts, levelScale: brightening } : undefined;
      this.#published = { logs: this.#present.slice(), tones: { lift, brightening } };
    }
    return this.#published.tones;
  }

  /** True if the present map has become the wanted one. */
  #advance(): boolean {
    const error = farthest(this.#wanted, this.#present);
    // A map that is all but gone goes, so that the ISP is spared it.
    const isEnding = error > 0 && !this.#wanted.some(Boolean);
    this.#isMoving = isEnding || error > (this.#isMoving ? 2 * leastStep : restingError);
    const isDone = this.#jumps || (isEnding && error < 2 * leastStep);
    const step = isDone ? 1 : this.#isMoving ? 1 - Math.exp((this.#shownAt - this.#now) / settlingTime) : 0;
    for (let at = 0; step > 0 && at < this.#present.length; at++)
      this.#present[at] = (1 - step) * (this.#present[at] ?? 0) + step * (this.#wanted[at] ?? 0);
    [this.#shownAt, this.#jumps] = [this.#now, false];
    return isDone;
  }
}

function farthest(a: Float64Array, b: Float64Array): number {
  let most = 0;
  for (let at = 0; at < a.length; at++) most = Math.max(most, Math.abs((a[at] ?? 0) - (b[at] ?? 0)));
  return most;
}

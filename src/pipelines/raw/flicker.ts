import type { Controls } from '../../controls/control-table.js';
import { type Statistics, zoneCount } from '../../isp/statistics.js';
import { rowChanges, waveFit } from './bands.js';
import { localMains } from './local-mains.js';

/** A lamp peaks twice in each cycle of the mains. All times here are in microseconds. */
const periods = { '50hz': 10_000, '60hz': 1e6 / 120 };
const otherThan = (period: number): number => (period === periods['50hz'] ? periods['60hz'] : periods['50hz']);
/** Frames are averaged in blocks, and each block is compared with the last and with the oldest. */
const [blockTime, keptBlocks] = [250_000, 12];
/** The looks that must agree. Those that do not take one away. */
const leastVotes = 3;
/**
 * Bands that stand still look like the scene. If they would creep by less than this share of a period while blocks are
 * kept, the exposure is shortened a little now and then, which moves them. Under the right mains that is too faint to see.
 */
const [leastCreep, probeShortening, probeBlocks] = [0.03, 0.03, 3];

/** What a camera has learnt of its lamps. It outlasts a change of mode. */
export interface Mains {
  /** The period that the picture has shown. */
  seen?: number;
}

interface Exposed {
  /** In nanoseconds. */
  readonly timestamp: number;
  readonly exposureTime: number;
  readonly frameDuration: number;
}

/** Says which flicker period exposure is to keep to: that of the time zone's mains, until the picture shows the other. */
export class Flicker {
  readonly #readoutTime: number;
  readonly #mains: Mains;
  readonly #last = new Float32Array(zoneCount);
  #block = { sums: new Float32Array(zoneCount), frames: 0, start: 0 };
  #blocks: Float32Array[] = [];
  #looks = 0;
  #votes = { period: 0, count: 0 };
  #isProbing = false;

  constructor(readoutTime: number, mains: Mains) {
    this.#readoutTime = readoutTime;
    this.#mains = mains;
  }

  /** Nothing where the application decides, or where no gain is free to make up for a shorter time. */
  periodFor(controls: Controls): number | undefined {
    const { AeFlickerPeriod, MainsFrequency = 'auto', AnalogueGainMode } = controls;
    if (AeFlickerPeriod !== undefined || MainsFrequency === 'off') return undefined;
    if (MainsFrequency !== 'auto') return periods[MainsFrequency];
    return AnalogueGainMode === 'manual' ? undefined : this.#period * (this.#isProbing ? 1 - probeShortening : 1);
  }

  observe({ luma }: Statistics, frame: Exposed): void {
    const [block, now] = [this.#block, frame.timestamp / 1000];
    if (block.frames++ === 0) block.start = now;
    for (let zone = 0; zone < zoneCount; zone++) block.sums[zone] = (block.sums[zone] ?? 0) + (luma[zone] ?? 0);
    if (now + frame.frameDuration - block.start >= blockTime) {
      const mean = block.sums.map((sum) => sum / block.frames);
      this.#look(
        [
          [this.#last, luma],
          [this.#blocks.at(-1), mean],
          [this.#blocks[0], mean],
        ],
        frame,
      );
      this.#blocks = [...this.#blocks.slice(1 - keptBlocks), mean];
      this.#block = { sums: block.sums.fill(0), frames: 0, start: 0 };
    }
    this.#last.set(luma);
  }

  get #period(): number {
    return this.#mains.seen ?? periods[`${localMains()}hz`];
  }

  #look(
    pairs: readonly (readonly [Float32Array | undefined, Float32Array])[],
    { exposureTime, frameDuration }: Exposed,
  ): void {
    const [period, other] = [this.#period, otherThan(this.#period)];
    const offBy = (time: number, unit: number): number => Math.abs(time / unit - Math.round(time / unit));
    const creep = (offBy(frameDuration, other) * keptBlocks * blockTime) / frameDuration;
    this.#isProbing =
      creep < leastCreep &&
      ++this.#looks % keptBlocks >= keptBlocks / 3 &&
      this.#looks % keptBlocks < keptBlocks / 3 + probeBlocks;
    // Less than a cycle in a readout is no wave, and with exposures of whole periods of both there is none.
    if (this.#readoutTime < periods['50hz'] || offBy(exposureTime, period) + offBy(exposureTime, other) < 0.02) return;
    const fits = pairs.map(([before, after]) => {
      const changes = before && rowChanges(before, after);
      const [own = 0, rival = 0] = [period, other].map((each) =>
        changes ? waveFit(changes, this.#readoutTime / each) : 0,
      );
      return { period: rival > own ? other : period, fit: Math.max(own, rival) };
    });
    const best = fits.reduce((a, b) => (b.fit > a.fit ? b : a));
    const { count } = this.#votes;
    if (best.fit === 0) this.#votes.count = Math.max(count - 0.5, 0);
    else this.#votes = { period: best.period, count: best.period === this.#votes.period ? count + 1 : 1 };
    if (this.#votes.count < leastVotes) return;
    this.#mains.seen = this.#votes.period;
    this.#votes.count = 0;
  }
}

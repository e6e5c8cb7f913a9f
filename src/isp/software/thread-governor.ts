import { availableParallelism } from 'node:os';
import { clamp } from '../../geometry/integers.js';
import type { Size } from '../../geometry/size.js';
import type { Pace } from '../isp.js';

/** Beyond this, memory is the limit. */
const maxThreads = 8;
/** Below this, waking another thread costs more than it saves. */
const pixelsPerThread = 500_000;
/** Shares of the frame time. Each further thread redoes some rows, so one is let go where the rest would manage well. */
const [relaxedLoad, busyLoad, fullLoad] = [0.45, 0.7, 0.9];
/** A busy moment of the machine is shorter than these runs of frames. */
const [framesToRelax, framesToHire, framesToGiveUp] = [8, 2, 6];

/** Chooses how many threads develop a stream, by how long its frames take. */
export class ThreadGovernor implements Pace {
  readonly most: number;
  threads: number;
  load = 0;
  /** The last frames all took nearly their whole time, with every thread. */
  isOverworked = false;
  readonly #least: number;
  readonly #milliseconds: number | undefined;
  #run = { verdict: 0, length: 0 };

  /** `period` is in microseconds. Without one, all threads work. */
  constructor(size: Size, period?: number) {
    const chosen = Number.parseInt(process.env.TSCAMERA_ISP_THREADS ?? '', 10);
    this.most = clamp(
      chosen || Math.min(availableParallelism(), Math.ceil(size.area / pixelsPerThread)),
      1,
      maxThreads,
    );
    this.threads = this.most;
    this.#least = chosen ? this.most : 1;
    this.#milliseconds = period && period / 1000;
  }

  took(milliseconds: number): void {
    const { threads } = this;
    if (!this.#milliseconds) return;
    const load = milliseconds / this.#milliseconds;
    this.load = (load * threads) / this.most;
    const canRelax = threads > this.#least && (load * threads) / (threads - 1) < relaxedLoad;
    const verdict = load > (threads < this.most ? busyLoad : fullLoad) ? 1 : canRelax ? -1 : 0;
    const length = verdict === this.#run.verdict ? this.#run.length + 1 : 1;
    this.isOverworked = verdict > 0 && length >= framesToGiveUp;
    if (verdict > 0 && length >= framesToHire) this.threads = this.most;
    if (verdict < 0 && length >= framesToRelax) this.threads--;
    this.#run = { verdict, length: this.isOverworked || this.threads !== threads ? 0 : length };
  }
}

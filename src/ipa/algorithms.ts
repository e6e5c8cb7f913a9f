import { Logger } from '../files/log.js';
import { messageOf, quoted } from '../files/text.js';
import type { Statistics } from '../isp/statistics.js';
import type { IpaManager } from './manager.js';
import type { IpaFrame, IpaParameters, IpaSetup } from './module.js';
import type { ModuleFile } from './module-file.js';
import { type CheckedResult, checkResult } from './result-check.js';
import { InProcessRunner, type Runner } from './runner.js';

const log = new Logger('ipa');

const maxRestarts = 3;
/** After this long without another, failures are forgotten, and a module that was given up is tried again. */
const forgivingMinutes = 10;
/** How long a frame waits for its answer. Waiting at all makes an isolated module's results those of any other. */
const patienceMilliseconds = 100;
const hangMilliseconds = 1000;
/** This includes starting Node, on a small board. */
const startMilliseconds = 8000;

const noAnswer: CheckedResult = { changes: {}, metadata: {}, settling: false };

/** Gives the fallback's result if the promise takes too long. */
function within<T>(milliseconds: number, promise: Promise<T>, fallback: () => T): Promise<T> {
  let timer: NodeJS.Timeout;
  // The immediate lets an answer in that came while this process was not running.
  const late = new Promise<void>((resolve) => {
    timer = setTimeout(() => setImmediate(() => setImmediate(resolve)), milliseconds);
  }).then(fallback);
  late.catch(() => {});
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

function hung(): never {
  throw new Error('it stopped answering');
}

/** Runs a camera's module. Whatever that does, the parameters stay sound and no call rejects. */
export class Algorithms {
  /** The last good ones. An array or a grid is a new object only if it has changed. */
  parameters: IpaParameters;
  readonly #file: ModuleFile;
  readonly #isIsolated: boolean;
  readonly #warn: (message: string) => void;
  #runner: Runner | undefined;
  #setup: Omit<IpaSetup, 'parameters' | 'isWarm'> | undefined;
  /** The call that the module has not answered yet. */
  #pending: Promise<CheckedResult> | undefined;
  #isWarm = false;
  /** How many answers in a row were slow. */
  #lateRun = 0;
  #failures = { count: 0, lastAt: 0 };
  #closed = false;

  constructor(manager: IpaManager, file: ModuleFile, defaults: IpaParameters, warn: (message: string) => void) {
    this.#file = file;
    this.parameters = defaults;
    this.#warn = warn;
    const reason = manager.reasonToIsolate(file);
    this.#isIsolated = reason !== undefined;
    log.info(`The module ${quoted(file.info.name)} runs ${reason ? `isolated: ${reason}` : 'in-process'}`);
  }

  async configure(setup: Omit<IpaSetup, 'parameters' | 'isWarm'>): Promise<CheckedResult> {
    await this.#pending;
    this.#setup = setup;
    return this.#track(this.#configure());
  }

  /** A module that is busy, starting or gone misses the frame. */
  process(frame: IpaFrame, statistics: Statistics): Promise<CheckedResult> | CheckedResult {
    if (this.#pending || this.#isGone) return noAnswer;
    if (!this.#runner) {
      if (this.#setup) this.#setup = { ...this.#setup, controls: frame.controls, exposure: frame.exposure };
      void this.#track(this.#configure());
      return noAnswer;
    }
    this.#isWarm = true;
    const answer = this.#runner.process(frame, statistics);
    if (!this.#isIsolated) return this.#track(answer);

    const started = performance.now();
    const result = this.#track(within(hangMilliseconds, answer, hung));
    void result.then(() => {
      this.#lateRun = performance.now() - started > patienceMilliseconds / 5 ? this.#lateRun + 1 : 0;
    });
    // One that is slow every time must not set the frame rate. Any is slow at first, while its code is cold.
    return this.#lateRun >= 3 ? noAnswer : within(patienceMilliseconds, result, () => noAnswer);
  }

  close(): void {
    this.#closed = true;
    this.#dropRunner();
  }

  get #isGone(): boolean {
    return this.#closed || this.#recentFailures > maxRestarts;
  }

  get #recentFailures(): number {
    const { count, lastAt } = this.#failures;
    return count > 0 && performance.now() - lastAt < forgivingMinutes * 60_000 ? count : 0;
  }

  async #configure(): Promise<unknown> {
    // Loaded on demand, since the usual module needs no child process.
    const Isolated = this.#isIsolated ? (await import('./isolation/isolated-runner.js')).IsolatedRunner : undefined;
    if (this.#isGone || !this.#setup) return {};
    this.#runner ??= new (Isolated ?? InProcessRunner)(this.#file);
    return within(
      startMilliseconds,
      this.#runner.configure({ ...this.#setup, parameters: this.parameters, isWarm: this.#isWarm }),
      hung,
    );
  }

  #track(answer: Promise<unknown>): Promise<CheckedResult> {
    const settle = async (): Promise<CheckedResult> => {
      try {
        return this.#adopt(checkResult(await answer));
      } catch (error) {
        return this.#recover(error);
      } finally {
        this.#pending = undefined;
      }
    };
    this.#pending = settle();
    return this.#pending;
  }

  #adopt(result: CheckedResult): CheckedResult {
    const old = this.parameters;
    const { colourMatrix = old.colourMatrix, colourGains = old.colourGains, shading, toneCurve } = result.changes;
    const isSameMatrix = colourMatrix.every((value, index) => value === old.colourMatrix[index]);
    // Copies, so that a module in this process cannot change them behind the check.
    this.parameters = {
      ...old,
      ...result.changes,
      colourGains: [colourGains[0], colourGains[1]],
      colourMatrix: isSameMatrix ? old.colourMatrix : Object.freeze([...colourMatrix]),
      shading: shading
        ? { ...shading, red: [...shading.red], green: [...shading.green], blue: [...shading.blue] }
        : old.shading,
      toneCurve: toneCurve ? [...toneCurve] : old.toneCurve,
    };
    return result;
  }

  #recover(error: unknown): CheckedResult {
    if (this.#closed) return noAnswer;
    this.#dropRunner();
    this.#failures = { count: this.#recentFailures + 1, lastAt: performance.now() };
    const next = this.#isGone
      ? `It is not restarted for ${forgivingMinutes} minutes`
      : `Restart ${this.#failures.count} of ${maxRestarts} follows`;
    const reason = messageOf(error).replace(/\.$/, '');
    this.#warn(
      `The algorithm module ${quoted(this.#file.info.name)} failed: ${reason}. ${next}; frames keep their last good settings.`,
    );
    return noAnswer;
  }

  #dropRunner(): void {
    try {
      this.#runner?.close();
    } catch (error) {
      log.info(`While closing the module: ${messageOf(error)}`);
    }
    this.#runner = undefined;
  }
}

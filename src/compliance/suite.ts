import { messageOf } from '../files/text.js';
import type { Camera } from '../index.js';
import { apiCases } from './api-cases.js';
import { Bench, type Case, type Preferences, Skip } from './bench.js';
import { captureCases } from './capture-cases.js';

export interface CaseResult {
  readonly name: string;
  readonly verdict: 'pass' | 'fail' | 'skip';
  readonly reason?: string;
}

export interface SuiteOptions extends Preferences {
  /** A case fails once no request has finished for this long. */
  readonly timeoutSeconds: number;
}

/** The cases whose names contain the pattern, in which `*` stands for anything. */
export function selectCases(pattern = ''): Case[] {
  const matches = (name: string): boolean => {
    let at = 0;
    return pattern.split('*').every((part) => {
      const found = name.indexOf(part, at);
      at = found + part.length;
      return found >= 0;
    });
  };
  return [...apiCases, ...captureCases].filter(({ name }) => matches(name));
}

async function runCase({ name, run }: Case, open: () => Promise<Camera>, options: SuiteOptions): Promise<CaseResult> {
  let expire = (): void => {};
  const timer = setTimeout(() => expire(), options.timeoutSeconds * 1000);
  const patiently = <T>(what: string, work: Promise<T>): Promise<T> =>
    new Promise((resolve, reject) => {
      expire = () => reject(new Error(`${what} timed out: nothing happened for ${options.timeoutSeconds} seconds.`));
      timer.refresh();
      work.then(resolve, reject);
    });
  let bench: Bench | undefined;
  try {
    bench = new Bench(await patiently('Opening', open()), options, () => timer.refresh());
    await patiently('The case', run(bench));
    await patiently('Stopping', bench.close());
    bench.checkSound();
    return { name, verdict: 'pass' };
  } catch (error) {
    if (bench) await patiently('Stopping', bench.close()).catch(() => {});
    return { name, verdict: error instanceof Skip ? 'skip' : 'fail', reason: messageOf(error) };
  } finally {
    clearTimeout(timer);
  }
}

/** Runs the cases one by one. `open` gives a new camera object each time, so that one case's wreck is not the next one's. */
export async function* runSuite(
  cases: readonly Case[],
  open: () => Promise<Camera>,
  options: SuiteOptions,
): AsyncGenerator<CaseResult> {
  for (const oneCase of cases) yield await runCase(oneCase, open, options);
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { oneAtATime } from '../files/one-at-a-time.js';
import { messageOf, printable, quoted } from '../files/text.js';
import { UsageError } from './command.js';

/** One that hangs would keep every later file waiting. */
const maxMinutes = 60;

function canRun(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** What runs a program on each finished file, one at a time and with no shell. Its failure is only a warning. */
export function fileHook(program: string): (file: string) => Promise<void> {
  const places = program.includes('/')
    ? [program]
    : (process.env.PATH ?? '').split(':').map((folder) => join(folder, program));
  if (!places.some(canRun)) {
    const hint = /\s/.test(program) ? ' It takes no arguments: put a longer command into a script.' : '';
    throw new UsageError(`--exec needs a program that can be run; ${quoted(program)} is none.${hint}`);
  }
  const inTurn = oneAtATime();
  const run = async (file: string): Promise<string | undefined> => {
    // A whole path cannot pass for an option. In a group of its own, the program outlasts the Ctrl-C that ends a recording.
    const options = { detached: true, timeout: maxMinutes * 60_000, killSignal: 'SIGKILL' } as const;
    const child = spawn(program, [resolve(file)], { ...options, stdio: ['ignore', 'inherit', 'inherit'] });
    const [status, signal] = await once(child, 'exit');
    if (child.killed) return `it took over ${maxMinutes} minutes`;
    return status === 0 ? undefined : `it ended with ${signal ?? `status ${status}`}`;
  };
  return async (file) => {
    const failure = await inTurn(() => run(file)).catch(messageOf);
    if (failure) console.error(printable(`tscamera: ${quoted(program)} failed on ${quoted(file)}: ${failure}.`));
  };
}

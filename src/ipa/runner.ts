import { createHash } from 'node:crypto';
import koffi from 'koffi';
import type { Statistics } from '../isp/statistics.js';
import { sealedCopy } from '../linux/shared-memory.js';
import type { IpaFrame, IpaModule, IpaSetup } from './module.js';
import type { ModuleFile } from './module-file.js';
import { NativeModule } from './native-module.js';

/** A module at work, here or in another process. Its answers are unchecked, and any call may reject. */
export interface Runner {
  configure(setup: IpaSetup): Promise<unknown>;
  process(frame: IpaFrame, statistics: Statistics): Promise<unknown>;
  close(): void;
}

/** Runs the given bytes and nothing else: a module at a data URL can import neither its neighbours nor packages. */
export async function instantiateJavaScript(code: Buffer): Promise<IpaModule> {
  let exported: { default?: unknown };
  try {
    exported = await import(`data:text/javascript;base64,${code.toString('base64')}`);
  } catch (error) {
    if (/Invalid URL|resolve module/.test(String(error)))
      throw new Error('it imports another file or a package; bundle it into one file');
    // Node's messages quote the whole URL.
    throw new Error(String(error).replace(/data:text\/javascript;base64,[\w+/=]*/g, 'the module'));
  }
  if (typeof exported.default !== 'function') throw new Error('its default export is not a function');
  return exported.default();
}

/** By the hash of their code. The loader knows a library by its path, so each descriptor must stay open. */
const libraries = new Map<string, ReturnType<typeof koffi.load>>();

function instantiateNative(code: Buffer): IpaModule {
  const hash = createHash('sha256').update(code).digest('hex');
  // From a sealed copy, since the file may have changed after it was verified.
  const library = libraries.get(hash) ?? koffi.load(`/proc/self/fd/${sealedCopy(code)}`);
  libraries.set(hash, library);
  return new NativeModule(library);
}

export class InProcessRunner implements Runner {
  readonly #file: ModuleFile;
  #module: IpaModule | undefined;

  constructor(file: ModuleFile) {
    this.#file = file;
  }

  async configure(setup: IpaSetup): Promise<unknown> {
    const { kind, code } = this.#file;
    this.#module ??= kind === 'native' ? instantiateNative(code) : await instantiateJavaScript(code);
    return this.#module.configure(setup);
  }

  async process(frame: IpaFrame, statistics: Statistics): Promise<unknown> {
    return this.#module?.process(frame, statistics);
  }

  close(): void {
    const module = this.#module;
    this.#module = undefined;
    module?.close?.();
  }
}

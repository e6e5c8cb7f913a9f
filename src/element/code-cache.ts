import { readFileSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';

/** A bundle's first line is a digest of the rest. V8 itself would take a cache of any source of the same length. */
function digestLine(source: string): Buffer {
  return Buffer.from(source.slice(0, source.indexOf('\n') + 1));
}

function readCache(path: string, digest: Buffer): Buffer | undefined {
  try {
    const bytes = readFileSync(path);
    return bytes.subarray(0, digest.length).equals(digest) ? bytes.subarray(digest.length) : undefined;
  } catch {
    return undefined;
  }
}

/** A bundle, with V8's bytecode for it from an earlier run. Without that, or with another Node's, it only starts later. */
export class CachedBundle {
  readonly #script: Script;
  readonly #digest: Buffer;

  constructor(bundlePath: string, cachePath: string) {
    const source = readFileSync(bundlePath).toString();
    this.#digest = digestLine(source);
    this.#script = new Script(source, { filename: bundlePath, cachedData: readCache(cachePath, this.#digest) });
  }

  get isCached(): boolean {
    return this.#script.cachedDataRejected === false;
  }

  /** Gives the value of the bundle's one expression. */
  run(): unknown {
    return this.#script.runInThisContext();
  }

  /** Saves the bytecode of all that has run so far. */
  saveCache(path: string): void {
    writeFileSync(path, Buffer.concat([this.#digest, this.#script.createCachedData()]));
  }
}

import { open, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { FileNames, FoundFile } from '../files/file-names.js';
import { messageOf, quoted } from '../files/text.js';
import { monotonicNow } from '../linux/clock.js';
import { lockOpenFile } from '../linux/file-lock.js';

/** How much of a pattern's files stays. The other limit is infinite. */
export interface Keep {
  readonly bytes: number;
  readonly seconds: number;
}

const sizeUnits = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };
const timeUnits = { s: 1, min: 60, h: 3600, d: 86_400, w: 604_800 };
const timeWords = /^(?:(s)(?:ec(?:ond)?s?)?|(min)(?:ute)?s?|(h)(?:ou)?(?:rs?)?|(d)(?:ays?)?|(w)(?:eeks?)?)$/;

/** A size such as `20G`, or an age such as `7d`. */
export function readKeep(text: string): Keep {
  const [, number = '0', typed = ''] = /^\s*(\d+\.?\d*|\.\d+)\s*([a-z]+)\s*$/i.exec(String(text)) ?? [];
  const [unit, none] = [typed.toLowerCase(), Number.POSITIVE_INFINITY];
  const size = /^([kmgt])(?:i?b)?$/.exec(unit)?.[1] as keyof typeof sizeUnits | undefined;
  const time = timeWords.exec(unit)?.slice(1).find(Boolean) as keyof typeof timeUnits | undefined;
  // A guess at this one would delete files.
  if (typed === 'm')
    throw new RangeError(`${quoted(text)} could be a size or an age. Write ${number}M or ${number}min.`);
  if (Number(number) > 0 && size) return { bytes: Number(number) * sizeUnits[size], seconds: none };
  if (Number(number) > 0 && time) return { bytes: none, seconds: Number(number) * timeUnits[time] };
  throw new RangeError(
    `keep takes a size in K, M, G or T, such as 20G, or an age in s, min, h, d or w, such as 7d; got ${quoted(String(text))}.`,
  );
}

/** Deletes the oldest files of a pattern. Whoever writes one holds a lock on it, and that one stays. */
export class Retention {
  readonly #names: FileNames;
  readonly #keep: Keep;
  readonly #warn: (message: string) => void;
  /** When each file of this run was finished, by the clock that never jumps. */
  #finished = new Map<string, number>();
  #lastWarning = '';

  constructor(names: FileNames, keep: Keep, warn: (message: string) => void) {
    this.#names = names;
    this.#keep = keep;
    this.#warn = warn;
  }

  /** How often to prune between files, in milliseconds. */
  get interval(): number {
    return Math.max(1000, Math.min(60, this.#keep.seconds / 2, this.#keep.bytes / 1e7) * 1000);
  }

  noteFinished(path: string): void {
    this.#finished.set(path, monotonicNow());
  }

  async prune(): Promise<void> {
    const aged = (await this.#names.list()).map((file) => ({ file, age: this.#ageOf(file) }));
    // Files from before this run are older than its own, whatever the clock said then.
    const isOwn = ({ file }: (typeof aged)[number]): number => Number(this.#finished.has(file.path));
    aged.sort((a, b) => isOwn(a) - isOwn(b) || b.age - a.age);
    const paths = new Set(aged.map(({ file }) => file.path));
    this.#finished = new Map([...this.#finished].filter(([path]) => paths.has(path)));
    let bytes = aged.reduce((sum, { file }) => sum + file.stats.size, 0);
    for (const [index, { file, age }] of aged.entries()) {
      // A limit below the size of one file must not leave nothing.
      const isTooMuch = bytes > this.#keep.bytes && index < aged.length - 1;
      if ((isTooMuch || age > this.#keep.seconds) && (await this.#remove(file))) bytes -= file.stats.size;
    }
  }

  #ageOf({ path, stats }: FoundFile): number {
    const finished = this.#finished.get(path);
    return finished === undefined ? (Date.now() - stats.mtimeMs) / 1e3 : (monotonicNow() - finished) / 1e9;
  }

  async #remove({ path, name }: FoundFile): Promise<boolean> {
    try {
      const handle = await open(path);
      try {
        if (!lockOpenFile(handle.fd)) return false;
        await rm(path, { force: true });
      } finally {
        await handle.close();
      }
    } catch (error) {
      const warning = `Old files in ${quoted(dirname(path))} cannot be deleted`;
      if (warning !== this.#lastWarning) this.#warn(`${warning}: ${messageOf(error)}`);
      this.#lastWarning = warning;
      return false;
    }
    // A day's folder goes with its last file. One that still holds anything refuses.
    for (let folder = dirname(name); folder !== '.'; folder = dirname(folder))
      await rmdir(join(this.#names.folder, folder)).catch(() => {});
    return true;
  }
}

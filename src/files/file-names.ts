import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, extname, join } from 'node:path';
import strftime from 'strftime';
import { checkOutput, FileNameError } from './output-file.js';
import { quoted } from './text.js';

const field = /%(\d+d|.?)/gs;
/** strftime's, but for those that hold a slash, and `d`, which is the day only beside one of these. */
const dateFields = [...'YyCmbBejaAuwUWHIMSLpPFRTsZz'];
const maxDigits = 20;

/**
 * The names of a file or of a series. A name with a date field is a strftime pattern in local time. In a series, the
 * number takes the place of a `%04d`, or else goes before the ending.
 */
export class FileNames {
  readonly #folder: string;
  readonly #pattern: string;
  readonly #isDated: boolean;
  readonly #force: boolean;
  /** The last name that was given, before any suffix, and how often. */
  #last = { path: '', repeats: 0 };
  #count = 0;

  constructor(path: string, isSeries: boolean, force = false) {
    const name = basename(path);
    const fields = [...name.matchAll(field)];
    this.#folder = dirname(path);
    this.#force = force;
    this.#isDated = fields.some(([, kind = '']) => dateFields.includes(kind));
    if (!isSeries && !this.#isDated) {
      this.#pattern = name.replaceAll('%', '%%');
      return;
    }
    for (const { 0: text, 1: kind = '', index } of fields) {
      // In "50%done", nobody meant a number.
      const isInWord = kind === 'd' && !this.#isDated && /^\p{L}/u.test(name.slice(index + 2));
      const isNumber = kind.endsWith('d') && Number(kind.slice(0, -1)) <= maxDigits;
      if (isInWord || !(isNumber || kind === '%' || dateFields.includes(kind)))
        throw new FileNameError(
          `${quoted(name)} has ${quoted(text)}, which is not clearly a number or a date field. Write %% for a percent sign, and %04d for the number.`,
        );
    }
    const isDistinct = this.#isDated || fields.some(([text]) => text.endsWith('d'));
    this.#pattern = isDistinct ? name : `${basename(name, extname(name))}-%04d${extname(name)}`;
  }

  /** Fails now if any of the first `count` could not be written, rather than hours into the series. */
  check(count = 1): void {
    checkOutput(this.#at(0, new Date()), this.#force || this.#isDated);
    if (this.#isDated || count <= 1) return;
    const [first, second] = [0, 1].map((index) => basename(this.#at(index, new Date())));
    const digitsAfter =
      (first?.length ?? 0) - 1 - [...(first ?? '')].findIndex((letter, at) => letter !== second?.[at]);
    for (const name of readdirSync(this.#folder)) {
      const [digits = ''] = /\d+$/.exec(name.slice(0, name.length - digitsAfter)) ?? [];
      // Digits of the name's own may stand before the number.
      for (const index of [...digits].map((_, from) => Number(digits.slice(from)))) {
        const path = this.#at(index, new Date());
        if (index < count && basename(path) === name) checkOutput(path, this.#force);
      }
    }
  }

  /** Numbers count from 0. A date can come twice, as when clocks go back, and then gets a suffix. */
  next(time = new Date()): string {
    const path = this.#at(this.#count++, time);
    if (!this.#isDated) return path;
    const suffixed = (repeats: number): string =>
      repeats > 0 ? `${path.slice(0, path.length - extname(path).length)}-${repeats}${extname(path)}` : path;
    let repeats = path === this.#last.path ? this.#last.repeats + 1 : 0;
    while (!(this.#force && this.#count === 1) && existsSync(suffixed(repeats))) repeats++;
    this.#last = { path, repeats };
    return suffixed(repeats);
  }

  #at(index: number, time: Date): string {
    const name = this.#pattern.replace(field, (text, kind: string) => {
      if (kind === '%') return '%';
      const isNumber = kind.endsWith('d') && !(kind === 'd' && this.#isDated);
      return isNumber ? String(index).padStart(Number(kind.slice(0, -1)), '0') : strftime(text, time);
    });
    return join(this.#folder, name);
  }
}

import { existsSync, type Stats } from 'node:fs';
import { lstat, mkdir, readdir } from 'node:fs/promises';
import { basename, dirname, extname, join, relative } from 'node:path';
import strftime from 'strftime';
import { checkOutput, explainOutput, FileNameError } from './output-file.js';
import { quoted } from './text.js';

const field = /%(\d+d|.?)/gs;
const maxDigits = 20;
const literal = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
const [year, month, day] = ['(?:19|20)\\d\\d', '(?:0[1-9]|1[0-2])', '(?:[0-2]\\d|3[01])'];
const [hour, minute] = ['(?:[01]\\d|2[0-3])', '[0-5]\\d'];
/** The first of each month of a year falls on every day of the week. */
const wordsOf = (kind: string): string =>
  Array.from({ length: 12 }, (_, index) => strftime(`%${kind}`, new Date(2001, index, 1))).join('|');

// biome-ignore format: a table.
/** strftime's fields, but for those that hold a slash, each with what it writes. `d` is the day only beside one of these. */
const dateFields: Readonly<Record<string, string>> = {
  Y: year, y: '\\d\\d', C: '\\d\\d', m: month, e: '[ 1-3]\\d', j: '\\d{3}', u: '\\d', w: '\\d', U: minute, W: minute,
  b: wordsOf('b'), B: wordsOf('B'), a: wordsOf('a'), A: wordsOf('A'),
  H: hour, I: month, M: minute, S: minute, L: '\\d{3}', p: 'AM|PM', P: 'am|pm', s: '\\d+', Z: '[^/]*', z: '[+-]\\d{4}',
  F: `${year}-${month}-${day}`, R: `${hour}:${minute}`, T: `${hour}:${minute}:${minute}`,
};

const hasDate = (text: string): boolean =>
  [...text.matchAll(field)].some(([, kind = '']) => Object.hasOwn(dateFields, kind));

export interface FoundFile {
  readonly path: string;
  /** The part of the path that the pattern made. */
  readonly name: string;
  /** -1 if the pattern has none. */
  readonly number: number;
  readonly stats: Stats;
}

/** The deepest folder of a path that is there. Its name is no pattern, whatever it holds. */
function existingFolder(path: string): string {
  const folder = dirname(path);
  return existsSync(folder) || folder === path ? folder : existingFolder(folder);
}

/**
 * The names of a file or of a series. A path with a date field is a strftime pattern in local time. In a series, the
 * number takes the place of a `%04d`, or else goes before the ending.
 */
export class FileNames {
  /** The deepest folder that holds all the files. */
  readonly folder: string;
  /** Whether it names more than one file. */
  readonly isPattern: boolean;
  readonly #pattern: string;
  readonly #isDated: boolean;
  readonly #force: boolean;
  /** The last name that was given, before any suffix, and how often. */
  #last: { readonly path: string; readonly repeats: number } | undefined;
  #number: number | undefined;

  constructor(path: string, isSeries: boolean, force = false) {
    const base = existingFolder(path);
    const parts = relative(base, path).split('/');
    const fixed = parts.findIndex(hasDate);
    const name = fixed < 0 ? basename(path) : parts.slice(fixed).join('/');
    this.folder = fixed < 0 ? dirname(path) : join(base, ...parts.slice(0, fixed));
    this.#force = force;
    this.#isDated = fixed >= 0;
    this.isPattern = isSeries || this.#isDated || /%0\d+d/.test(name);
    if (!this.isPattern) {
      this.#pattern = name.replaceAll('%', '%%');
      return;
    }
    const fields = [...name.matchAll(field)];
    for (const { 0: text, 1: kind = '', index } of fields) {
      // In "50%done", nobody meant a number.
      const isInWord = kind === 'd' && !this.#isDated && /^\p{L}/u.test(name.slice(index + 2));
      const isNumber = kind.endsWith('d') && Number(kind.slice(0, -1)) <= maxDigits;
      if (isInWord || !(isNumber || kind === '%' || Object.hasOwn(dateFields, kind)))
        throw new FileNameError(
          `${quoted(name)} has ${quoted(text)}, which is not clearly a number or a date field. Write %% for a percent sign, and %04d for the number.`,
        );
    }
    const isDistinct = this.#isDated || fields.some(([text]) => text.endsWith('d'));
    this.#pattern = isDistinct ? name : `${basename(name, extname(name))}-%04d${extname(name)}`;
  }

  /** Fails now if nothing could be written, rather than hours later at the first file. */
  check(): void {
    const path = this.#at(0, new Date());
    const folder = existingFolder(path);
    const [first = ''] = relative(folder, path).split('/');
    checkOutput(join(folder, first), this.#force || this.isPattern);
  }

  /**
   * A name that is free, in a folder that is there. Numbers go on after the highest of these files and of those
   * `beside` them, or from 0 with `force`. A date can come twice, as when clocks go back, and then gets a suffix.
   */
  async next(time = new Date(), beside?: FileNames): Promise<string> {
    const mayReplace = !this.isPattern || (this.#force && !(this.#isDated && this.#last));
    this.#number ??= mayReplace ? 0 : 1 + Math.max(await this.#highest(), beside ? await beside.#highest() : -1);
    for (;;) {
      const path = this.#at(this.#number++, time);
      const repeats = this.isPattern && path === this.#last?.path ? this.#last.repeats + 1 : 0;
      this.#last = { path, repeats };
      const name =
        repeats > 0 ? `${path.slice(0, path.length - extname(path).length)}-${repeats}${extname(path)}` : path;
      await mkdir(dirname(name), { recursive: true }).catch((error: unknown) =>
        Promise.reject(explainOutput(name, error)),
      );
      if (mayReplace || !(await lstat(name).catch(() => undefined))) return name;
    }
  }

  /** The ordinary files that have such names, and no links to any. `name` narrows it to one. */
  async list(name?: string): Promise<FoundFile[]> {
    const [parts, wanted] = [this.#pattern.split('/'), name?.split('/')];
    let found = [{ path: this.folder, name: '', number: -1 }];
    const files: FoundFile[] = [];
    for (const [depth, part] of wanted && wanted.length !== parts.length ? [] : parts.entries()) {
      const isLast = depth === parts.length - 1;
      const [shape, folders] = [this.#shapeOf(part, isLast), found];
      found = [];
      for (const folder of folders) {
        for (const entry of await readdir(folder.path).catch(() => [])) {
          const match = !wanted || wanted[depth] === entry ? shape.exec(entry) : null;
          const path = join(folder.path, entry);
          const stats = match && (await lstat(path).catch(() => undefined));
          if (!match || !stats) continue;
          const each = { path, name: join(folder.name, entry), number: Number(match[1] ?? folder.number) };
          if (isLast && stats.isFile()) files.push({ ...each, stats });
          else if (stats.isDirectory()) found.push(each);
        }
      }
    }
    return files;
  }

  async #highest(): Promise<number> {
    const hasNumber = [...this.#pattern.matchAll(field)].some(([, kind = '']) => this.#isNumber(kind));
    const numbers = hasNumber ? (await this.list()).map(({ number }) => number) : [];
    return numbers.filter((number) => number < 1e15).reduce((a, b) => Math.max(a, b), -1);
  }

  #isNumber(kind: string): boolean {
    return kind.endsWith('d') && !(kind === 'd' && this.#isDated);
  }

  #shapeOf(part: string, isFile: boolean): RegExp {
    const ending = isFile && !extname(part).includes('%') ? extname(part) : '';
    const pieces = part.slice(0, part.length - ending.length).split(field);
    const shapes = pieces.map((piece, index) => {
      if (index % 2 === 0 || piece === '%') return literal(piece);
      if (!this.#isNumber(piece)) return `(?:${dateFields[piece] ?? day})`;
      const digits = Math.max(Number(piece.slice(0, -1)), 1);
      return `(\\d{${digits}}|[1-9]\\d{${digits},})`;
    });
    return new RegExp(`^${shapes.join('')}${isFile && this.#isDated ? '(?:-[1-9]\\d*)?' : ''}${literal(ending)}$`);
  }

  #at(index: number, time: Date): string {
    const name = this.#pattern.replace(field, (text, kind: string) => {
      if (kind === '%') return '%';
      return this.#isNumber(kind) ? String(index).padStart(Number(kind.slice(0, -1)), '0') : strftime(text, time);
    });
    return join(this.folder, name);
  }
}

import strftime from 'strftime';
import { quoted } from '../files/text.js';
import { formatInfo } from '../formats/pixel-format.js';
import { alignUp } from '../geometry/integers.js';
import type { OutputFormat } from '../isp/software/output-stage.js';
import { drawLetter, hasLetter, letterAspect } from './font.js';

const [maxLength, maxLines] = [200, 4];
/** In pixels. The text is smaller only where the picture is too narrow for it. */
const usualLeastHeight = 16;

const linesOf = (pattern: string, time: Date): string[][] =>
  strftime(pattern, time)
    .normalize()
    .replaceAll('\t', ' ')
    .split(/\r?\n/)
    .map((line) => [...line]);

/** Throws for a pattern that would not show as it was meant. */
export function checkCaption(pattern: unknown): void {
  if (typeof pattern !== 'string' || pattern.length > maxLength || !pattern.trim())
    throw new RangeError(`text takes 1 to ${maxLength} characters; got ${quoted(String(pattern))}.`);
  // The library leaves a field that it does not know as it is, and drops a percent sign at the end.
  const [unknown] =
    [...pattern.matchAll(/%[-_0:]?(.?)/gsu)].find(([text, kind]) => kind !== '%' && /^(%|$)/.test(strftime(text))) ??
    [];
  if (unknown)
    throw new RangeError(`text has ${quoted(unknown)}, which is no date field. Write %% for a percent sign.`);
  const lines = linesOf(pattern, new Date());
  if (lines.length > maxLines) throw new RangeError(`text takes at most ${maxLines} lines.`);
  const lacking = lines.flat().find((letter) => !hasLetter(letter));
  if (lacking) throw new RangeError(`The font for text has no ${quoted(lacking)}.`);
}

/** Writes a strftime pattern into the top left of pictures of one format: white on black, so that it shows on any scene. */
export class Caption {
  readonly #pattern: string;
  readonly #format: OutputFormat;
  #letters = { height: 0, covers: new Map<string, Float32Array>() };
  /** The rows of each plane, for the text that was last drawn. */
  #drawn: { readonly text: string; readonly planes: readonly Uint8Array[][] } | undefined;

  constructor(pattern: string, format: OutputFormat) {
    this.#pattern = pattern;
    this.#format = format;
  }

  draw(planes: readonly Uint8Array[], time: Date): void {
    const lines = linesOf(this.#pattern, time);
    const text = lines.join('\n');
    if (this.#drawn?.text !== text) this.#drawn = { text, planes: this.#encode(this.#typeset(lines)) };
    for (const [index, rows] of this.#drawn.planes.entries()) {
      const stride = this.#format.layout.planes[index]?.stride ?? 0;
      for (const [y, row] of rows.entries()) planes[index]?.set(row, y * stride);
    }
  }

  /** Gives rows of coverage, with half a letter's margin at each side. */
  #typeset(lines: readonly string[][]): Float32Array[] {
    const { size } = this.#format;
    const columns = Math.max(...lines.map(({ length }) => length)) + 1;
    const usual = Math.max(Math.min(size.width, size.height) / 22, usualLeastHeight);
    const width = Math.max(1, Math.floor(Math.min(usual * letterAspect, size.width / columns)));
    const height = Math.round(width / letterAspect);
    if (this.#letters.height !== height) this.#letters = { height, covers: new Map() };
    const { covers } = this.#letters;
    const rows = Array.from(
      { length: alignUp(lines.length * height, 2) },
      () => new Float32Array(alignUp(columns * width, 4)),
    );
    for (const [line, letters] of lines.entries()) {
      for (const [column, letter] of letters.entries()) {
        const cover = covers.get(letter) ?? drawLetter(letter, width, height);
        covers.set(letter, cover);
        for (let y = 0; y < height; y++)
          rows[line * height + y]?.set(cover.subarray(y * width, (y + 1) * width), column * width + (width >> 1));
      }
    }
    return rows.slice(0, size.height);
  }

  #encode(rows: readonly Float32Array[]): Uint8Array[][] {
    const { pixelFormat, colorSpace, layout } = this.#format;
    const { planes, pixelsPerGroup } = formatInfo(pixelFormat);
    const [black, white] = colorSpace.range === 'full' ? [0, 255] : [16, 235];
    return planes.map(({ bytes, rowsPerLine }, plane) =>
      rows
        .filter((_, y) => y % rowsPerLine === 0)
        .map((cover) => {
          const length = Math.min((cover.length / pixelsPerGroup) * bytes.length, layout.planes[plane]?.rowBytes ?? 0);
          const row = new Uint8Array(length);
          for (let at = 0, lumas = 0; at < length; at++) {
            const name = bytes[at % bytes.length] ?? '';
            const x = name === 'Y' ? lumas++ : Math.floor(at / bytes.length);
            row[at] = 'UV'.includes(name) ? 128 : 'AX'.includes(name) ? 255 : black + (white - black) * (cover[x] ?? 0);
          }
          return row;
        }),
    );
  }
}

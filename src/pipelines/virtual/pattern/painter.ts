import type { Stream } from '../../../camera/stream.js';
import { channelMixes } from '../../../formats/color-space.js';
import { formatInfo } from '../../../formats/pixel-format.js';

type Colour = readonly [red: number, green: number, blue: number];

const white: Colour = [255, 255, 255];
const black: Colour = [0, 0, 0];
/** White, yellow, cyan, green, magenta, red, blue, black. */
const bars: readonly Colour[] = [
  white,
  [255, 255, 0],
  [0, 255, 255],
  [0, 255, 0],
  [255, 0, 255],
  [255, 0, 0],
  [0, 0, 255],
  black,
];

const counterBits = 32;
/** Small and of fixed size, so that a frame costs the same at any resolution. */
const counterRows = 8;
const counterCellWidth = 8;

/** Where the counter lies in one plane, in bytes, and one row of each kind of cell. */
interface CounterPlane {
  readonly plane: number;
  readonly start: number;
  readonly end: number;
  readonly stride: number;
  readonly zero: Buffer;
  readonly one: Buffer;
  /** Black and white look the same here, as they do in chroma. */
  readonly isPlain: boolean;
}

/**
 * Draws eight colour bars, and in the bottom left corner the frame's sequence number:
 * 32 cells, lowest bit first, white for 1.
 */
export class Painter {
  readonly #stream: Stream;
  readonly #groups: number;
  readonly #cellCount: number;
  readonly #counter: readonly CounterPlane[];

  constructor(stream: Stream) {
    this.#stream = stream;
    const { pixelsPerGroup, planes } = formatInfo(stream.pixelFormat);
    const { width, height } = stream.size;
    this.#groups = Math.ceil(width / pixelsPerGroup);
    const cellGroups = Math.max(1, Math.min(counterCellWidth / pixelsPerGroup, Math.floor(this.#groups / counterBits)));
    this.#cellCount = Math.min(counterBits, Math.floor(this.#groups / cellGroups));
    // An even top row keeps the counter from sharing chroma with the bars.
    const top = Math.max(height - counterRows, Math.floor(height / 2)) & ~1;
    this.#counter = stream.layout.planes.map(({ stride, length }, plane) => {
      const cell = (colour: Colour): Buffer => Buffer.concat(Array(cellGroups).fill(this.#encode(colour, plane)));
      const [zero, one] = [cell(black), cell(white)];
      const start = (top / (planes[plane]?.rowsPerLine ?? 1)) * stride;
      return { plane, start, end: length, stride, zero, one, isPlain: zero.equals(one) };
    });
  }

  /** Draws everything, with a sequence number of 0. */
  drawBars(planes: readonly Buffer[]): void {
    for (const [plane, { stride, rowBytes, length }] of this.#stream.layout.planes.entries()) {
      const row = Buffer.alloc(stride);
      const edge = (bar: number): number => Math.round((bar * this.#groups) / bars.length) * (rowBytes / this.#groups);
      for (const [bar, colour] of bars.entries()) row.fill(this.#encode(colour, plane), edge(bar), edge(bar + 1));
      planes[plane]?.fill(row, 0, length);
    }
    for (const part of this.#counter) this.#drawCells(planes, part, 0, -1);
  }

  /** Redraws only the cells that differ from the number that is there. */
  drawCounter(planes: readonly Buffer[], sequence: number, drawn: number): void {
    for (const part of this.#counter) if (!part.isPlain) this.#drawCells(planes, part, sequence, sequence ^ drawn);
  }

  #drawCells(planes: readonly Buffer[], part: CounterPlane, bits: number, changed: number): void {
    const bytes = planes[part.plane];
    for (let bit = 0; bytes && bit < this.#cellCount && changed >>> bit !== 0; bit++) {
      if (((changed >>> bit) & 1) === 0) continue;
      const cell = (bits >>> bit) & 1 ? part.one : part.zero;
      for (let row = part.start + bit * cell.length; row < part.end; row += part.stride) {
        for (let at = 0; at < cell.length; at++) bytes[row + at] = cell[at] ?? 0;
      }
    }
  }

  #encode([red, green, blue]: Colour, plane: number): Buffer {
    const mixes = channelMixes(this.#stream.colorSpace);
    const channels = [...(formatInfo(this.#stream.pixelFormat).planes[plane]?.bytes ?? '')];
    const samples = channels.map((channel) => {
      if (!(channel in mixes)) return 255;
      const [r, g, b, offset] = mixes[channel as keyof typeof mixes];
      return r * red + g * green + b * blue + offset;
    });
    return Buffer.from(Uint8ClampedArray.from(samples));
  }
}

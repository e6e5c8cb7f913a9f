import type { Stream } from '../../camera/stream.js';
import { channelMixes } from '../../formats/color-space.js';
import { formatInfo } from '../../formats/pixel-format.js';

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

/**
 * Draws eight colour bars, and in the bottom left corner the frame's sequence number:
 * 32 cells, lowest bit first, white for 1.
 */
export class Painter {
  readonly #stream: Stream;
  readonly #groups: number;
  readonly #cellGroups: number;
  /** For each plane, the bytes of one group of pixels in white and in black. */
  readonly #cells: readonly (readonly [Buffer, Buffer])[];

  constructor(stream: Stream) {
    this.#stream = stream;
    const { pixelsPerGroup, planes } = formatInfo(stream.pixelFormat);
    this.#groups = Math.ceil(stream.size.width / pixelsPerGroup);
    this.#cellGroups = Math.max(1, Math.min(counterCellWidth / pixelsPerGroup, Math.floor(this.#groups / counterBits)));
    this.#cells = planes.map((_, plane) => [this.#encode(black, plane), this.#encode(white, plane)]);
  }

  /** Draws everything, with a sequence number of 0. */
  drawBars(planes: readonly Buffer[]): void {
    for (const [plane, { stride, rowBytes, length }] of this.#stream.layout.planes.entries()) {
      const row = Buffer.alloc(stride);
      const edge = (bar: number): number => Math.round((bar * this.#groups) / bars.length) * (rowBytes / this.#groups);
      for (const [bar, colour] of bars.entries()) row.fill(this.#encode(colour, plane), edge(bar), edge(bar + 1));
      planes[plane]?.fill(row, 0, length);
    }
    this.#drawCells(planes, 0, -1);
  }

  /** Redraws only the cells that differ from the number that is there. */
  drawCounter(planes: readonly Buffer[], sequence: number, drawn: number): void {
    this.#drawCells(planes, sequence, sequence ^ drawn);
  }

  #drawCells(planes: readonly Buffer[], bits: number, changed: number): void {
    const { layout, size, pixelFormat } = this.#stream;
    // An even top row keeps the counter from sharing chroma with the bars.
    const top = Math.max(size.height - counterRows, Math.floor(size.height / 2)) & ~1;
    const cellCount = Math.min(counterBits, Math.floor(this.#groups / this.#cellGroups));
    for (const [plane, { stride, rows }] of layout.planes.entries()) {
      const bytes = planes[plane];
      const firstRow = top / (formatInfo(pixelFormat).planes[plane]?.rowsPerLine ?? 1);
      for (let bit = 0; bytes && bit < cellCount; bit++) {
        const group = (changed >>> bit) & 1 ? this.#cells[plane]?.[(bits >>> bit) & 1] : undefined;
        if (!group) continue;
        const width = this.#cellGroups * group.length;
        for (let row = firstRow; row < rows; row++) {
          const start = row * stride + bit * width;
          for (let at = 0; at < width; at++) bytes[start + at] = group[at % group.length] ?? 0;
        }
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

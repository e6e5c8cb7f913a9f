import { formatInfo } from '../formats/pixel-format.js';
import { unpackRows } from '../formats/unpack.js';
import type { Picture } from '../pictures/picture.js';

export type Colour = readonly [red: number, green: number, blue: number];

export interface Place {
  readonly x: number;
  readonly y: number;
}

/** A raw frame with a pixel for each Bayer quad. Black is 0 and white 1, and noise goes below black. */
export class QuadPicture {
  readonly width: number;
  readonly height: number;
  readonly #values: Float32Array;

  /** The levels are on a 16-bit scale. */
  constructor({ format, size, planes, strides }: Picture, blackLevel: number, whiteLevel: number) {
    const { bayerOrder = 'RGGB', bitDepth } = formatInfo(format);
    const samples = new Uint16Array(size.area);
    unpackRows(format, size, planes[0], strides[0] ?? 0, new Uint8Array(samples.buffer), 2 * size.width);
    this.width = size.width >> 1;
    this.height = size.height >> 1;
    const values = new Float32Array(3 * this.width * this.height);
    for (const [site, name] of [...bayerOrder].entries()) {
      const [channel, scale] = ['RGB'.indexOf(name), (name === 'G' ? 0.5 : 1) / (whiteLevel - blackLevel)];
      for (let y = 0, at = channel; y < this.height; y++) {
        const first = (2 * y + (site >> 1)) * size.width + (site & 1);
        for (let x = 0; x < this.width; x++, at += 3)
          values[at] = (values[at] ?? 0) + (((samples[first + 2 * x] ?? 0) << (16 - bitDepth)) - blackLevel) * scale;
      }
    }
    this.#values = values;
  }

  /** Of the part of a box that lies inside the picture. */
  mean(left: number, top: number, width: number, height: number): Colour {
    const values = this.#values;
    let [red, green, blue, count] = [0, 0, 0, 0];
    const [right, bottom] = [Math.min(left + width, this.width), Math.min(top + height, this.height)];
    for (let y = Math.max(Math.round(top), 0); y < bottom; y++) {
      for (let x = Math.max(Math.round(left), 0); x < right; x++, count++) {
        const at = 3 * (y * this.width + x);
        red += values[at] ?? 0;
        green += values[at + 1] ?? 0;
        blue += values[at + 2] ?? 0;
      }
    }
    return [red / (count || 1), green / (count || 1), blue / (count || 1)];
  }

  around({ x, y }: Place, reach: number): Colour {
    return this.mean(x - reach, y - reach, 2 * reach + 1, 2 * reach + 1);
  }

  /** The means of even cells, row by row. */
  cells(columns: number, rows: number): Colour[] {
    const [width, height] = [this.width / columns, this.height / rows];
    return Array.from({ length: columns * rows }, (_, cell) =>
      this.mean((cell % columns) * width, Math.floor(cell / columns) * height, width, height),
    );
  }
}

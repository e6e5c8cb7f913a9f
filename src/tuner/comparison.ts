import type { RgbaPicture } from '../pictures/picture.js';
import type { Colour, Place, QuadPicture } from './quad-picture.js';

const sideWidth = 800;

export interface Comparison {
  readonly picture: QuadPicture;
  /** Before and after: each gives linear sRGB. */
  readonly sides: readonly ((place: Place, colour: Colour) => Colour)[];
}

/** A row for each shot, with its sides next to each other. */
export function drawComparisons(rows: readonly Comparison[]): RgbaPicture {
  const width = 2 * sideWidth;
  const parts = rows.map(({ picture, sides }) => {
    const step = picture.width / sideWidth;
    const data = new Uint8ClampedArray(4 * width * Math.floor(picture.height / step));
    for (let pixel = 0; pixel < data.length / 4; pixel++) {
      const place = { x: (pixel % sideWidth) * step, y: Math.floor(pixel / width) * step };
      const seen = picture.mean(Math.floor(place.x), Math.floor(place.y), Math.ceil(step), Math.ceil(step));
      const colour = sides[Math.floor((pixel % width) / sideWidth)]?.(place, seen) ?? [];
      data.set([...colour.map((level) => 255 * Math.max(level, 0) ** (1 / 2.2)), 255], 4 * pixel);
    }
    return new Uint8Array(data.buffer);
  });
  const data = Buffer.concat(parts);
  return { width, height: data.length / 4 / width, data };
}

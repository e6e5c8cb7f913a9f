import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Font, PathCommand } from 'opentype.js';
import { packageRoot } from '../linux/package-paths.js';

type Point = readonly [x: number, y: number];

/** DejaVu Sans Mono's letters are all this wide, and their baseline lies this far down, as shares of a line's height. */
export const letterAspect = 0.52;
const [baseline, emSize] = [0.8, 0.86];
const [rowsPerPixel, stepsPerCurve] = [4, 6];
let loaded: Font | undefined;

/** Loaded at first use, since that takes a tenth of a second. */
function font(): Font {
  const { parse } = createRequire(import.meta.filename ?? '')('opentype.js') as typeof import('opentype.js');
  loaded ??= parse(new Uint8Array(readFileSync(join(packageRoot, 'dist/pictures/DejaVuSansMono-Bold.ttf'))).buffer, {
    lowMemory: true,
  });
  return loaded;
}

export function hasLetter(letter: string): boolean {
  return font().charToGlyphIndex(letter) > 0;
}

/** TrueType's outlines are closed, and made of lines and quadratic curves. */
function edgesOf(commands: readonly PathCommand[]): (readonly [Point, Point])[] {
  const edges: (readonly [Point, Point])[] = [];
  let [start, at]: [Point, Point] = [
    [0, 0],
    [0, 0],
  ];
  const lineTo = (to: Point): void => {
    edges.push([at, to]);
    at = to;
  };
  for (const command of [...commands, { type: 'Z' } as const]) {
    const [x, y] = at;
    if (command.type === 'Z' || command.type === 'M') lineTo(start);
    if (command.type === 'M') at = start = [command.x, command.y];
    else if (command.type === 'L') lineTo([command.x, command.y]);
    else if (command.type === 'Q') {
      for (let step = 1; step <= stepsPerCurve; step++) {
        const t = step / stepsPerCurve;
        const [from, middle, to] = [(1 - t) ** 2, 2 * t * (1 - t), t * t];
        lineTo([from * x + middle * command.x1 + to * command.x, from * y + middle * command.y1 + to * command.y]);
      }
    }
  }
  return edges;
}

/** How much of each pixel of a cell a letter covers, from 0 to 1. */
export function drawLetter(letter: string, width: number, height: number): Float32Array {
  const edges = edgesOf(
    font()
      .charToGlyph(letter)
      .getPath(0, Math.round(baseline * height), emSize * height).commands,
  );
  const cover = new Float32Array(width * height);
  for (let row = 0; row < height * rowsPerPixel; row++) {
    const [y, first] = [(row + 0.5) / rowsPerPixel, Math.floor(row / rowsPerPixel) * width];
    for (const [[x0, y0], [x1, y1]] of edges) {
      if (y0 <= y === y1 <= y) continue;
      // An edge going up turns all to its right on, and one going down turns it off.
      const crossing = x0 + ((y - y0) * (x1 - x0)) / (y1 - y0);
      for (let x = Math.max(Math.floor(crossing), 0); x < width; x++)
        cover[first + x] =
          (cover[first + x] ?? 0) + (Math.sign(y0 - y1) * Math.min(x + 1 - crossing, 1)) / rowsPerPixel;
    }
  }
  return cover.map((share) => Math.min(Math.abs(share), 1));
}

import type { StreamMode } from '../../camera/stream-mode.js';
import { formatInfo } from '../../formats/pixel-format.js';
import type { Fraction } from '../../geometry/fraction.js';
import { type FrameRateRange, lowestScoring } from '../../geometry/nearest.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import { isConvertible } from '../../isp/converter.js';
import { outputFormats, outputSizes } from '../../isp/software/output-stage.js';

type Shape = Pick<StreamMode, 'sizes' | 'frameRates'>;

export function hasRates({ frameRates }: Shape, { min, max }: FrameRateRange): boolean {
  return frameRates.some((own) => own.min.value <= min.value && max.value <= own.max.value);
}

function covers(wide: Shape, narrow: Shape): boolean {
  return narrow.sizes.max.fitsIn(wide.sizes.max) && narrow.frameRates.every((range) => hasRates(wide, range));
}

/** The size that a picture has in square pixels. */
export function squared({ width, height }: Size, pixelAspect?: Fraction): Size {
  return new Size(Math.round(width * (pixelAspect?.value ?? 1)), height);
}

/** What the converter makes of a camera's native modes. */
export class ConvertedModes {
  /** The native modes that it reads. Grey ones count only for a camera that has no colour. */
  readonly sources: readonly StreamMode[];
  /** The largest of them stands for the sensor's active area, of which a webcam tells nothing. */
  readonly activeArea: Size;
  /** Each source offers the sizes that it need not enlarge, and the largest offers all the rest. */
  readonly shapes: readonly Shape[];
  /** The native modes, and then the converted ones. */
  readonly all: readonly StreamMode[];

  constructor(native: readonly StreamMode[]) {
    const readable = native.filter(({ pixelFormat }) => isConvertible(pixelFormat));
    const coloured = readable.filter(({ pixelFormat }) => formatInfo(pixelFormat).encoding !== 'grey');
    this.sources = coloured.length > 0 ? coloured : readable;
    const largest = lowestScoring(this.sources, ({ sizes }) => [-sizes.max.area]);
    this.activeArea = largest ? squared(largest.sizes.max, largest.pixelAspect) : new Size();

    const { min, max } = outputSizes;
    let shapes: Shape[] = [];
    for (const { sizes, frameRates } of this.sources) {
      const reach = sizes.max.area === largest?.sizes.max.area ? max : sizes.max.boundedTo(max).expandedTo(min);
      const shape = { sizes: new SizeRange(min, reach), frameRates };
      if (!shapes.some((known) => covers(known, shape)))
        shapes = [...shapes.filter((known) => !covers(shape, known)), shape];
    }
    this.shapes = shapes;
    this.all = [
      ...native,
      ...outputFormats.flatMap((pixelFormat) => shapes.map((shape) => ({ pixelFormat, ...shape, converted: true }))),
    ];
  }
}

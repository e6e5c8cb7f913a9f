import { CameraError } from '../../camera/camera-error.js';
import { allocateInMemory, type FrameBuffer } from '../../camera/frame-buffer.js';
import type { Stream } from '../../camera/stream.js';
import type { Metadata } from '../../controls/control-table.js';
import { oneAtATime } from '../../files/one-at-a-time.js';
import { colorSpaceFor, colorSpaces } from '../../formats/color-space.js';
import { frameLayout } from '../../formats/frame-layout.js';
import { formatInfo, type PixelFormat } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import { type Orientation, turnBetween } from '../../geometry/orientation.js';
import type { Size } from '../../geometry/size.js';
import { Converter, isConvertible } from '../../isp/converter.js';
import { widened } from '../../isp/crop.js';
import { centredWindow, type Window } from '../../isp/isp.js';
import { type OutputFormat, outputFormats, outputSizes } from '../../isp/software/output-stage.js';
import { monotonicNow, wallTime } from '../../linux/clock.js';
import { Caption } from '../../pictures/caption.js';
import type { LentFrame } from '../protocol.js';
import { BufferPool } from './buffer-pool.js';
import type { HeldFrame, Run } from './run.js';

export type TapFormat = OutputFormat & Pick<Stream, 'pixelAspect' | 'fieldOrder'>;

export interface TapOptions {
  /** Rows have no padding, and the colours are those that players assume. */
  readonly isPlain?: boolean;
  /** The pictures get the run's text, if it has any. */
  readonly hasText?: boolean;
  readonly isSoft?: boolean;
}

const bufferIds = new WeakMap<FrameBuffer, number>();
const generations = new WeakMap<Run, number>();
let lastId = 0;

function idOf<Key extends object>(ids: WeakMap<Key, number>, key: Key): number {
  if (!ids.has(key)) ids.set(key, ++lastId);
  return ids.get(key) ?? 0;
}

/** Readers in other programs expect rows with no padding, in the usual colours for their size. */
function isPlain({ pixelFormat, size, layout, colorSpace }: Stream): boolean {
  const usual = colorSpaceFor(pixelFormat, size);
  return (
    frameLayout(pixelFormat, size).planes.every(({ stride }, plane) => stride === layout.planes[plane]?.stride) &&
    colorSpace.range === usual.range &&
    colorSpace.matrix === usual.matrix
  );
}

/** The stream that has a picture as it is, or else the cheapest that it can be made from with all its detail. */
function sourceFor({ streams, camera }: Run, size: Size, format: PixelFormat): Stream {
  const readable = streams.filter(({ pixelFormat }) => isConvertible(pixelFormat));
  const isMade = outputFormats.includes(format) && outputSizes.contains(size);
  const asItIs = streams.find((stream) => stream.pixelFormat === format && stream.size.equals(size));
  const larger = isMade ? readable.find((stream) => size.fitsIn(stream.size)) : undefined;
  const source = asItIs && !(asItIs.occasional && larger && !larger.occasional) ? asItIs : larger;
  if (source) return source;
  const largest = (isMade ? readable : streams).map((stream) => stream.size).sort((a, b) => b.compare(a))[0];
  const [own] = streams;
  const advice =
    isMade && largest
      ? `is running in a mode that gives at most ${largest}, so it cannot give ${size} beside that. Open it with { size: '${size}' }, or with a sensor mode that large`
      : `is running as ${own?.size} ${own?.pixelFormat}, from which ${size} ${format} cannot be made. Open it with that size and format, or use it for nothing else meanwhile`;
  throw new CameraError('invalid-configuration', `${camera} ${advice}.`);
}

/** Makes one consumer's pictures from a stream of a run: at its size, in its format, and turned as was asked. */
export class Tap {
  readonly source: Stream;
  readonly format: TapFormat;
  readonly orientation: Orientation;
  /** Whether the source's frames are the pictures. */
  readonly isAsItIs: boolean;
  readonly #run: Run;
  /** As it was asked for, before any turn. */
  readonly #size: Size;
  readonly #conversion: { readonly converter: Converter; readonly window: Window } | undefined;
  readonly #caption: Caption | undefined;
  readonly #pool = new BufferPool();
  /** A converter takes one frame at a time. */
  readonly #inTurn = oneAtATime();

  constructor(run: Run, size: Size, pixelFormat: PixelFormat, options: TapOptions = {}) {
    const { isPlain: wantsPlain, hasText, isSoft } = options;
    const text = hasText ? run.text : undefined;
    if (text && !outputFormats.includes(pixelFormat))
      throw new CameraError('invalid-configuration', `Text cannot be written on frames in ${pixelFormat}.`);
    const source = sourceFor(run, size, pixelFormat);
    const lies = run.plan.configuration.orientation;
    const canTurn = outputFormats.includes(pixelFormat);
    this.#run = run;
    this.#size = size;
    this.source = source;
    this.orientation = canTurn ? run.wanted : lies;
    const isAlike =
      source.pixelFormat === pixelFormat &&
      source.size.equals(size) &&
      this.orientation === lies &&
      (!wantsPlain || isPlain(source));
    this.isAsItIs = isAlike && !text;
    if (isAlike) {
      this.format = source;
      this.#caption = text ? new Caption(text, source) : undefined;
      return;
    }
    const turn = turnBetween(lies, this.orientation);
    const turned = (each: Size): Size => (turn.transpose ? each.transposed() : each);
    const { pixelAspect: aspect } = source;
    const isYuv = (format: PixelFormat): boolean => formatInfo(format).encoding === 'yuv';
    // Between two YUV formats the samples keep their meaning, unless the reader assumes the usual one.
    const kept = isYuv(source.pixelFormat) && isYuv(pixelFormat) && !wantsPlain ? source.colorSpace : undefined;
    this.format = {
      isSoft,
      pixelFormat,
      size: turned(size),
      layout: frameLayout(pixelFormat, turned(size)),
      colorSpace: colorSpaceFor(pixelFormat, turned(size), kept ?? (isYuv(pixelFormat) ? undefined : colorSpaces.srgb)),
      pixelAspect: aspect && turn.transpose ? new Fraction(aspect.denominator, aspect.numerator) : aspect,
    };
    this.#caption = text ? new Caption(text, this.format) : undefined;
    this.#conversion = {
      converter: new Converter(source, turn),
      window: centredWindow(turned(source.size), turned(size)),
    };
  }

  /** The picture in memory of the tap's own. It releases the frame, and gives nothing for a damaged one. */
  make(frame: HeldFrame): Promise<HeldFrame | undefined> {
    return this.#inTurn(async () => {
      const picture = await this.#make(frame);
      if (picture) this.#caption?.draw(picture.buffer.bytes(), wallTime(picture.timestamp));
      return picture;
    }).finally(frame.release);
  }

  /** What the program's thread needs to see a picture. */
  describe(frame: HeldFrame, dropped = 0): LentFrame {
    const { pixelFormat, size, colorSpace, layout, pixelAspect } = this.format;
    const { camera, wanted, period } = this.#run;
    return {
      bufferId: idOf(bufferIds, frame.buffer),
      generation: idOf(generations, this.#run),
      planes: frame.buffer.planes,
      bytesUsed: frame.bytesUsed,
      staleAfter: monotonicNow() + 2 * Math.max(period, (frame.metadata.FrameDuration ?? 0) * 1000),
      format: pixelFormat,
      size,
      colorSpace,
      strides: layout.planes.map(({ stride }) => stride),
      pixelAspect,
      orientation: this.orientation,
      sequence: frame.sequence,
      timestamp: frame.timestamp,
      dropped,
      metadata: this.#metadataOf(frame),
      origin: { model: camera.properties.Model, wanted },
    };
  }

  close(): Promise<void> {
    return this.#inTurn(async () => this.#pool.close());
  }

  /** A picture of another shape than the main stream's shows another part of the sensor. */
  #metadataOf({ metadata }: HeldFrame): Metadata {
    const [{ ScalerCrop: crop }, { source }, limits] = [metadata, this, this.#run.cropLimits];
    const isMain = !source.occasional && source.size.equals(this.#size);
    if (!crop || !limits || isMain || !outputFormats.includes(source.pixelFormat)) return metadata;
    const shown = (source.occasional ? widened(crop, limits) : crop).croppedToAspectRatio(source.size);
    return { ...metadata, ScalerCrop: shown.croppedToAspectRatio(this.#size) };
  }

  async #make(frame: HeldFrame): Promise<HeldFrame | undefined> {
    const buffer = this.#pool.takeFree() ?? allocateInMemory(this.format.layout, 1)[0];
    if (!buffer) return undefined;
    const made = { ...frame, buffer, release: this.#pool.hold(buffer) };
    if (!this.#conversion) {
      const targets = buffer.bytes();
      frame.buffer.peek(() => {
        for (const [index, plane] of frame.buffer.bytes().entries())
          targets[index]?.set(plane.subarray(0, Math.min(frame.bytesUsed, targets[index].length)));
      });
      return made;
    }
    const { converter, window } = this.#conversion;
    if (await converter.convert(frame.buffer, frame.bytesUsed, [{ format: this.format, buffer, window }])) return made;
    made.release();
    return undefined;
  }
}

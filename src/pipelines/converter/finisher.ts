import type { FrameBuffer } from '../../camera/frame-buffer.js';
import type { Capture } from '../../camera/pipeline-handler.js';
import type { Stream } from '../../camera/stream.js';
import { lowestScoring } from '../../geometry/nearest.js';
import { Rectangle } from '../../geometry/rectangle.js';
import { Size } from '../../geometry/size.js';
import { type Conversion, Converter } from '../../isp/converter.js';
import { CropSpace } from '../../isp/crop.js';
import type { OutputFormat } from '../../isp/software/output-stage.js';
import { outlineJpeg } from '../../pictures/jpeg-structure.js';
import { squared } from './modes.js';
import type { ConversionPlan } from './plan.js';

const smallestCrop = new Size(32, 32);

/** A mode is taken to show the largest centred part of the active area that has its shape. */
export function cropSpaceOf(activeArea: Size, shown: Size, frame: Size, shape?: Size): CropSpace {
  const view = activeArea
    .boundedToAspectRatio(shown)
    .expandedTo(new Size(1, 1))
    .centeredTo(Rectangle.of(activeArea).center())
    .enclosedIn(Rectangle.of(activeArea));
  return new CropSpace(view, frame, smallestCrop, shape ?? view.size());
}

/** Only the upper field of an interlaced frame is read, since scaling would mix two moments. */
function upperField({ pixelFormat, size, colorSpace, layout }: Stream): OutputFormat {
  const planes = layout.planes.map((plane) => ({ ...plane, stride: 2 * plane.stride }));
  return { pixelFormat, size: new Size(size.width, size.height >> 1), colorSpace, layout: { ...layout, planes } };
}

/** Makes the streams of one configuration from the camera's frames. */
export class Finisher {
  readonly source: Stream;
  /** The stream whose buffers the camera fills. */
  readonly direct: Stream | undefined;
  /** Absent if no stream follows the crop. */
  readonly space: CropSpace | undefined;
  /** Holds until it is changed. */
  crop: Rectangle | undefined;
  readonly #converter: Converter;
  /** Whether the direct stream follows the crop, as one of pixels does. */
  readonly #cropsDirect: boolean;

  constructor(plan: ConversionPlan, source: Stream, streams: readonly Stream[], activeArea: Size) {
    this.source = source;
    this.direct = streams[plan.direct ?? -1];
    this.#cropsDirect = plan.cropped.includes(plan.direct ?? -1);
    const input = source.interlaced ? upperField(source) : source;
    this.#converter = new Converter(input, plan.flips);
    // The largest output gives the default crop its shape, so that it loses nothing twice.
    const cropped = streams.filter((_, index) => plan.cropped.includes(index));
    const shape = this.#cropsDirect
      ? undefined
      : lowestScoring(cropped, ({ occasional, size }) => [Number(occasional), -size.area])?.size;
    this.space =
      cropped.length > 0
        ? cropSpaceOf(activeArea, squared(source.size, source.pixelAspect), input.size, shape)
        : undefined;
    this.crop = this.space?.limits.default;
  }

  /** Whether a frame that needs no work is sound; else the work, which fills the capture's buffers and says the same. */
  workFor(
    frame: FrameBuffer,
    bytesUsed: number,
    { buffers }: Capture,
    crop: Rectangle | undefined,
  ): boolean | (() => Promise<boolean>) {
    const { space } = this;
    const outputs: Conversion[] = [];
    for (const [stream, buffer] of buffers) {
      if (!space || !crop) break;
      if (stream !== this.direct)
        outputs.push({ format: stream, buffer, window: space.windowFor(crop, stream.size, stream.occasional) });
      else if (this.#cropsDirect && !crop.equals(space.limits.max))
        outputs.push({ format: stream, buffer, window: space.windowFor(crop, space.limits.max.size()) });
    }
    const verdict = outputs.length > 0 ? undefined : this.#judgeAtAGlance(frame, bytesUsed);
    return verdict ?? (() => this.#converter.convert(frame, bytesUsed, outputs));
  }

  /** Nothing for a JPEG with no end marker: only decoding tells one that was cut short from a camera that sends none. */
  #judgeAtAGlance(frame: FrameBuffer, bytesUsed: number): boolean | undefined {
    const { pixelFormat, size, interlaced } = this.source;
    if (pixelFormat !== 'MJPEG' || interlaced) return true;
    const outline = frame.peek((bytes) => outlineJpeg(bytes.subarray(0, bytesUsed)));
    return outline?.size.equals(size) ? outline.hasEnd || undefined : false;
  }
}

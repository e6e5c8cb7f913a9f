import type { CameraProperties } from '../controls/camera-properties.js';
import type { Range } from '../controls/control-limits.js';
import { Rectangle } from '../geometry/rectangle.js';
import { Size } from '../geometry/size.js';
import { centredWindow, type Window } from './isp.js';

/**
 * The crop for an occasional stream. The default crop has the main stream's shape, so this gives back what that left out,
 * as far as it can about the same centre. A still of the mode's own shape then shows the whole view.
 */
export function widened(crop: Rectangle, { max, default: usual }: Range<Rectangle>): Rectangle {
  if (crop.equals(usual)) return max;
  const { x, y } = crop.center();
  const room = new Size(
    2 * Math.min(x - max.x, max.x + max.width - x),
    2 * Math.min(y - max.y, max.y + max.height - y),
  );
  const size = crop.scaledBy(max.size(), usual.size()).size().boundedTo(room).expandedTo(crop.size());
  return size.centeredTo(crop.center()).enclosedIn(max);
}

/** Relates crops, which are in the sensor's native pixels, to the frames of one sensor mode. */
export class CropSpace {
  readonly limits: Range<Rectangle>;
  readonly #frame: Size;

  /** `shape` is the aspect ratio of the default crop. */
  constructor(analogueCrop: Rectangle, frame: Size, ispMinimum: Size, shape: Size) {
    this.#frame = frame;
    const min = Rectangle.of(ispMinimum.boundedTo(frame)).scaledBy(analogueCrop.size(), frame);
    const widest = analogueCrop.size().boundedToAspectRatio(shape).expandedTo(min.size());
    this.limits = {
      min,
      max: analogueCrop,
      default: widest.centeredTo(analogueCrop.center()).enclosedIn(analogueCrop),
    };
  }

  get properties(): Pick<CameraProperties, 'ScalerCropMaximum' | 'ScalerCropLimits'> {
    const { min, max } = this.limits;
    return { ScalerCropMaximum: max, ScalerCropLimits: [max, min] };
  }

  /** As shares of the frame's width and height. */
  shareOf({ x, y, width, height }: Window): Window {
    const { max } = this.limits;
    return {
      x: (x - max.x) / max.width,
      y: (y - max.y) / max.height,
      width: width / max.width,
      height: height / max.height,
    };
  }

  /** The largest centred part of a crop that has an output's shape, in the frame's pixels. */
  windowFor(asked: Rectangle, output: Size, isOccasional = false): Window {
    const crop = isOccasional ? widened(asked, this.limits) : asked;
    const part = centredWindow(crop.size(), output);
    const share = this.shareOf({ ...part, x: crop.x + part.x, y: crop.y + part.y });
    const frame = this.#frame;
    return {
      x: share.x * frame.width,
      y: share.y * frame.height,
      width: share.width * frame.width,
      height: share.height * frame.height,
    };
  }
}

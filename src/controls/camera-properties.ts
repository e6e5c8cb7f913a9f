import type { Rectangle } from '../geometry/rectangle.js';
import type { Size } from '../geometry/size.js';

/** Facts about a camera. What is not known is absent. */
export interface CameraProperties {
  /** The sensor's name, or the product's. */
  readonly Model: string;
  readonly Location?: 'front' | 'back' | 'external';
  /** The counter-clockwise turn, in degrees, that makes the sensor's own picture upright. */
  readonly Rotation?: number;
  /** One pixel, in nanometres. */
  readonly UnitCellSize?: Size;
  /** The readable array, in nanometres. */
  readonly PixelArrayPhysicalSize?: Size;
  /** The readable array, in pixels. */
  readonly PixelArraySize?: Size;
  /** Pixels shielded from light, relative to the readable array. */
  readonly PixelArrayOpticalBlackRectangles?: readonly Rectangle[];
  /** Pixels that form pictures, relative to the readable array. They may overlap; the tallest comes first. */
  readonly PixelArrayActiveAreas?: readonly Rectangle[];
  /** The widest `ScalerCrop`. Known once the camera is configured. */
  readonly ScalerCropMaximum?: Rectangle;
  /** The widest and the smallest `ScalerCrop`; the position of the smallest means nothing. Known once configured. */
  readonly ScalerCropLimits?: readonly [maximum: Rectangle, minimum: Rectangle];
}

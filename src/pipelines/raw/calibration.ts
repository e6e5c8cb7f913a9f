import type { Flips } from '../../geometry/orientation.js';
import type { Rectangle } from '../../geometry/rectangle.js';
import type { Size } from '../../geometry/size.js';
import type { Tuning } from '../../ipa/tuning/tuning.js';
import type { ShadingGrid } from '../../isp/grid.js';

/** What it takes, beside their metadata, to develop a camera's raw frames as the camera does. */
export interface Calibration {
  /** As the file has it, and as it is scaled for the sensor's mode. */
  readonly tuning: Tuning;
  readonly modeTuning: Tuning;
  /** The sensor's active area, and the part of it that frames show, before flips. */
  readonly sensorSize: Size;
  readonly sensorCrop: Rectangle;
  readonly flips: Flips;
  /** On a 16-bit scale. */
  readonly whiteLevel: number;
  /** Of the latest frame. */
  readonly shading?: ShadingGrid;
}

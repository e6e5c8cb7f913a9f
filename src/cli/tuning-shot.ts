import { messageOf, quoted, sentence } from '../files/text.js';
import { rawWish } from '../hub/plan.js';
import { type CaptureWish, formatInfo, type Still } from '../index.js';
import type { Calibration } from '../pipelines/raw/calibration.js';
import { type Place, QuadPicture } from '../tuner/quad-picture.js';
import { findCamera, openWith } from './camera-options.js';
import type { TypedSettings } from './read-controls.js';

/** One raw frame of a camera, a camera file or a DNG, to tune from. */
export class TuningShot {
  readonly name: string;
  readonly still: Still;
  readonly calibration: Calibration;

  private constructor(name: string, still: Still, calibration: Calibration) {
    this.name = name;
    this.still = still;
    this.calibration = calibration;
  }

  static async take(name: string | undefined, wish: CaptureWish, settings: TypedSettings): Promise<TuningShot> {
    const camera = await findCamera({ camera: name });
    const isBayer = camera.modes('raw').some(({ pixelFormat }) => formatInfo(pixelFormat).bayerOrder);
    const still = isBayer
      ? await openWith(camera, { ...wish, ...rawWish(camera, wish) }, settings, (opened) => opened.still())
      : undefined;
    const calibration = still?.calibration;
    if (!still || !calibration) throw new Error(`${camera} gives no Bayer frames, so it has nothing to tune.`);
    return new TuningShot(name ?? camera.id, still, calibration);
  }

  get blackLevel(): number {
    return this.still.metadata.SensorBlackLevels?.[1] ?? 0;
  }

  picture(blackLevel: number): QuadPicture {
    return new QuadPicture(this.still, blackLevel, this.calibration.whiteLevel);
  }

  /** From a place in the picture to shares of the sensor's width and height. */
  readonly toSensor = ({ x, y }: Place): Place => {
    const { sensorCrop: crop, sensorSize, flips } = this.calibration;
    const [across, down] = [(2 * x) / this.still.size.width, (2 * y) / this.still.size.height];
    return {
      x: (crop.x + (flips.horizontal ? 1 - across : across) * crop.width) / sensorSize.width,
      y: (crop.y + (flips.vertical ? 1 - down : down) * crop.height) / sensorSize.height,
    };
  };

  /** Names the shot in an error, whose message is a clause. */
  examine<T>(job: () => T): T {
    try {
      return job();
    } catch (error) {
      throw new Error(sentence(`${quoted(this.name)} cannot be used: ${messageOf(error)}`), { cause: error });
    }
  }
}

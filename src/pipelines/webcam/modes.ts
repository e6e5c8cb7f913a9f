import type { StreamMode } from '../../camera/stream-mode.js';
import { formatInfo, pixelFormats } from '../../formats/pixel-format.js';
import { Fraction } from '../../geometry/fraction.js';
import type { FrameRateRange } from '../../geometry/nearest.js';
import { Size } from '../../geometry/size.js';
import { SizeRange } from '../../geometry/size-range.js';
import type { VideoDevice } from '../../v4l2/video-device.js';

export interface WebcamMode extends StreamMode {
  readonly fourcc: string;
}

/** In a range of sizes, rates are listed only for one size at a time; these are the ones worth asking about. */
const commonSizes = ['1920x1080', '1280x720', '640x480', '320x240'].map(Size.parse);

/** A driver that tells no rate sends frames as its source does, so any label is as true as another. */
const anyRate: FrameRateRange = { min: new Fraction(1), max: new Fraction(240) };

export function enumerateModes(device: VideoDevice): WebcamMode[] {
  const offered = device.fourccs();
  const current = device.frameRate();
  const pixelAspect = device.pixelAspect();
  const unlisted = current ? { min: current, max: current } : anyRate;
  return pixelFormats.flatMap((pixelFormat) => {
    const fourcc = formatInfo(pixelFormat).v4l2.find((code) => offered.includes(code));
    if (!fourcc) return [];
    const modeOf = (sizes: SizeRange): WebcamMode => {
      const listed = device.frameRates(fourcc, sizes.max);
      return {
        pixelFormat,
        fourcc,
        sizes,
        frameRates: listed.length > 0 ? listed : [unlisted],
        ...(pixelAspect && { pixelAspect }),
      };
    };
    const topRate = ({ frameRates }: WebcamMode): number => Math.max(...frameRates.map(({ max }) => max.value));
    return device.sizes(fourcc).flatMap((sizes) => {
      const whole = modeOf(sizes);
      if (sizes.min.equals(sizes.max)) return [whole];
      const parts = commonSizes
        .filter((size) => sizes.contains(size))
        .map((size) => modeOf(new SizeRange(sizes.min, size, sizes.hStep, sizes.vStep)));
      return [whole, ...parts.filter((part) => topRate(part) > topRate(whole))];
    });
  });
}

import type { Camera } from '../camera/camera.js';
import type { Still } from '../camera/camera-handle.js';
import { type CaptureWish, configurationFor } from '../camera/capture-wish.js';
import { formatInfo } from '../formats/pixel-format.js';
import { isConvertible } from '../isp/converter.js';
import { encodeDng } from '../pictures/dng.js';
import { jpegTags, shotTags } from '../pictures/exif.js';
import { encodeJpeg } from '../pictures/jpeg.js';
import { encodePng } from '../pictures/png.js';
import { rgbaFormat, toRgba } from '../pictures/rgba.js';
import { encodeTiff } from '../pictures/tiff.js';
import type { Calibration } from '../pipelines/raw/calibration.js';
import { RawPipeline } from '../pipelines/raw/pipeline.js';

export const stillKinds = { '.jpg': 'jpeg', '.jpeg': 'jpeg', '.png': 'png', '.dng': 'dng' } as const;
export type StillKind = (typeof stillKinds)[keyof typeof stillKinds];
export const usualQuality = 92;

/** Nothing for a camera whose frames we do not develop. */
export function calibrationOf({ pipeline }: Camera): Calibration | undefined {
  return pipeline instanceof RawPipeline ? pipeline.calibration?.() : undefined;
}

/** As large as can be, and in the format that is least work to save. */
export function stillWish(camera: Camera, kind: StillKind, wish: CaptureWish): CaptureWish {
  if (kind === 'dng') {
    const [raw] = configurationFor(camera, ['raw'], wish).streams;
    return { ...wish, size: raw?.size, format: raw?.pixelFormat };
  }
  const sized = { ...wish, size: wish.size ?? wish.sensor?.size };
  const [stream] = configurationFor(camera, ['still-capture'], sized, ({ pixelFormat }) => [
    Number(!isConvertible(pixelFormat)),
    Number(formatInfo(pixelFormat).encoding === 'grey'),
    Number(pixelFormat !== rgbaFormat),
  ]).streams;
  if (!stream || !isConvertible(stream.pixelFormat)) throw new Error(`${camera} has no format that makes a picture.`);
  return { ...wish, size: stream.size, format: stream.pixelFormat };
}

/** The bytes of a file, for the still that a camera took last. */
export async function encodeStill(
  camera: Camera,
  still: Still,
  kind: StillKind,
  {
    quality = usualQuality,
    orientation = 'rotate-0',
  }: Pick<CaptureWish, 'orientation'> & { readonly quality?: number },
): Promise<Buffer> {
  const shot = {
    ...calibrationOf(camera),
    model: camera.properties.Model,
    metadata: still.metadata,
    lies: still.orientation,
    wanted: orientation,
  };
  if (kind === 'dng') return encodeDng(still, shot);
  if (!isConvertible(still.format)) throw new Error(`A frame in ${still.format} makes no picture. Save it as a DNG.`);
  const picture = await toRgba(still);
  return kind === 'png'
    ? encodePng(picture, encodeTiff(shotTags(shot)))
    : encodeJpeg(picture, quality, encodeTiff(jpegTags(shot, still.size)));
}

import { allocateInMemory, closeAll } from '../camera/frame-buffer.js';
import { oneAtATime } from '../files/one-at-a-time.js';
import { colorSpaces } from '../formats/color-space.js';
import { frameLayout, opaqueLayout } from '../formats/frame-layout.js';
import { Converter, isConvertible } from '../isp/converter.js';
import { jpegTags, type Shot, shotTags } from './exif.js';
import { encodeJpeg } from './jpeg.js';
import { type Picture, type RgbaPicture, rgbaFormat, usualQuality } from './picture.js';
import { encodePng } from './png.js';
import { encodeTiff } from './tiff.js';

/** Node's pool has four threads, and the camera needs some of them for each frame. */
const inTurn = oneAtATime();

/** Has `use` look at a picture as RGBA. */
export async function asRgba<T>(picture: Picture, use: (rgba: RgbaPicture) => Promise<T>): Promise<T> {
  const { format, size, colorSpace, planes, strides } = picture;
  if (format === rgbaFormat && planes[0].length === 4 * size.area && colorSpace.range === 'full')
    return use({ ...size, data: planes[0] });
  const layout = format === 'MJPEG' ? opaqueLayout(planes[0].length) : frameLayout(format, size, strides);
  const output = {
    pixelFormat: rgbaFormat,
    size,
    colorSpace: colorSpaces.srgb,
    layout: frameLayout(rgbaFormat, size),
  } as const;
  const buffers = [layout, output.layout].flatMap((each) => allocateInMemory(each, 1));
  try {
    const [source, buffer] = buffers;
    for (const [index, target] of source?.bytes().entries() ?? []) planes[index]?.copy(target);
    const converter = new Converter({ pixelFormat: format, size, colorSpace, layout });
    const window = { x: 0, y: 0, ...size };
    const isSound =
      source && buffer && (await converter.convert(source, planes[0].length, [{ format: output, buffer, window }]));
    const [data] = isSound ? buffer.bytes() : [];
    if (!data) throw new Error('The camera sent a damaged JPEG frame. Try again.');
    return await use({ ...size, data });
  } finally {
    closeAll(buffers);
  }
}

/** The bytes of a JPEG or a PNG, with the shot's tags. */
export async function encodePicture(
  picture: Picture,
  kind: 'jpeg' | 'png',
  shot: Shot,
  quality = usualQuality,
): Promise<Buffer> {
  if (!isConvertible(picture.format))
    throw new Error(`A frame in ${picture.format} makes no picture. A raw one can be saved as a DNG.`);
  const encode = (rgba: RgbaPicture): Promise<Buffer> =>
    kind === 'png'
      ? encodePng(rgba, encodeTiff(shotTags(shot)))
      : encodeJpeg(rgba, quality, encodeTiff(jpegTags(shot, picture.size)));
  return inTurn(() => asRgba(picture, encode));
}

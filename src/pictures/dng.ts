import { invert, multiply, srgbToXyz } from '../formats/matrix.js';
import { formatInfo } from '../formats/pixel-format.js';
import { unpackRows } from '../formats/unpack.js';
import type { ShadingGrid } from '../isp/grid.js';
import { type Shot, shotTags } from './exif.js';
import { encodeGainMaps } from './gain-map.js';
import type { Picture } from './picture.js';
import { encodeTiff, type TiffTags, type TiffValue } from './tiff.js';

export const [colourFilterArray, linearRaw] = [32803, 34892];
const daylight65 = 21;

export interface RawShot extends Shot {
  /** On a 16-bit scale. */
  readonly whiteLevel?: number;
  readonly shading?: ShadingGrid;
}

const short = (...values: number[]): TiffValue => ({ type: 'short', values });
const long = (...values: number[]): TiffValue => ({ type: 'long', values });
const byte = (...values: number[]): TiffValue => ({ type: 'byte', values });

/** With this matrix, a developer's white balance and colours come out as the camera's own did. */
function colourTags(order: string, { metadata }: Shot): TiffTags {
  const { ColourGains = [1, 1], ColourCorrectionMatrix = [1, 0, 0, 0, 1, 0, 0, 0, 1] } = metadata;
  const [red, blue] = [ColourGains[0] || 1, ColourGains[1] || 1];
  const cameraToXyz = multiply(srgbToXyz, multiply(ColourCorrectionMatrix, [red, 0, 0, 0, 1, 0, 0, 0, blue]));
  return {
    33421: short(2, 2), // CFARepeatPatternDim
    33422: byte(...[...order].map((colour) => 'RGB'.indexOf(colour))), // CFAPattern
    50721: { type: 'signed-rational', values: invert(cameraToXyz) ?? invert(srgbToXyz) ?? [] }, // ColorMatrix1
    50728: { type: 'rational', values: [1 / red, 1, 1 / blue] }, // AsShotNeutral
    50778: short(daylight65), // CalibrationIlluminant1
  };
}

/** The sensor's samples as they are, in 16-bit words. */
export function encodeDng(raw: Picture, shot: RawShot): Buffer {
  const { width, height } = raw.size;
  const { bayerOrder, bitDepth } = formatInfo(raw.format);
  const samples = Buffer.alloc(2 * width * height);
  unpackRows(raw.format, raw.size, raw.planes[0], raw.strides[0] ?? 0, samples, 2 * width);
  const { SensorBlackLevels, DigitalGain = 1 } = shot.metadata;
  return encodeTiff({
    ...shotTags(shot),
    ...(bayerOrder && colourTags(bayerOrder, shot)),
    254: long(0), // NewSubfileType
    256: long(width),
    257: long(height),
    258: short(16), // BitsPerSample
    259: short(1), // No compression
    262: short(bayerOrder ? colourFilterArray : linearRaw),
    273: { type: 'data', bytes: samples }, // StripOffsets
    277: short(1), // SamplesPerPixel
    278: long(height), // RowsPerStrip
    279: long(samples.length), // StripByteCounts
    50706: byte(1, 4, 0, 0), // DNGVersion
    50707: byte(1, 1, 0, 0), // DNGBackwardVersion
    50708: { type: 'text', text: `tscamera ${shot.model}` }, // UniqueCameraModel
    50714: long((SensorBlackLevels?.[1] ?? 0) >> (16 - bitDepth)), // BlackLevel
    50717: long((shot.whiteLevel ?? 65535) >> (16 - bitDepth)), // WhiteLevel
    50730: { type: 'signed-rational', values: [Math.log2(DigitalGain)] }, // BaselineExposure
    51009: shot.shading && {
      type: 'undefined',
      values: [...encodeGainMaps(shot.shading, bayerOrder ?? 'G', raw.size)],
    }, // OpcodeList2
  });
}

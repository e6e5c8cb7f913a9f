import type { Metadata } from '../controls/control-table.js';
import { type Orientation, remainingTurn } from '../geometry/orientation.js';
import type { Size } from '../geometry/size.js';
import type { TiffTags, TiffValue } from './tiff.js';

/** What a viewer must do to show the picture, by the value of the Orientation tag, less one. */
const viewerTurns: readonly Orientation[] = [
  'rotate-0',
  'rotate-0-mirror',
  'rotate-180',
  'rotate-180-mirror',
  'rotate-90-mirror',
  'rotate-90',
  'rotate-270-mirror',
  'rotate-270',
];

export interface Shot {
  readonly model: string;
  readonly metadata: Metadata;
  /** How the pixels lie, and how the picture is to be seen. */
  readonly lies: Orientation;
  readonly wanted: Orientation;
}

function localTime(now: Date): string {
  const shifted = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return shifted.toISOString().slice(0, 19).replace('T', ' ').replaceAll('-', ':');
}

/** The tags that JPEG, PNG and DNG share. */
export function shotTags({ model, metadata, lies, wanted }: Shot, moreExif: TiffTags = {}): TiffTags {
  const { ExposureTime, AnalogueGain, DigitalGain = 1, LensPosition } = metadata;
  const time: TiffValue = { type: 'text', text: localTime(new Date()) };
  const exif: TiffTags = {
    ...moreExif,
    33434: ExposureTime ? { type: 'rational', values: [ExposureTime / 1e6] } : undefined, // ExposureTime
    34855: AnalogueGain
      ? { type: 'short', values: [Math.min(Math.round(100 * AnalogueGain * DigitalGain), 65535)] }
      : undefined, // ISO
    36864: { type: 'undefined', values: [...Buffer.from('0232')] }, // ExifVersion
    36867: time, // DateTimeOriginal
    37382: LensPosition ? { type: 'rational', values: [Math.min(1 / LensPosition, 1e6)] } : undefined, // SubjectDistance
  };
  return {
    271: { type: 'text', text: 'tscamera' }, // Make
    272: { type: 'text', text: model }, // Model
    274: { type: 'short', values: [viewerTurns.indexOf(remainingTurn(lies, wanted)) + 1] }, // Orientation
    306: time, // DateTime
    34665: { type: 'directory', tags: exif },
  };
}

/** With the tags that Exif requires of a JPEG. */
export function jpegTags(shot: Shot, { width, height }: Size): TiffTags {
  const resolution: TiffValue = { type: 'rational', values: [72] };
  return {
    ...shotTags(shot, {
      37121: { type: 'undefined', values: [1, 2, 3, 0] }, // ComponentsConfiguration: Y, Cb, Cr
      40960: { type: 'undefined', values: [...Buffer.from('0100')] }, // FlashpixVersion
      40961: { type: 'short', values: [1] }, // ColorSpace: sRGB
      40962: { type: 'long', values: [width] }, // PixelXDimension
      40963: { type: 'long', values: [height] }, // PixelYDimension
    }),
    282: resolution, // XResolution
    283: resolution, // YResolution
    296: { type: 'short', values: [2] }, // ResolutionUnit: inches
    531: { type: 'short', values: [1] }, // YCbCrPositioning: centred
  };
}

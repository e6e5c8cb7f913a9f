import type { Stream } from '../camera/stream.js';
import { chromaSiteName } from '../formats/chroma-site.js';
import { colorimetryOf } from '../formats/colorimetry.js';
import { formatInfo, type PixelFormat } from '../formats/pixel-format.js';
import { trackCaps, type VideoTrack } from './packet.js';

/** Uncompressed frames, as a pipeline is told of them. */
export interface RawVideo extends VideoTrack, Pick<Stream, 'pixelFormat' | 'colorSpace' | 'chromaSite' | 'fieldOrder'> {
  readonly strides: readonly number[];
}

/** Whether GStreamer takes a format as `video/x-raw`. */
export function isRawVideo(format: PixelFormat): boolean {
  const { gstreamer, encoding } = formatInfo(format);
  return gstreamer !== undefined && ['yuv', 'rgb', 'grey'].includes(encoding);
}

export function rawCaps(video: RawVideo): string {
  const { gstreamer, encoding } = formatInfo(video.pixelFormat);
  return [
    `video/x-raw,format=${gstreamer},${trackCaps(video)}`,
    ...(encoding === 'grey' ? [] : [`colorimetry=(string)${colorimetryOf(video.colorSpace)}`]),
    ...(video.chromaSite ? [`chroma-site=${chromaSiteName(video.chromaSite)}`] : []),
    video.fieldOrder ? `interlace-mode=interleaved,field-order=${video.fieldOrder}` : 'interlace-mode=progressive',
  ].join(',');
}

import { photographPath } from './debian-files.js';
import { capture } from './run.js';

/** A photograph stretched to the caps. */
export function photograph(name, caps) {
  return capture(
    `filesrc location=${photographPath(name)} ! pngdec ! videoconvertscale add-borders=false ! ${caps},pixel-aspect-ratio=1/1`,
  );
}

export function withoutHuffmanTables(jpeg) {
  const at = jpeg.indexOf('ffc4', 0, 'hex');
  return at < 0
    ? jpeg
    : withoutHuffmanTables(Buffer.concat([jpeg.subarray(0, at), jpeg.subarray(at + 2 + jpeg.readUInt16BE(at + 2))]));
}

/** The same as a webcam would send it: full-range BT.601, with no Huffman tables. */
export async function webcamJpeg(name, { width, height }, sampling = 'Y42B') {
  const range = sampling === 'GRAY8' ? '' : ',colorimetry=1:4:0:0';
  const source = `filesrc location=${photographPath(name)} ! pngdec ! videoconvertscale add-borders=false`;
  const caps = `video/x-raw,format=${sampling},width=${width},height=${height},pixel-aspect-ratio=1/1${range}`;
  return withoutHuffmanTables(await capture(`${source} ! ${caps} ! jpegenc quality=90`));
}

export function psnr(first, second) {
  if (first.length !== second.length) throw new Error(`${first.length} bytes are compared with ${second.length}.`);
  const error = first.reduce((sum, value, index) => sum + (value - second[index]) ** 2, 0) / first.length;
  return 10 * Math.log10(255 ** 2 / error);
}

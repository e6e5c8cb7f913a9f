import { writeFileSync } from 'node:fs';
import { allocateInMemory } from '../../src/camera/frame-buffer.js';
import { Stream } from '../../src/camera/stream.js';
import { colorSpaceFor } from '../../src/formats/color-space.js';
import { minimumStride } from '../../src/formats/frame-layout.js';
import { formatInfo, frameLayout, Size } from '../../src/index.js';
import { identityMatrix } from '../../src/isp/isp.js';
import { SoftwareIsp } from '../../src/isp/software/software-isp.js';
import { scratch } from './run.js';

/** A raw frame of a picture, where `colourAt(x, y)` gives linear R, G and B from 0 to 1. */
export function mosaic(format, { width, height }, colourAt, stride = minimumStride(format, width)) {
  const { bayerOrder = 'GGGG', bitDepth, packed, isIpu3, pixelsPerGroup } = formatInfo(format);
  const frame = Buffer.alloc(stride * height);
  const [channels, white] = [[...bayerOrder].map((name) => 'RGB'.indexOf(name)), 2 ** bitDepth - 1];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const level = colourAt(x, y)[channels[2 * (y % 2) + (x % 2)]];
      const sample = Math.round(Math.min(Math.max(level, 0), 1) * white);
      if (isIpu3) {
        const bit = 8 * y * stride + 256 * Math.floor(x / 25) + 10 * (x % 25);
        frame.writeUInt16LE(frame[bit >> 3] | (sample << (bit & 7)), bit >> 3);
      } else if (packed) {
        const [lowBits, place] = [bitDepth - 8, x % pixelsPerGroup];
        const lowBytes = (pixelsPerGroup * lowBits) / 8;
        const group = y * stride + Math.floor(x / pixelsPerGroup) * (pixelsPerGroup + lowBytes);
        frame[group + place] = sample >> lowBits;
        const low = frame.readUIntLE(group + pixelsPerGroup, lowBytes) | ((sample % 2 ** lowBits) << (place * lowBits));
        frame.writeUIntLE(low, group + pixelsPerGroup, lowBytes);
      } else if (bitDepth === 8) frame[y * stride + x] = sample;
      else frame.writeUInt16LE(sample, y * stride + 2 * x);
    }
  }
  return frame;
}

/** Saves frames with a camera file that describes them, and gives that file's path. */
export function cameraFile(frames, fields) {
  const [rawPath, path] = [scratch('frames.raw'), scratch('camera.yaml')];
  writeFileSync(rawPath, Buffer.concat([frames].flat()));
  const lines = Object.entries({ frames: rawPath.split('/').at(-1), ...fields }).map(
    ([name, value]) => `${name}: ${value}\n`,
  );
  writeFileSync(path, lines.join(''));
  return path;
}

export const neutral = {
  blackLevel: 0,
  colourGains: [1, 1],
  digitalGain: 1,
  colourMatrix: identityMatrix,
  gamma: 1,
  brightness: 0,
  contrast: 1,
  saturation: 1,
  sharpness: 1,
  demosaic: 'quality',
};

/** The software ISP on one frame, with one output. */
export async function ispOn(
  frame,
  format,
  size,
  { pixelFormat = 'BGR888', size: outputSize = size, colorSpace = undefined } = {},
) {
  const isp = new SoftwareIsp();
  const layout = frameLayout(format, size, [frame.length / size.height]);
  const stream = new Stream({
    role: 'viewfinder',
    pixelFormat,
    size: outputSize,
    bufferCount: 1,
    colorSpace: colorSpaceFor(pixelFormat, outputSize, colorSpace),
    layout: isp.layoutFor(pixelFormat, outputSize),
  });
  await isp.configure({ pixelFormat: format, size, layout }, [stream]);
  const [[input], [buffer]] = [allocateInMemory(layout, 1), isp.allocate(stream, 1, false)];
  input.bytes()[0].set(frame);
  const process = (parameters = {}, window = { x: 0, y: 0, ...size }) =>
    isp.process(input, [{ stream, buffer, window }], { ...neutral, ...parameters });
  const close = () => Promise.all([isp.stop(), input.close(), buffer.close()]);
  /** Develops another frame, and gives a copy of the result. */
  const next = async (bytes, parameters = {}, window = undefined) => {
    input.bytes()[0].set(bytes);
    await process(parameters, window);
    return new Picture(Buffer.concat(buffer.bytes()), stream.size, stream.layout.stride);
  };
  return { isp, process, next, close, input, buffer, stream };
}

/** Develops a picture once. */
export async function develop(format, sizeText, colourAt, parameters = {}, { window = undefined, ...output } = {}) {
  const size = Size.parse(sizeText);
  const { process, close, buffer, stream } = await ispOn(mosaic(format, size, colourAt), format, size, output);
  const statistics = await process(parameters, window);
  const bytes = Buffer.concat(buffer.bytes());
  await close();
  return { statistics, bytes, layout: stream.layout, picture: new Picture(bytes, stream.size, stream.layout.stride) };
}

/** Pixels of three bytes. */
export class Picture {
  constructor(bytes, { width, height }, stride = Math.ceil((3 * width) / 4) * 4) {
    Object.assign(this, { bytes, width, height, stride });
  }

  static of(request, stream) {
    return new Picture(Buffer.from(request.buffers.get(stream).map()[0]), stream.size, stream.layout.stride);
  }

  at(x, y) {
    const start = Math.floor(y) * this.stride + 3 * Math.floor(x);
    return [...this.bytes.subarray(start, start + 3)];
  }

  mean({ x, y, width, height }) {
    const sums = [0, 0, 0];
    let count = 0;
    for (let row = Math.ceil(y); row < y + height; row++) {
      for (let column = Math.ceil(x); column < x + width; column++, count++) {
        for (let channel = 0; channel < 3; channel++)
          sums[channel] += this.bytes[row * this.stride + 3 * column + channel];
      }
    }
    return sums.map((sum) => sum / count);
  }

  /** The mean of the middle half of an area of the sensor, in a picture that shows `crop`. */
  patch(area, crop) {
    const [across, down] = [this.width / crop.width, this.height / crop.height];
    const [x, y] = [(area.x + area.width / 4 - crop.x) * across, (area.y + area.height / 4 - crop.y) * down];
    return this.mean({ x, y, width: (area.width / 2) * across, height: (area.height / 2) * down });
  }
}

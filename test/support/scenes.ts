// Photographs as a sensor would see them: in linear light, through a mosaic, with noise.
import { readFileSync } from 'node:fs';
import { Size } from '../../src/index.js';
import { photographPath } from './debian-files.js';
import { photograph } from './photographs.js';
import { cameraFile, mosaic, Picture } from './raw.js';
import { capture, fullQuality } from './run.js';

export const sceneNames = ['astronaut', 'chelsea', 'coffee', 'motorcycle_left'];
const linearLevels = Array.from({ length: 256 }, (_, level) => (level / 255) ** 2.2);

/** At its own size unless one is given. `light(x, y)` is linear. */
export async function scene(name, wanted = undefined) {
  const header = readFileSync(photographPath(name));
  const size = wanted ?? new Size(header.readUInt32BE(16), header.readUInt32BE(20));
  const bytes = await photograph(name, `video/x-raw,format=RGB,width=${size.width},height=${size.height}`);
  const picture = new Picture(bytes, size);
  const light = (x, y) => {
    const at = y * picture.stride + 3 * x;
    return [linearLevels[bytes[at]], linearLevels[bytes[at + 1]], linearLevels[bytes[at + 2]]];
  };
  return { size, picture, light };
}

/** Numbers from 0 to 1, the same for the same seed. */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (state + 0.5) / 2 ** 32;
  };
}

export const blackLevel = 4096;

/** A 10-bit RGGB frame over that black level. A sample's variance is `shot` times its signal, plus `read`, in codes. */
export function exposed(size, light, { seed = 1, shot = 2.5, read = 25, format = 'SRGGB10' } = {}) {
  const random = seeded(seed);
  return mosaic(format, size, (x, y) => {
    const normal = Math.sqrt(-2 * Math.log(random())) * Math.cos(2 * Math.PI * random());
    const signal = 959 * light(x, y)[(x & 1) + (y & 1)];
    const level = (64 + signal + normal * Math.sqrt(shot * signal + read)) / 1023;
    return [level, level, level];
  });
}

export const noiseless = { shot: 0, read: 0 };

/** In dB, over an area or the whole. */
export function nearness(first, second, { x = 0, y = 0, width, height } = first) {
  let squares = 0;
  for (let row = y; row < y + height; row++) {
    for (let at = 3 * x; at < 3 * (x + width); at++)
      squares += (first.bytes[row * first.stride + at] - second.bytes[row * second.stride + at]) ** 2;
  }
  return 10 * Math.log10((255 * 255 * 3 * width * height) / squares);
}

export function mean(values) {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

/** What stock gst-launch makes of frames that `exposed` gave: the plain picture, but for `properties`. */
export async function played(frames, size, properties = '', fields = {}) {
  const file = cameraFile(frames, { format: 'SRGGB10', ...size, fps: 120, blackLevel, ...fields });
  const bytes = await capture(
    `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false gamma=2.2 ${properties} num-buffers=${frames.length} ! video/x-raw,format=RGB`,
    { env: fullQuality },
  );
  const length = bytes.length / frames.length;
  return frames.map((_, index) => new Picture(bytes.subarray(index * length, (index + 1) * length), size));
}

/** Twelve noisy frames of a scene that moves by a step between them, and the last one without noise. */
export function panning({ size: whole, light }, [across, down]) {
  const size = new Size((whole.width - 48) & ~3, (whole.height - 24) & ~1);
  const at = (frame) => (x, y) => light(x + across * frame, y + down * frame);
  const frames = Array.from({ length: 12 }, (_, frame) => exposed(size, at(frame), { seed: frame + 1 }));
  return { size, frames, clean: exposed(size, at(11), noiseless) };
}

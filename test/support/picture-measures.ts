// Scenes, and what is measured in them, for the picture's tests and its benchmark.
import { colorSpaces, Size } from '../../src/index.js';
import { radianceMapPath } from './debian-files.js';
import { develop } from './raw.js';
import { scratch, succeed, words } from './run.js';
import { mean, scene, seeded } from './scenes.js';
import { angleBetween, daylight, labOf, painted, studio } from './studio.js';

const lumaMean = (pixels) => pixels.reduce((sum, level) => sum + level, 0) / pixels.length;
/** To the brightness at which 10 ms is about right, times `light`. */
export function normalised(pixels, light = 1) {
  const clipped = (scale) => lumaMean(pixels.map((level) => Math.min(level * scale, 1)));
  const scale = [0, 1, 2, 3].reduce((guess) => (guess * 0.18) / clipped(guess), 0.18 / lumaMean(pixels));
  return pixels.map((level) => level * scale * light);
}

export async function photo(name, size, light = 1) {
  return normalised(painted(size, (await scene(name, size)).light), light);
}

/** Gives what looks into one of Blender's radiance maps, with a field of 80 degrees. */
export async function radianceMap(name) {
  // ffmpeg 5.1 reads these files' compression wrongly, and gives the square of each value.
  const plain = scratch('map.exr');
  await succeed('exrmaketiled', ['-z', 'zip', radianceMapPath(name), plain]);
  const { bytes } = await succeed('ffmpeg', ['-v', 'error', '-i', plain, ...words('-f rawvideo -')]);
  const [planes, width, height] = [new Float32Array(new Uint8Array(bytes).buffer), 1024, 512];
  const at = (x, y, plane) => Math.max(planes[(plane * height + Math.min(y, height - 1)) * width + (x % width)], 0);
  return (size, heading) =>
    normalised(
      painted(size, (column, row) => {
        const [across, down] = [(1.68 * column) / size.width - 0.84, (1.68 * (row - size.height / 2)) / size.width];
        const x = (heading / 360 + Math.atan(across) / 2 / Math.PI + 1) * width;
        const y = (0.5 + Math.atan(down / Math.hypot(1, across)) / Math.PI) * height;
        const along = (line, plane) =>
          at(Math.floor(x), line, plane) * (1 - (x % 1)) + at(Math.floor(x) + 1, line, plane) * (x % 1);
        // ffmpeg's planes are green, blue and red.
        return [2, 0, 1].map(
          (plane) => along(Math.floor(y), plane) * (1 - (y % 1)) + along(Math.floor(y) + 1, plane) * (y % 1),
        );
      }),
    );
}

/** A head and shoulders in a dim room, before a window. `shift` moves them, as a share of the width. */
export async function backlitFace(size) {
  const { light } = await scene('astronaut');
  const place = (x, y, shift) => [
    225 + ((x / size.width - 0.5 - shift) * size.width * 260) / size.height,
    (y / size.height) * 260,
  ];
  const isFace = (x, y, shift = 0) =>
    ((place(x, y, shift)[0] - 225) / 36) ** 2 + ((place(x, y, shift)[1] - 125) / 42) ** 2 < 1;
  const draw = (shift = 0) =>
    painted(size, (x, y) => {
      const [u, v] = place(x, y, shift);
      const isPerson =
        ((u - 225) / 62) ** 2 + ((v - 105) / 85) ** 2 < 1 || ((u - 225) / 130) ** 2 + ((v - 290) / 110) ** 2 < 1;
      if (isPerson) return light(Math.floor(u), Math.floor(v)).map((level) => 0.035 * level);
      const isWindow = Math.abs(x / size.width - 0.5) < 0.3 && y < 0.7 * size.height;
      return isWindow
        ? [0.5, 0.55, 0.62].map((level) => level * (1.3 - (0.9 * y) / size.height))
        : [0.016, 0.015, 0.013];
    });
  return { draw, isFace };
}

/** The last of some frames of a scene that stands still. */
export async function pictureOf(pixels, size, options = {}, frames = 16) {
  const camera = await studio(size, options);
  return camera.hold(pixels, frames).finally(camera.close);
}

export function tonesOf({ bytes }) {
  const lightness = labOf(bytes)[0].sort();
  let clipped = 0;
  for (let at = 0; at < bytes.length; at += 3) clipped += Math.min(bytes[at], bytes[at + 1], bytes[at + 2]) >= 250;
  return {
    darkest: mean(lightness.subarray(0, lightness.length / 4)),
    nearBlack: (100 * lightness.findIndex((level) => level >= 10)) / lightness.length,
    clipped: (100 * clipped) / lightness.length,
  };
}

/** A view of a photograph that slides aside in a second for a surface of one colour, and rests there for another. */
export async function driftOnPan(name, size, colour, { cover = 1, ...options } = {}) {
  const [camera, room, random] = [await studio(size, options), await photo(name, size), seeded(2)];
  const grain = Array.from({ length: 4096 }, () => [random(), random()]);
  let { colourGains: last } = await camera.hold(room, 24);
  const [first, worst] = [last, { drift: 0, jump: 0 }];
  for (let frame = 1; frame <= 60; frame++) {
    const edge = Math.round(size.width * cover * Math.min(frame / 30, 1));
    const pixels = painted(size, (x, y) => {
      const from = 3 * (y * size.width + x + (cover === 1 ? edge : 0));
      if (x < size.width - edge) return room.subarray(from, from + 3);
      const [shade, tint] = grain[(((x + edge) >> 4) * 61 + (y >> 3)) % 4096];
      return colour.map((level, channel) => level * (0.7 + 0.6 * shade) * (1 + 0.1 * (tint - 0.5) * (channel - 1)));
    });
    const { colourGains } = await camera.shoot(pixels);
    worst.drift = Math.max(worst.drift, angleBetween(colourGains, first));
    worst.jump = Math.max(worst.jump, angleBetween(colourGains, last));
    last = colourGains;
  }
  await camera.close();
  return worst;
}

/** How far white balance is from having followed a lamp, a second after it began to take over. */
export async function errorAfterLamp(pixels, size, fadeFrames, options = {}) {
  const [camera, lamp] = [await studio(size, options), [1.45, 1, 0.6]];
  const {
    colourGains: [red, blue],
  } = await camera.hold(pixels, 24);
  let last = {};
  for (let frame = 1; frame <= 30; frame++)
    last = await camera.shoot(
      pixels,
      daylight.map((level, channel) => level * lamp[channel] ** Math.min(frame / fadeFrames, 1)),
    );
  await camera.close();
  return angleBetween(last.colourGains, [red / lamp[0], blue / lamp[2]]);
}

/** In levels: how far the picture goes too dark after five frames that were a quarter brighter. */
export async function rebound(pixels, size) {
  const camera = await studio(size);
  const settled = mean((await camera.hold(pixels, 24)).bytes);
  await camera.hold(
    pixels.map((level) => 1.25 * level),
    5,
  );
  const later = [];
  for (let frame = 0; frame < 15; frame++) later.push(mean((await camera.shoot(pixels)).bytes));
  await camera.close();
  return settled - Math.min(...later);
}

/** The deviation in a plane of CIELAB, of a picture that should be flat. */
export function deviationOf(plane) {
  const level = mean(plane);
  return Math.sqrt(mean(plane.map((value) => (value - level) ** 2)));
}

/** The most that noise rises from one frame to the next, in percent, while exposure is told to rise in steps. */
export async function noiseRise(size, stops) {
  const controls = { ExposureValue: 0 };
  const [camera, wall] = [await studio(size, { controls }), painted(size, () => [0.01, 0.01, 0.01])];
  let [last, worst] = [deviationOf(labOf((await camera.hold(wall, 30)).bytes)[0]), 0];
  for (let frame = 0; frame < 30; frame++) {
    if (frame % 10 === 0) controls.ExposureValue += stops;
    const noise = deviationOf(labOf((await camera.shoot(wall)).bytes)[0]);
    [last, worst] = [noise, Math.max(worst, 100 * (noise / last - 1))];
  }
  await camera.close();
  return worst;
}

/** The share of a fine grating's contrast that comes out, at so many cycles for each pixel of the output. */
export async function contrastKept(scale, cycles, scaled = throughIsp) {
  const size = new Size(Math.round(scale * 120), Math.round(scale * 40));
  const row = await scaled(
    size,
    new Size(120, 40),
    (x) => 128 + 50 * Math.sin((2 * Math.PI * cycles * x * 120) / size.width),
  );
  return (deviationOf(Float32Array.from(row.subarray(10, 110))) * Math.SQRT2) / 50;
}

async function throughIsp(size, output, levelAt) {
  const colorSpace = colorSpaces.sycc;
  const light = (x) => Array(3).fill((levelAt(x) / 255) ** 2.2);
  const { bytes } = await develop(
    'SRGGB12',
    `${size}`,
    light,
    { gamma: 2.2 },
    { size: output, pixelFormat: 'NV12', colorSpace },
  );
  return bytes.subarray(20 * 120, 21 * 120);
}

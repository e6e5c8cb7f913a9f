// Grey videos of ten frames a second in which it is known whether something moves. Nothing happens for three seconds.
import { scene, seeded } from './scenes.js';

export const [sceneRate, sceneFrames] = [10, 70];
const ramp = (value) => Math.min(Math.max(value, 0), 1);
const smooth = (value) => ramp(value) ** 2 * (3 - 2 * ramp(value));

/** `x` and `y` are fractions of the picture, and `t` is in seconds from when things begin. */
const pool = (x, y) => 1 / (1 + 12 * ((x - 0.3) ** 2 + (y - 0.35) ** 2));
/** Light that a lamp throws, with the hard shadow of a door's frame. */
const lamp = (x, y) => pool(x, y) * (x + 0.3 * y < 0.7 ? 1 : 0.1);
const cloud = (t, x, y) => 1 - 0.6 * smooth((0.4 * t - x - 0.3 * y) / 0.25) * smooth((1.2 - 0.4 * t + x) / 0.25);
const walker = (share, speed, level) => (t) => t > 0 && { x: 0.1 + speed * t, y: 0.45 + 0.02 * t, share, level };

export const calmScenes = {
  'a still room': {},
  'heavy noise': { noise: 14, light: () => 0.2 },
  'a passing cloud': { light: cloud },
  'a lamp that is switched on': { light: (t, x, y) => 0.15 + (t > 0 ? 1.2 * lamp(x, y) : 0), exposes: true },
  'a lamp that warms up': { light: (t, x, y) => 0.3 + ramp(t / 1.5) * lamp(x, y), exposes: true },
  'a small lamp, on and off': { light: (t, x, y) => 0.5 + (t > 0 && t < 2 && pool(x, y) > 0.7 ? 0.8 : 0) },
  'exposure that hunts': { light: (t) => 2 ** (t > 0 ? 1.2 * Math.sin(5 * t) : 0) },
  'a change of colour': { tint: (t) => 0.4 * ramp(t * 2) },
  'a focus search': { blur: (t) => (t > 0 && t < 3 ? Math.abs(Math.sin(3 * t)) : 0) },
};

export const busyScenes = {
  'a light object of 0.5%': { object: walker(0.005, 0.15, 0.8) },
  'a dark object of 0.5%': { object: walker(0.005, 0.15, 0.02) },
  'a grey object of 0.5%': { object: walker(0.005, 0.15, 0.25) },
  'a slow one': { object: walker(0.005, 0.02, 0.8) },
  'a quick one': { object: walker(0.005, 1.2, 0.8) },
  'one in heavy noise': { object: walker(0.005, 0.15, 0.8), noise: 14, light: () => 0.2 },
  'one under a cloud': { object: walker(0.005, 0.15, 0.8), light: cloud },
  'a person close by': {
    object: (t) => t > 0 && { x: -0.8 + 0.8 * t, y: 0.1, share: 0.6, level: 0.05 },
    exposes: true,
  },
};

function blurred(plane, { width, height }, radius) {
  const pass = (source, step, limit, position) =>
    source.map((_, at) => {
      let sum = 0;
      for (let reach = -radius; reach <= radius; reach++)
        sum += source[at + step * (Math.min(Math.max(position(at) + reach, 0), limit - 1) - position(at))];
      return sum / (2 * radius + 1);
    });
  return pass(
    pass(plane, 1, width, (at) => at % width),
    width,
    height,
    (at) => Math.floor(at / width),
  );
}

/** Gives what draws scenes on a photograph. Noise is in levels at a width of 640. */
export async function stage(photograph, size) {
  const { width, height, area } = size;
  const { light } = await scene(photograph, size);
  const colours = Array.from({ length: area }, (_, at) => light(at % width, Math.floor(at / width)));
  const sharp = Float32Array.from(colours, ([red, green, blue]) => 0.3 * red + 0.59 * green + 0.11 * blue);
  const warmth = Float32Array.from(colours, ([red, , blue]) => 0.3 * red - 0.11 * blue);
  const soft = blurred(sharp, size, Math.round(width / 100));
  const random = seeded(1);
  const normal = Float32Array.from({ length: 2 * area }, () => 2 * (random() + random() + random() - 1.5));
  // A camera's curve, with a toe and a shoulder, and no pure power.
  const curve = Float32Array.from({ length: 4096 }, (_, level) => {
    const power = (level / 4095) ** (1 / 2.2);
    return 255 * (0.6 * power + 0.4 * smooth(power));
  });
  return ({ light = () => 1, noise = 3, tint = () => 0, blur = () => 0, object = () => false, exposes }) => {
    let [gain, wanted] = [1, undefined];
    return Array.from({ length: sceneFrames }, (_, index) => {
      const t = index / sceneRate - 2.95;
      const [frame, thing, tinted, blurShare] = [new Uint8ClampedArray(area), object(t), tint(t), blur(t)];
      const [side, offset] = [thing && Math.sqrt(thing.share * area), Math.floor(random() * area)];
      let sum = 0;
      for (let y = 0, at = 0; y < height; y++) {
        const isInRows = thing && y >= thing.y * height && y < thing.y * height + side;
        for (let x = 0; x < width; x++, at++) {
          const isObject = isInRows && x >= thing.x * width && x < thing.x * width + side;
          const surface = isObject ? thing.level : sharp[at] + blurShare * (soft[at] - sharp[at]) + tinted * warmth[at];
          const level = Math.min(surface * light(t, x / width, y / height) * gain, 1);
          frame[at] = curve[Math.floor(level * 4095)] + (normal[offset + at] * noise * width) / 640;
          sum += level;
        }
      }
      wanted ??= sum;
      if (exposes) gain *= (wanted / sum) ** 0.4;
      return Buffer.from(frame.buffer);
    });
  };
}

// A raw camera with no clock: the built-in algorithms, the tone map and the software ISP, fed one scene at a time.
import { Size } from '../../src/index.js';
import createModule from '../../src/ipa/builtin/module.js';
import { identityMatrix } from '../../src/isp/isp.js';
import { pictureFor } from '../../src/pipelines/raw/picture.js';
import { liftStrength, ToneMap } from '../../src/pipelines/raw/tone-map.js';
import { ispOn } from './raw.js';
import { blackLevel, seeded } from './scenes.js';

const limits = { lineTime: 1, minExposureTime: 10, maxExposureTime: 33_000, minGain: 1, maxGain: 10 };
const whole = { x: 0, y: 0, width: 1, height: 1 };
/** Each of a small sensor's filters lets in its neighbours' light, and green gets the most. */
const crosstalk = [
  [0.7, 0.24, 0.06],
  [0.14, 0.72, 0.14],
  [0.05, 0.27, 0.68],
];
export const daylight = [0.55, 1, 0.62];

/** Linear RGB for each pixel, from a function. */
export function painted({ width, height, area }, light) {
  const pixels = new Float32Array(3 * area);
  for (let y = 0, at = 0; y < height; y++) for (let x = 0; x < width; x++, at += 3) pixels.set(light(x, y), at);
  return pixels;
}

/**
 * `shoot(pixels)` takes one frame, in which a level of 1 fills the sensor in 10 ms. The sensor obeys two frames late.
 * `mixes: false` is for pixels that a sensor has seen already.
 */
export async function studio(size, { controls = {}, tuning = {}, noise = 1, mixes = true, output = {} } = {}) {
  const rig = await ispOn(Buffer.alloc(2 * size.area), 'SRGGB12', size, output);
  const [module, toneMap, sensor, random] = [createModule(), new ToneMap(), { tuning, isMono: false }, seeded(1)];
  const normal = Float32Array.from({ length: 2 * size.area }, () => 2 * (random() + random() + random() - 1.5));
  const first = { exposureTime: 10_000, analogueGain: 1, digitalGain: 1, colourGains: [1, 1], colourTemperature: 0 };
  let decided = { ...first, colourMatrix: identityMatrix, blackLevel, lensPosition: 0 };
  const adopt = ({ metadata, settling, ...changes }) => {
    decided = { ...decided, ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)) };
    return { metadata, settling };
  };
  const setup = { ...sensor, model: '', knowsBlackLevel: true, view: whole, flips: {}, exposure: limits, controls };
  let { settling } = adopt(module.configure({ ...setup, parameters: decided, isWarm: false }));
  const [onTheirWay, frame] = [[decided, decided], new Uint16Array(size.area)];
  let sequence = 0;

  const sense = (pixels, cast, { exposureTime, analogueGain }) => {
    const [scale, offset] = [(3839 * exposureTime * analogueGain) / 1e4, Math.floor(random() * size.area)];
    for (let y = 0, at = 0; y < size.height; y++) {
      for (let x = 0; x < size.width; x++, at++) {
        const channel = (x & 1) + (y & 1);
        const mix = crosstalk[channel];
        const light = mixes
          ? mix[0] * pixels[3 * at] + mix[1] * pixels[3 * at + 1] + mix[2] * pixels[3 * at + 2]
          : pixels[3 * at + channel];
        const signal = Math.max(light * cast[channel] * scale, 0);
        const deviation = noise * Math.sqrt(0.5 * analogueGain * signal + 2 * analogueGain ** 2);
        frame[at] = Math.min(Math.max(256.5 + signal + deviation * normal[offset + at], 0), 4095);
      }
    }
    return Buffer.from(frame.buffer);
  };
  const shoot = async (pixels, cast = mixes ? daylight : [1, 1, 1]) => {
    const { exposureTime, analogueGain } = onTheirWay.shift();
    const [exposure, timestamp] = [{ exposureTime, analogueGain }, (sequence * 1e9) / 30];
    const tones = toneMap.tones(liftStrength(controls, true), controls);
    rig.input.bytes()[0].set(sense(pixels, cast, exposure));
    const statistics = await rig.process({
      demosaic: 'quality',
      ...pictureFor(decided, controls, sensor, { isStill: false, exposure, tones }),
    });
    toneMap.observe(statistics, { crop: whole, timestamp, isSettling: settling });
    const applied = { ...decided, ...exposure };
    const answer = adopt(
      module.process(
        { sequence: sequence++, applied, lensMoving: false, crop: whole, exposure: limits, controls },
        statistics,
      ),
    );
    settling &&= answer.settling;
    onTheirWay.push(decided);
    return { ...applied, ...answer.metadata, bytes: Buffer.concat(rig.buffer.bytes()) };
  };
  /** Gives the last of so many frames. */
  const hold = async (pixels, frames, cast = undefined) => {
    for (let count = 1; count < frames; count++) await shoot(pixels, cast);
    return shoot(pixels, cast);
  };
  return { shoot, hold, close: rig.close };
}

export const smallSize = new Size(320, 180);

const linearOf = Array.from({ length: 256 }, (_, code) =>
  code <= 10 ? code / 3294.6 : ((code / 255 + 0.055) / 1.055) ** 2.4,
);
const cubeRoot = (share) => (share > 0.008856 ? Math.cbrt(share) : 7.787 * share + 16 / 116);

/** CIELAB's three planes, of sRGB bytes. */
export function labOf(bytes) {
  const planes = [0, 1, 2].map(() => new Float32Array(bytes.length / 3));
  for (let at = 0; at < bytes.length / 3; at++) {
    const [red, green, blue] = [linearOf[bytes[3 * at]], linearOf[bytes[3 * at + 1]], linearOf[bytes[3 * at + 2]]];
    const x = cubeRoot(0.4339 * red + 0.3762 * green + 0.1899 * blue);
    const y = cubeRoot(0.2126 * red + 0.7152 * green + 0.0722 * blue);
    const z = cubeRoot(0.0178 * red + 0.1095 * green + 0.8727 * blue);
    [planes[0][at], planes[1][at], planes[2][at]] = [116 * y - 16, 500 * (x - y), 200 * (y - z)];
  }
  return planes;
}

/** In degrees, between the greys that two pairs of gains stand for. */
export function angleBetween(first, second) {
  const [a, b] = [first, second].map(([red, blue]) => [1 / red, 1, 1 / blue]);
  const cosine = a.reduce((sum, value, at) => sum + value * b[at], 0) / (Math.hypot(...a) * Math.hypot(...b));
  return (Math.acos(Math.min(cosine, 1)) * 180) / Math.PI;
}

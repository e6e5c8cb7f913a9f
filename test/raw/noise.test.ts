import test from 'ava';
import { Size } from '../../src/index.js';
import { usualDenoise } from '../../src/isp/isp.js';
import { ispOn } from '../support/raw.js';
import { succeed } from '../support/run.js';
import {
  blackLevel,
  exposed,
  mean,
  nearness,
  noiseless,
  panning,
  played,
  scene,
  sceneNames,
  seeded,
} from '../support/scenes.js';
import { near, view } from '../support/viewer.js';

const fast = 'noise-reduction-mode=fast';
const denoise = { mode: 'fast', ...usualDenoise };
const small = new Size(256, 128);
const grey = (level) => () => [level, level, level];

async function isp(t, size = small) {
  const rig = await ispOn(exposed(size, grey(0)), 'SRGGB10', size);
  t.teardown(rig.close);
  return (frame, parameters = {}, window = undefined) =>
    rig.next(frame, { blackLevel, gamma: 2.2, denoise, ...parameters }, window);
}

for (const [name, step, least] of [
  ['still', [0, 0], 6],
  ['panning', [3, 1], 4],
]) {
  test(`a ${name} scene comes ${least} dB nearer to the clean result, and its first frame is cleaned too`, async (t) => {
    const { size, frames, clean } = panning(await scene('astronaut'), step);
    const [[wanted], plain, denoised] = await Promise.all([
      played([clean], size),
      played(frames, size),
      played(frames, size, fast),
    ]);
    const gain = (at) => nearness(denoised[at], wanted) - nearness(plain[at], wanted);
    t.true(gain(11) >= least, `${gain(11)}`);
    if (name === 'still') t.true(gain(0) >= 2, `${gain(0)}`);
  });
}

test('a clean picture loses under 0.3 dB, and 98 of 100 stuck pixels go', async (t) => {
  let [stuck, left] = [0, 0];
  for (const name of sceneNames) {
    const { size, light, picture } = await scene(name);
    const [next, frame, random] = [await isp(t, size), exposed(size, light, noiseless), seeded(1)];
    const plain = await next(frame, { denoise: undefined });
    t.true(nearness(plain, picture) - nearness(await next(frame), picture) < 0.3, name);

    const places = Array.from({ length: 400 }, (_, at) => ({
      x: Math.floor((((at % 20) + 0.7 * random()) * size.width) / 20),
      y: Math.floor(((Math.floor(at / 20) + 0.7 * random()) * size.height) / 20),
      level: at % 2,
    }));
    for (const { x, y, level } of places) frame.writeUInt16LE(1023 * level, 2 * (y * size.width + x));
    const repaired = await next(frame);
    for (const { x, y, level } of places) {
      const [truth, found] = [plain, repaired].map((each) => each.at(x, y)[(x & 1) + (y & 1)]);
      if (Math.abs(truth - 255 * level) < 48) continue;
      stuck++;
      if (Math.abs(found - truth) > Math.abs(found - 255 * level)) left++;
    }
  }
  t.true(stuck > 1000 && left / stuck <= 0.02, `${left} of ${stuck}`);
});

test('lines of one pixel and small points of light are not taken for defects', async (t) => {
  const isLit = (x, y) => x === 20 || y === 20 || x - 100 === y || (x >> 1 === 30 && y >> 1 === 30);
  const frame = exposed(small, (x, y) => grey(isLit(x, y) ? 1 : 0.05)(), noiseless);
  const next = await isp(t);
  t.true(
    nearness(await next(frame), await next(frame, { denoise: undefined }), { x: 4, y: 4, width: 248, height: 120 }) >
      50,
  );
});

test('a moving object leaves no trail', async (t) => {
  for (const object of [0.6, 0.26, 0.03]) {
    const next = await isp(t);
    const pictures = [];
    for (let frame = 0; frame < 10; frame++) {
      const isObject = (x, y) => y >= 40 && y < 88 && x >= 16 * frame && x < 16 * frame + 32;
      pictures.push(await next(exposed(small, (x, y) => grey(isObject(x, y) ? object : 0.18)(), { seed: frame + 1 })));
    }
    const picture = pictures[9];
    near(
      t,
      picture.mean({ x: 130, y: 44, width: 12, height: 40 }),
      picture.mean({ x: 200, y: 8, width: 48, height: 112 }),
      1.5,
      `${object}`,
    );
  }
});

test('a new exposure, gain or crop leaves no ghost', async (t) => {
  const whole = { x: 8, y: 8, width: 240, height: 112 };
  // Each step is small enough to pass for noise.
  for (const [light, parameters] of [
    [0.195, { denoise: { ...denoise, exposure: 1.08 } }],
    [0.18, { digitalGain: 0.195 / 0.18 }],
  ]) {
    const next = await isp(t);
    for (let seed = 1; seed < 8; seed++) await next(exposed(small, grey(0.18), { seed }));
    near(
      t,
      (await next(exposed(small, grey(light), { seed: 9 }), parameters)).mean(whole),
      Array(3).fill(255 * 0.195 ** (1 / 2.2)),
      1,
    );
  }
  const [next, ramp] = [await isp(t), (_, y) => grey(0.15 + y / 2000)()];
  for (let seed = 1; seed < 8; seed++)
    await next(exposed(small, ramp, { seed }), {}, { x: 0, y: 0, width: 160, height: 80 });
  const moved = await next(exposed(small, ramp, { seed: 9 }), {}, { x: 0, y: 48, width: 160, height: 80 });
  for (const y of [8, 100])
    near(
      t,
      moved.mean({ x: 8, y, width: 240, height: 20 }),
      Array(3).fill(255 * ramp(0, 48 + (y + 10) * 0.625)[0] ** (1 / 2.2)),
      1,
    );
});

test('noisy black stays neutral', async (t) => {
  const frames = [1, 2, 3, 4].map((seed) => exposed(small, grey(0), { seed, shot: 0, read: 9 }));
  for (const picture of await played(frames, small, `${fast} colour-gains=<1.65,2.2> digital-gain=4`)) {
    const levels = picture.mean({ x: 0, y: 0, ...small });
    t.true(Math.max(...levels) - Math.min(...levels) <= 3 && mean(levels) < 14, `${levels}`);
  }
});

test("the tuning's noise model sets the strength, where there is one", async (t) => {
  const [next, frame] = [await isp(t), exposed(small, grey(0.18))];
  const clean = await next(exposed(small, grey(0.18), noiseless), { denoise: undefined });
  const under = async (noise) => nearness(await next(frame, { denoise: { ...denoise, noise } }), clean);
  const [measured, right, low] = [
    await under(undefined),
    await under({ constant: 0, slope: 12.6 }),
    await under({ constant: 0, slope: 3 }),
  ];
  near(t, right, measured, 0.7);
  t.true(low < right - 2, `${low} against ${right}`);
});

test('video is denoised fast and a still thoroughly, unless a mode is set or the picture is plain', async (t) => {
  const plain = { AeEnable: false, AwbEnable: false, Gamma: 2.2 };
  for (const [role, controls, mode] of [
    ['video-recording', {}, 'fast'],
    ['still-capture', {}, 'high-quality'],
    ['still-capture', { NoiseReductionMode: 'off' }, 'off'],
    ['video-recording', plain, 'off'],
  ]) {
    const viewer = await view(t, 'virtual:sensor', {
      controls,
      streams: [{ role, size: '410x308', pixelFormat: 'BGR888' }],
    });
    t.is((await viewer.after(1)).NoiseReductionMode, mode);
    await viewer.camera.stop();
  }
});

test("the property's default is the mode that video gets", async (t) => {
  t.regex(
    (await succeed('gst-inspect-1.0', ['tscamerasrc'])).stdout,
    /"TsCameraNoiseReductionMode" Default: 1, "fast"/,
  );
});

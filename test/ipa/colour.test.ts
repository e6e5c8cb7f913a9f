import test from 'ava';
import { Size } from '../../src/index.js';
import { atTemperature } from '../../src/ipa/builtin/temperature.js';
import { colourCast } from '../../src/pipelines/virtual/simulated/optics.js';
import { imx219Tuning } from '../support/debian-files.js';
import { cameraFile } from '../support/raw.js';
import { blackLevel, exposed, scene } from '../support/scenes.js';
import { greyPatches, near, simulation, view } from '../support/viewer.js';

const linear = { Gamma: 1 };

function assertNeutral(t, { picture, ScalerCrop }, label) {
  // The wall covers the first patch, and the last two are too dark to judge in 8 bits.
  for (const { area } of greyPatches.slice(1, 4)) {
    const [red, green, blue] = picture.patch(area, ScalerCrop);
    near(t, [red / green, blue / green], [1, 1], 0.03, label);
  }
}

for (const [bitDepth, tuned] of [
  [8, true],
  [10, true],
  [12, true],
  [10, false],
]) {
  test(`greys are neutral from 2800 K to 7500 K, also beside a coloured wall, at ${bitDepth} bits${tuned ? '' : ' with no tuning'}`, async (t) => {
    const handlers = simulation({ bitDepth }, (camera) => (tuned ? camera : { ...camera, ownTuning: {} }));
    const viewer = await view(t, 'test', { handlers, controls: linear, fps: 40 });
    for (const temperature of [2800, 4500, 7500]) {
      for (const wall of [0, 1, 2, 3, 4]) {
        viewer.setScene({ temperature, wall });
        await viewer.take(8);
        const frame = await viewer.until(({ AwbLocked }) => AwbLocked);
        assertNeutral(t, frame, `${temperature} K, wall ${wall}`);
        if (tuned) near(t, frame.ColourTemperature / temperature, 1, 0.05);
      }
    }
  });
}

for (const tuned of [true, false]) {
  test(`white balance comes to rest in a dim room's noise${tuned ? '' : ', with no tuning'}`, async (t) => {
    const { size, light } = await scene('motorcycle_left', new Size(640, 480));
    const cast = (x, y) => light(x, y).map((level, channel) => level * [0.5, 0.85, 0.55][channel]);
    const frames = Array.from({ length: 23 }, (_, seed) => exposed(size, cast, { seed: seed + 1 }));
    const tuning = tuned && { tuning: imx219Tuning };
    const viewer = await view(t, cameraFile(frames, { format: 'SRGGB10', ...size, fps: 120, blackLevel, ...tuning }));
    await viewer.take(60);
    const gains = (await viewer.take(120)).map(({ ColourGains }) => String(ColourGains));
    const changes = gains.filter((gain, index) => index > 0 && gain !== gains[index - 1]).length;
    t.true(changes < 30, `${changes} of 120 frames had new gains`);
  });
}

test('the very first frame is already balanced', async (t) => {
  assertNeutral(
    t,
    await (await view(t, 'virtual:sensor', { scene: { temperature: 2800 }, controls: linear })).after(1),
  );
});

test('presets keep to their lights, and manual gains and temperatures are obeyed', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { controls: { AwbMode: 'incandescent' } });
  near(t, (await viewer.after(15)).ColourTemperature, 2900, 250);
  viewer.set({ AwbMode: 'cloudy' });
  near(t, (await viewer.after(20)).ColourTemperature, 7200, 700);
  viewer.set({ ColourGains: [2, 1.25] });
  t.deepEqual((await viewer.after(6)).ColourGains, [2, 1.25]);
  viewer.set({ ColourTemperature: 3500 });
  const warm = await viewer.after(7);
  near(t, [...warm.ColourGains, warm.ColourTemperature], [...colourCast(3500).map((level) => 1 / level), 3500], 0.001);
  viewer.set({ AwbEnable: true, AwbMode: 'auto' });
  near(t, (await viewer.after(25)).ColourTemperature, 5000, 150);
});

test('the matrix is interpolated by temperature', async (t) => {
  const diagonal = (red) => [red, 0, 0, 0, 1, 0, 0, 0, 1];
  const matrices = [
    { temperature: 3000, values: diagonal(1) },
    { temperature: 6000, values: diagonal(2) },
  ];
  const handlers = simulation({}, (camera) => ({ ...camera, ownTuning: { ...camera.ownTuning, matrices } }));
  const viewer = await view(t, 'test', { handlers, scene: { temperature: 4000 } });
  near(t, (await viewer.after(5)).ColourCorrectionMatrix, diagonal(1.5), 0.03);
  t.deepEqual(
    [2000, 9000].map((temperature) => atTemperature(matrices, temperature)[0]),
    [1, 2],
  );
});

test('clipped highlights stay white', async (t) => {
  for (const temperature of [2800, 7500]) {
    const viewer = await view(t, 'virtual:sensor', { scene: { temperature } });
    await viewer.take(2);
    viewer.set({ AwbEnable: false, ExposureTime: 33_000, AnalogueGain: 2 });
    const { picture, ScalerCrop } = await viewer.until(({ AnalogueGain }) => AnalogueGain === 2);
    for (const { area } of greyPatches.slice(0, 3)) t.deepEqual(picture.patch(area, ScalerCrop), [255, 255, 255]);
    await viewer.camera.stop();
  }
});

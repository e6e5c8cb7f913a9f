import test from 'ava';
import { Rectangle } from '../../src/index.js';
import { codeOfGain, gainOfCode, sensorFacts, sensorModel } from '../../src/v4l2/sensor-facts.js';
import { greyPatches, near, simulation, totalExposure, view } from '../support/viewer.js';

const brightness = ({ picture, ScalerCrop }) => picture.patch(greyPatches[3].area, ScalerCrop)[1];
const linear = { Gamma: 1 };

/** From frame 15 of `frames` on, the picture is within 5% of where it ends, and the exposure never turns back. */
function assertSettled(t, frames, label) {
  const late = frames.filter(({ sequence }) => sequence >= frames[0].sequence + 15);
  const final = brightness(frames.at(-1));
  near(
    t,
    late.map(brightness),
    late.map(() => final),
    0.05 * final,
    label,
  );
  near(t, final, 41, 3, label);
  const moves = late
    .slice(1)
    .map((frame, index) => Math.log(totalExposure(frame) / totalExposure(late[index])))
    .filter((move) => Math.abs(move) > 0.01);
  t.true(new Set(moves.map(Math.sign)).size <= 1, `${label}: ${moves}`);
  t.is(frames.at(-1).AeState, 'converged');
}

test('exposure is settled by frame 15 from a cold start, in dim and in glaring light', async (t) => {
  for (const lux of [60, 2000, 100_000]) {
    const viewer = await view(t, 'virtual:sensor', { scene: { lux }, controls: linear });
    assertSettled(t, await viewer.take(35), `${lux} lux`);
    await viewer.camera.stop();
  }
});

test('exposure is settled by frame 15 after a 16x step either way, and the frame rate holds', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { controls: linear });
  await viewer.settle();
  for (const lux of [125, 2000, 32_000, 2000]) {
    const before = brightness(await viewer.after(1));
    viewer.setScene({ lux });
    const frames = [
      await viewer.until((frame) => Math.abs(Math.log(brightness(frame) / before)) > 0.5),
      ...(await viewer.take(35)),
    ];
    assertSettled(t, frames, `to ${lux} lux`);
    t.deepEqual([...new Set(frames.map(({ FrameDuration }) => FrameDuration))], [33_327]);
    near(t, frames.at(-1).Lux / lux, 1, 0.15);
  }
});

test('exposure value scales the target, and the modes divide it differently', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { scene: { lux: 800 } });
  const normal = await viewer.settle();
  const [short, long] = [
    await viewer.settle({ AeExposureMode: 'short' }),
    await viewer.settle({ AeExposureMode: 'long' }),
  ];
  t.true(short.ExposureTime < normal.ExposureTime / 2 && long.ExposureTime > normal.ExposureTime * 1.5);
  near(
    t,
    [short, long].map((frame) => totalExposure(frame) / totalExposure(normal)),
    [1, 1],
    0.06,
  );
  near(t, totalExposure(await viewer.settle({ ExposureValue: -1 })) / totalExposure(normal), 0.5, 0.03);
});

test('metering follows the crop and its mode, and constraints protect their tones', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { controls: linear });
  const around = ({ area }) => area.size().times(4).centeredTo(area.center());
  const matrix = await viewer.settle({ ScalerCrop: around(greyPatches[0]), AeMeteringMode: 'matrix' });
  t.true(totalExposure(await viewer.settle({ AeMeteringMode: 'spot' })) < 0.8 * totalExposure(matrix));
  const normal = await viewer.settle({
    ScalerCrop: new Rectangle(0, 0, 3280, 2464),
    AeMeteringMode: 'centre-weighted',
  });
  t.true(totalExposure(await viewer.settle({ AeConstraintMode: 'shadows' })) > 1.04 * totalExposure(normal));
  const [bright, guarded] = [
    await viewer.settle({ AeConstraintMode: 'normal', ScalerCrop: greyPatches[5].area }),
    await viewer.settle({ AeConstraintMode: 'highlight' }),
  ];
  t.true(totalExposure(guarded) < 0.6 * totalExposure(bright), `${[guarded, bright].map(totalExposure)}`);
});

test('time and gain can each be manual while the other stays automatic', async (t) => {
  const viewer = await view(t, 'virtual:sensor', { controls: { ...linear, ExposureTime: 3000 } });
  const timed = await viewer.settle();
  t.like(timed, { ExposureTime: 3006, ExposureTimeMode: 'manual', AnalogueGainMode: 'auto' });
  const gained = await viewer.settle({ ExposureTimeMode: 'auto', AnalogueGain: 8 });
  t.like(gained, { AnalogueGain: 8, ExposureTimeMode: 'auto', AnalogueGainMode: 'manual' });
  near(t, [timed, gained].map(brightness), [41, 41], 3);

  const frozen = await viewer.settle({ AeEnable: false });
  viewer.setScene({ lux: 500 });
  t.like(await viewer.after(12), {
    ExposureTime: frozen.ExposureTime,
    AnalogueGain: 8,
    DigitalGain: 1,
    AeState: 'idle',
  });
});

test('flicker avoidance keeps to whole periods, and only wider limits lengthen frames', async (t) => {
  const viewer = await view(t, 'virtual:sensor', {
    scene: { lux: 450 },
    controls: { ...linear, AeFlickerPeriod: 10_000 },
  });
  const steady = await viewer.settle();
  near(t, [steady.ExposureTime, brightness(steady) * 5], [20_000, 205], 20);
  viewer.setScene({ lux: 60 });
  t.is((await viewer.settle({ AeFlickerPeriod: 0 })).FrameDuration, 33_327);
  const slow = await viewer.settle({ FrameDurationLimits: [33_333, 60_000] });
  near(t, [slow.FrameDuration, slow.ExposureTime], [60_000, 59_920], 30);
});

test('an unknown sensor gets a usable picture, and one warning', async (t) => {
  const handlers = simulation({ model: 'xy123' }, (camera) => ({ ...camera, ownTuning: {} }));
  const viewer = await view(t, 'test', {
    handlers,
    scene: { lux: 300, temperature: 3200 },
    controls: linear,
    warnings: [],
  });
  const { picture, ScalerCrop } = await viewer.after(40);
  const [red, green, blue] = picture.patch(greyPatches[2].area, ScalerCrop);
  near(t, [red / green, blue / green], [1, 1], 0.03);
  near(t, green, 100, 20);
  t.deepEqual(viewer.warnings, [
    'The sensor "xy123" is not in tscamera\'s table, so its gain, black level and delays are guessed.',
  ]);
});

test("common sensors are known, under their drivers' names", (t) => {
  for (const model of 'imx219 imx477 imx708 imx296 imx290 imx258 ov5647 ov5640 ov5693 ov2740 ov8865 ov01a10'.split(
    ' ',
  )) {
    const { gain } = sensorFacts(sensorModel(`${model} 10-001a`));
    near(t, gainOfCode(gain, codeOfGain(gain, 3)), 3, 1e-9);
  }
  const gainAt = (model, code) => gainOfCode(sensorFacts(model).gain, code);
  near(
    t,
    [gainAt('imx219', 232), gainAt('imx708_wide', 960), gainAt('imx296', 200), gainAt('ov2740', 256)],
    [10.667, 16, 10, 2],
    0.001,
  );
});

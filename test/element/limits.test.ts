// What the element does, and says, where a wish meets a limit.
import test from 'ava';
import { openCamera } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { capture } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const grey = 'video/x-raw,format=GRAY8,width=160,height=120';

test('a value that is clamped, or cut by the frame rate, warns once', async (t) => {
  for (const [name, values, warning] of [
    ['brightness', [140, 150], /takes brightness from -1 to 1, so 140 becomes 1\.$/],
    ['contrast', [10, 11], /takes contrast from 0 to 4, so 10 becomes 4\.$/],
    ['ae-flicker-period', [-5, -6], /from 0 to 1000000, so -5 becomes 0\.$/],
    ['zoom', [0.5, 250], /takes zoom from 1 to [\d.]+, so 0\.5 becomes 1\.$/],
    ['scaler-crop', ['<0,0,9999,9999>', '<0,0,1,1>'], /takes scaler-crop from .* becomes \(0, 0\)\/3280x2464\.$/],
    [
      'exposure-time',
      [500_000, 600_000],
      /^The frame rate limits exposure-time to 33\d{3} µs, so 500000 is not reached/,
    ],
  ]) {
    const pipeline = await Pipeline.play(
      t,
      `${source} ${name}="${values[0]}" ! ${grey},framerate=30/1 ! fakesink name=sink`,
      { troubled: true },
    );
    await pipeline.frames(2);
    await pipeline.set(`camera::${name}`, values[1]);
    await pipeline.frames(10);
    t.deepEqual(
      pipeline.all('warning').map(({ text }) => warning.test(text) || text),
      [true],
    );
    await pipeline.close();
  }
});

test('a property that is set out of range reads as its limit', async (t) => {
  t.is(await Pipeline.launch(t, `${source} brightness=140 ! fakesink`).get('camera::brightness'), '1');
});

test('a rate that is left open makes room for a long exposure in the library too', async (t) => {
  const camera = await openCamera({
    camera: 'virtual:sensor',
    size: '64x48',
    controls: { ExposureTime: 100_000, AnalogueGain: 1, AwbEnable: false },
  });
  t.true(Math.abs((await camera.still()).metadata.ExposureTime - 100_000) < 30);
});

for (const [lux, rates] of [
  [5, [1]],
  [100, [1, 5, 30]],
  [100_000, [1, 30, 47]],
]) {
  test(`at ${lux} lux the first frame is exposed at any rate`, async (t) => {
    for (const rate of rates) {
      const frame = await capture(
        `${source} extra-controls=c,scene_lux=${lux} num-buffers=1 ! ${grey},framerate=${rate}/1`,
      );
      const mean = frame.reduce((sum, value) => sum + value, 0) / frame.length;
      t.true(mean > 95 && mean < 125, `${mean} at ${rate} fps`);
    }
  });
}

test('the brisk frames that settle a slow stream never reach it', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! ${grey},framerate=4/1 ! fakesink name=sink`);
  for (const { meta } of await pipeline.firstFrames(3)) t.true(Math.abs(meta['frame-duration'] - 250_000) < 100);
});

test('caps that only the raw role meets choose it, unless a role was set', async (t) => {
  t.is((await capture(`${source} num-buffers=1 ! video/x-bayer,width=1640,height=1232`)).length, 2 * 1640 * 1232);
  const pipeline = await Pipeline.play(t, `${source} src::stream-role=video-recording ! video/x-bayer ! fakesink`);
  t.regex(
    (await pipeline.error()).text,
    /gives video\/x-bayer with stream-role=raw, and this pad's role is video-recording/,
  );
});

test('a refusal names what is really in the way', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} ! video/x-raw,format={v210,v216,Y41B,AYUV,Y210,Y410,P010_10LE,NV24} ! fakesink`,
  );
  t.regex((await pipeline.error()).text, /cannot do v210, v216, .* or 2 more\. At/);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readControl } from '../kernel/guest.js';
import { started } from '../kernel/rig.js';
import { capture } from '../support/run.js';
import { boot } from './board.js';

boot('ov5640', 'bcm2835-unicam');
const switches = () =>
  ['auto_exposure', 'gain_automatic', 'white_balance_automatic'].map((name) => readControl('/dev/v4l-subdev1', name));

test('its own YUV frames pass untouched, with its own algorithms on', async () => {
  const frame = await capture('tscamerasrc num-buffers=1 ! video/x-raw,format=UYVY,width=640,height=480');
  assert.deepEqual([...frame.subarray(0, 4)], [128, 80, 128, 80]);
  assert.deepEqual(switches(), [0, 1, 1]);
});

test('for raw frames those are off, so that our exposure counts, and they come back after', async (t) => {
  const streams = [{ role: 'raw', size: '1280x720' }];
  const { camera, next, buffers } = await started(
    t,
    { streams, warnings: [] },
    { ExposureTime: 5000, AnalogueGain: 1 },
  );
  assert.deepEqual(switches(), [1, 0, 0]);
  const green = () => buffers[0][0].map()[0][1] - 16;
  await next();
  const before = green();
  for (let frame = 0; frame < 6; frame++) await next({ ExposureTime: 15000 });
  assert.ok(Math.abs(green() / before - 3) < 0.3, `${before} then ${green()}`);
  await camera[Symbol.asyncDispose]();
  assert.deepEqual(switches(), [0, 1, 1]);
});

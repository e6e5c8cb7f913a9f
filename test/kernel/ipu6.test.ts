import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { CameraManager, Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { gstLaunch, scratch } from '../support/run.js';
import { load, unload } from './guest.js';
import { checkPicture } from './picture-check.js';
import { lastFrame, parameter, started } from './rig.js';

before(() => {
  load('intel-ipu6-isys');
  // No tuning is published for this sensor, and the warning about that would hide others.
  process.env.TSCAMERA_TUNING_FILE = scratch('ov2740.yaml');
  writeFileSync(process.env.TSCAMERA_TUNING_FILE, 'algorithms: []');
});
after(() => {
  for (const module of ['intel-ipu6-isys', 'intel-ipu6']) unload(module);
});

test('of its 32 nodes, the one sensor is the only camera', () => {
  assert.deepEqual(
    new CameraManager().list().map(({ id }) => id),
    ['PCI:0000:00:00.0/ov2740_0010'],
  );
});

test('with no camera name, gst-launch gets an exposed picture in the right colours', async () => {
  checkPicture(await lastFrame(320, 180, '', 17), 320, 180);
});

test('frames show the exposure that they claim, though the driver does not count those without a buffer', async (t) => {
  const streams = [{ role: 'raw', pixelFormat: 'SGRBG10' }];
  const { next, buffers } = await started(t, { streams, fps: 17 }, { ExposureTime: 10000, AnalogueGain: 1 });
  const claims = new Set();
  for (const ExposureTime of [30000, 30000, 15000, 15000, 20000, 20000, 20000, 20000]) {
    const claimed = (await next({ ExposureTime })).ExposureTime;
    // The wall gives a fifth of a step for each line of 30 µs.
    const shown = (buffers[0][0].map()[0].readUInt16LE(0) - 64 - 0.5) * 5 * 30;
    assert.ok(Math.abs(shown / claimed - 1) < 0.03, `${claimed} claimed, ${shown} seen`);
    claims.add(Math.round(claimed / 1000));
    await sleep(500);
  }
  assert.ok(claims.size >= 3, [...claims].join());
});

test('a rate that is too slow for the sensor is refused with the rates that it has', async () => {
  const { stderr } = await gstLaunch('tscamerasrc ! video/x-raw,width=640,height=360,framerate=5/1 ! fakesink');
  // 72 million pixels a second, in 2,047 down to 1,110 lines of 2,160.
  assert.match(stderr, /at 16\.29 to 30\.03 fps/);
});

test('a configuration can be validated while it streams', async (t) => {
  const { camera, next } = await started(t, { streams: [{ size: '160x90' }] });
  await next();
  const configuration = camera.generateConfiguration(['raw']);
  Object.assign(configuration.streams[0], { pixelFormat: 'SGRBG10', size: new Size(1932, 1092) });
  assert.equal(configuration.validate(), 'valid');
});

test('linking a branch to a tee does not restart the camera', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    'tscamerasrc name=camera ! video/x-raw,width=160,height=90,framerate=17/1 ! tee name=tee ! fakesink name=sink',
  );
  await pipeline.firstFrames(2);
  const starts = parameter('sensor_chip.starts');
  await pipeline.command('reconfigure', 'sink');
  await pipeline.frames(6);
  assert.equal(parameter('sensor_chip.starts'), starts);
});

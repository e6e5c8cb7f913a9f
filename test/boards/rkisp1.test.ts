import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { noteNodesInUdev } from '../kernel/guest.js';
import { checkPicture } from '../kernel/picture-check.js';
import { exposureSeen, lastFrame, parameter, started } from '../kernel/rig.js';
import { configured } from '../support/capture.js';
import { run, start, succeed, until, words } from '../support/run.js';
import { boot, imx219Tests, libcameraId, mediaCtl } from './board.js';

boot('imx219', 'rockchip-isp1');
const rawCapture = `-c ${libcameraId} -s role=raw,width=1920,height=1080,pixelformat=SRGGB10`;

test('libcamera gets the scene from this rig, under the id that we know it by', async (t) => {
  noteNodesInUdev(t);
  await succeed('cam', words(`${rawCapture} --capture=3 --file=/run/frame-#.bin`));
  const frame = readFileSync('/run/frame-cam0-stream0-000002.bin');
  const [red, green] = [0, 2].map((offset) => frame.readUInt16LE(2 * (500 * 1920 + 900) + offset) - 64);
  assert.ok(red > 5 * green && green > 0, `the red patch is ${red} ${green}`);
  checkPicture(await lastFrame(640, 480, `camera-name=${libcameraId}`), 640, 480);
});

imx219Tests();

test("raw frames have the sensor's full size, to the last row", async (t) => {
  const streams = [{ role: 'raw', size: '3280x2464', pixelFormat: 'SRGGB10', bufferCount: 1 }];
  const { next, buffers, stream } = await started(t, { fps: 2, streams }, { ExposureTime: 20000, AnalogueGain: 1 });
  await next();
  const lastRows = buffers[0][0].map()[0].subarray(2462 * stream.layout.stride + 2 * 3276);
  assert.ok(Math.abs(exposureSeen(lastRows) / 20000 - 1) < 0.02);
});

test('libcamera is refused a camera that we hold', async (t) => {
  noteNodesInUdev(t);
  await configured(t, '');
  const { status, stdout, stderr } = await run('cam', words(`${rawCapture} --capture=1`));
  assert.notEqual(status, 0);
  assert.match(stdout + stderr, /Failed to acquire/);
});

test('a camera that libcamera holds is listed, refused and left alone', async (t) => {
  noteNodesInUdev(t);
  const holder = start('cam', words(`${rawCapture} --capture`));
  t.after(() => holder.child.kill('SIGINT') && holder.done);
  await until(() => parameter('sensor_chip.streaming') === 'Y');
  const [graph, starts] = [mediaCtl('-p'), parameter('sensor_chip.starts')];
  const camera = await new CameraManager().get();
  assert.ok(camera.modes('raw').length > 0);
  assert.throws(() => camera.acquire(), { code: 'busy' });
  assert.deepEqual([mediaCtl('-p'), parameter('sensor_chip.starts')], [graph, starts]);
});

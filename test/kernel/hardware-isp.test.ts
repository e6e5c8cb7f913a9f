import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { CameraManager, Rectangle, Size } from '../../src/index.js';
import { readTuningFile } from '../../src/ipa/index.js';
import { along } from '../../src/isp/tone.js';
import { configured } from '../support/capture.js';
import { imx219Tuning } from '../support/debian-files.js';
import { capture, tscamera, words } from '../support/run.js';
import { load, unload } from './guest.js';
import { isWellExposed, nameOf, patchColours, patchesOf, rgbxAt } from './picture-check.js';
import { imx219, parameter, started, vary } from './rig.js';

const sensor = { size: new Size(640, 480), bitDepth: 10 };
const main = { size: '160x120', pixelFormat: 'XBGR8888' };
const small = { size: '80x64', pixelFormat: 'NV12' };
const raw = { role: 'raw', size: '640x480', pixelFormat: 'SRGGB10_CSI2P' };
const counted = (name) => Number(parameter(`isp_model.${name}`));

before(() => load('pi-rig'));
after(() => {
  for (const module of ['isp-model', 'pi-rig']) unload(module);
});

test('with no such device, the setting gives a warning and the software ISP', async (t) => {
  process.env.TSCAMERA_ISP = 'hardware';
  const warnings = [];
  await configured(t, imx219, { sensor, streams: [main], warnings });
  assert.match(warnings.join(), /no bcm2835-isp device was found/);
});

test('the ISP is no camera, and is used only if asked for', async (t) => {
  load('isp-model');
  delete process.env.TSCAMERA_ISP;
  t.after(() => Object.assign(process.env, { TSCAMERA_ISP: 'hardware' }));
  assert.equal(new CameraManager().list().length, 1);
  await (await started(t, { sensor, streams: [main] })).next();
  assert.equal(counted('frames'), 0);
});

test('gst-launch gets a picture in the right colours, through dmabufs alone', async () => {
  const frame = await capture(
    `tscamerasrc camera-name=${imx219} sensor-config=sensor/config,width=640,height=480,depth=10 num-buffers=1 ! video/x-raw,format=RGBx,width=160,height=120,framerate=10/1`,
  );
  assert.deepEqual(patchesOf(frame, 160, 120), patchColours);
  assert.ok(counted('frames') > 0);
  assert.equal(counted('copied'), 0);
});

test('its statistics bring exposure and white balance to rest', async (t) => {
  vary(t, 'sensor_chip.light', 200);
  const { next, buffers } = await started(t, { sensor, streams: [main] });
  for (let frame = 0; frame < 14; frame++) await next();
  assert.equal((await next()).AeState, 'converged');
  const wall = rgbxAt(buffers[0][0].map()[0], 640, 46, 60);
  assert.ok(nameOf(wall) === 'white' && isWellExposed(wall[1]), String(wall));
});

test('a crop and the picture controls take effect on their own frame', async (t) => {
  // Left to themselves, exposure and the curve would follow the crop, and move the level that is compared.
  const held = { ExposureTime: 15000, AnalogueGain: 1, Gamma: 2.2, ColourGains: [1, 1] };
  const { next, buffers } = await started(t, { sensor, streams: [main] }, held);
  const at = (x) => rgbxAt(buffers[0][0].map()[0], 640, x, 60);
  await next({ ScalerCrop: new Rectangle(1496, 1080, 192, 144) });
  assert.deepEqual([4, 110, 130].map(at).map(nameOf), ['red', 'red', 'green']);
  await next({ Saturation: 0 });
  const grey = at(4);
  assert.ok(Math.max(...grey) - Math.min(...grey) <= 2, String(grey));
  await next({ Brightness: 0.2 });
  assert.ok(Math.abs(at(4)[1] - grey[1] - 51) <= 3, `${grey} then ${at(4)}`);
});

test("it is given the tuning's curve, and its noise at the frame's gain", async (t) => {
  const { next, buffers } = await started(t, { sensor, streams: [main] }, { ExposureTime: 4000, AnalogueGain: 4 });
  const wall = () => rgbxAt(buffers[0][0].map()[0], 640, 46, 60)[1];
  for (let frame = 0; frame < 4; frame++) await next();
  // imx219.json has a slope of 3.67, and 3.2 deviations are taken for noise. The gain doubles it, and binning halves it.
  assert.ok(Math.abs(counted('noise_slope') - 100 * 3.67 * 3.2) < 15, String(counted('noise_slope')));
  assert.equal(counted('repair'), 1);
  const curved = wall();
  await next({ Gamma: 1, NoiseReductionMode: 'off' });
  assert.deepEqual([counted('noise_slope'), counted('repair')], [0, 0]);
  const { toneCurve } = await readTuningFile(imx219Tuning);
  assert.ok(Math.abs(curved - 255 * along(toneCurve, (wall() + 0.5) / 255)) < 8, `${curved} from ${wall()}`);
});

test('two outputs and a raw stream may each be left out, with one internal buffer for each output', async (t) => {
  const { next, buffers } = await started(t, { streams: [small, main, raw] }, { ExposureTime: 15000, AnalogueGain: 1 });
  parameter('isp_model.allocated', 0);
  for (const streams of [[0], [1], [2], [0, 2], [2], [0, 1, 2]]) await next({}, streams);
  assert.equal(counted('allocated'), 2);
  assert.deepEqual(patchesOf(buffers[1][0].map()[0], 160, 120), patchColours);
  const [luma] = buffers[0][0].map();
  // Rows are padded to 96 bytes. White is below and to the right of the centre, and blue to its left.
  assert.ok(luma[36 * 96 + 44] > luma[36 * 96 + 36] + 50);
});

test('a second output is adjusted to what the hardware can give', async (t) => {
  const { camera } = await configured(t, imx219, { sensor, streams: [main, { ...main, size: '64x200' }] });
  assert.equal(`${camera.streams[1].size} ${camera.streams[1].pixelFormat}`, '64x120 NV12');
});

test("the compliance suite's API cases pass on it", async () => {
  const mode = '--size 64x64 --sensor-mode 640x480:10 --fps 60';
  const { status, stdout } = await tscamera(words(`compliance --camera ${imx219} ${mode} --timeout 60 --filter api/`));
  assert.equal(status, 0, stdout);
});

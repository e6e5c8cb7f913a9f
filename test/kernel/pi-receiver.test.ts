import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { closeSync, fstatSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { FrameBuffer, Size } from '../../src/index.js';
import { SharedMemory } from '../../src/linux/shared-memory.js';
import { complete, configured, openFdCount } from '../support/capture.js';
import { isRising } from '../support/pipeline.js';
import { load, unload, v4l2Ctl } from './guest.js';
import { patchColours, patchesOf } from './picture-check.js';
import { checkExposureTiming, exposureSeen, imx219, parameter, started, vary } from './rig.js';

before(() => load('pi-rig'));
after(() => unload('pi-rig'));

const raw = { role: 'raw', size: '640x480', pixelFormat: 'SRGGB10' };
const video = { size: '160x120', pixelFormat: 'XBGR8888' };
const sensor = { size: new Size(640, 480), bitDepth: 10 };
const manual = { ExposureTime: 10000, AnalogueGain: 1 };

function reload(...options) {
  unload('pi-rig');
  load('pi-rig', ...options);
}

/** For each of some frames with changing exposure, whether its metadata agrees with its pixels. */
async function agreement(t, controls = {}, warnings = undefined, sensitivity = 1) {
  const { next, buffers } = await started(t, { streams: [raw], warnings }, { ...manual, ...controls });
  const agrees = [];
  for (let frame = 0; frame < 12; frame++) {
    const { ExposureTime, AnalogueGain } = await next({ ExposureTime: 12000 + 2000 * frame });
    agrees.push(
      Math.abs(exposureSeen(buffers[0][0].map()[0]) / (sensitivity * ExposureTime * AnalogueGain) - 1) < 0.02,
    );
  }
  return agrees;
}

test('embedded data gives the exposure really used, of a sensor that is later than its table says', async (t) => {
  vary(t, 'sensor_chip.lateness', 2);
  assert.ok((await agreement(t)).every(Boolean));
});

test('when images are lost, the rest still get their own embedded data', async (t) => {
  vary(t, 'sensor_chip.lateness', 2);
  vary(t, 'pi_rig.lose_images', 3);
  assert.ok((await agreement(t)).every(Boolean));
});

test('when embedded frames are lost, no image is, and the rest are still paired', async (t) => {
  vary(t, 'sensor_chip.lateness', 2);
  vary(t, 'pi_rig.lose_embedded', 3);
  const agrees = await agreement(t);
  // The images without fall back on the table, which is wrong for this sensor.
  assert.ok(agrees.includes(false) && agrees.lastIndexOf(true) > agrees.indexOf(false), String(agrees));
});

test("the application's raw buffer is the one that the driver fills, in the requests that have one", async (t) => {
  const { camera, request, buffers } = await configured(t, imx219, {
    fps: 10,
    streams: [video, { ...raw, bufferCount: 4 }],
  });
  await camera.start(manual);
  const done = await complete(camera, request(0, [0]), request(1), request(2, [0]), request(3, [1]));
  assert.deepEqual(
    done.map(({ cookie }) => cookie),
    [0, 1, 2, 3],
  );
  assert.ok(isRising(done.map(({ metadata }) => metadata.SensorTimestamp)));
  const filled = parameter('pi_rig.filled').split(',').map(Number);
  assert.deepEqual(
    buffers[1].slice(0, 4).map(({ planes }) => filled.includes(fstatSync(planes[0].fd).ino)),
    [false, true, false, true],
  );
  for (const index of [0, 1, 2]) assert.deepEqual(patchesOf(buffers[0][index].map()[0], 160, 120), patchColours);
});

test('raw buffers that are all imported are filled', async (t) => {
  const { camera, allocator, stream } = await configured(t, imx219, { fps: 10, streams: [raw] });
  allocator.free(stream);
  const own = [0, 1].map(() => FrameBuffer.contiguous(SharedMemory.allocate(stream.layout.frameSize), stream.layout));
  await camera.start(manual);
  await complete(camera, ...own.map((buffer) => camera.createRequest().addBuffer(stream, buffer)));
  for (const buffer of own) assert.ok(Math.abs(exposureSeen(buffer.map()[0]) / 10000 - 1) < 0.02);
  await camera.stop();
  for (const buffer of own) buffer.close();
});

test("the receiver gets four internal buffers less the application's, and at least two", async (t) => {
  for (const [streams, expected] of [
    [[video], 4],
    [[video, { ...raw, bufferCount: 1 }], 3],
    [[video, { ...raw, bufferCount: 4 }], 2],
  ]) {
    const { camera, request } = await configured(t, imx219, { fps: 10, sensor, streams });
    parameter('pi_rig.allocated', 0);
    await camera.start(manual);
    await complete(camera, request(0));
    assert.equal(Number(parameter('pi_rig.allocated')), expected);
    await camera[Symbol.asyncDispose]();
  }
});

test('a failed allocation frees what came before it, and the camera starts once there is memory', async (t) => {
  const { camera, request } = await configured(t, imx219, { fps: 10, sensor, streams: [video] });
  const fds = openFdCount();
  vary(t, 'pi_rig.allowance', 2);
  await assert.rejects(camera.start(manual), /memory/);
  assert.equal(openFdCount(), fds);
  parameter('pi_rig.allowance', -1);
  await camera.start(manual);
  assert.equal((await complete(camera, request(0)))[0].status, 'complete');
});

test('embedded values that were never written are not believed', async (t) => {
  vary(t, 'pi_rig.junk', 'Y');
  await checkExposureTiming(await started(t, { fps: 4, streams: [raw] }, manual));
});

for (const pi5 of [0, 1]) {
  test(`on a Pi ${4 + pi5}, an imx708_wide's larger embedded data is read, and it is told the colour gains`, async (t) => {
    reload('name=imx708_wide', `pi5=${pi5}`);
    vary(t, 'sensor_chip.lateness', 2);
    assert.ok((await agreement(t, { ColourGains: [1.5, 2] }, [], 2)).every(Boolean));
    assert.match(v4l2Ctl('/dev/v4l-subdev0', '-C', 'notify_gains'), /512, +256, +256, +384/);
  });

  for (const name of ['imx500', 'ov64a40']) {
    test(`on a Pi ${4 + pi5}, an ${name} starts while another program holds or has linked the embedded node`, async (t) => {
      reload(`name=${name}`, `pi5=${pi5}`);
      if (pi5) execFileSync('media-ctl', ['-l', '"csi2":5->"embedded":0[1]']);
      const sysfs = '/sys/class/video4linux';
      const node = readdirSync(sysfs).find((each) => readFileSync(`${sysfs}/${each}/name`, 'utf8') === 'embedded\n');
      const held = openSync(`/dev/${node}`, 'r');
      t.after(() => closeSync(held));
      const { next, buffers } = await started(t, { streams: [raw], warnings: [] }, manual);
      await next();
      assert.ok(exposureSeen(buffers[0][0].map()[0]) > 5000);
    });
  }
}

test("a Pi 5's 16-bit frames have their bytes in V4L2's order", async (t) => {
  reload('name=imx708', 'pi5=1', 'bits=16');
  const { next, buffers, stream } = await started(t, { streams: [raw], warnings: [] }, manual);
  const { ExposureTime, AnalogueGain } = await next();
  assert.equal(stream.pixelFormat, 'SRGGB16');
  const share = exposureSeen(buffers[0][0].map()[0], 6) / (2 * ExposureTime * AnalogueGain);
  assert.ok(Math.abs(share - 1) < 0.02, String(share));
});

test('in sunlight, an imx708 gets exposures that its driver does not round, and the picture is steady', async (t) => {
  reload('name=imx708');
  // The right exposure is then between four lines and six.
  vary(t, 'sensor_chip.light', 130_000);
  const { next, buffers } = await started(t, { streams: [raw], warnings: [] });
  for (let frame = 0; frame < 12; frame++) await next();
  const seen = [];
  for (let frame = 0; frame < 12; frame++) {
    const { ExposureTime, AnalogueGain } = await next();
    seen.push(exposureSeen(buffers[0][0].map()[0]));
    assert.ok(ExposureTime < 80 && Math.abs(seen.at(-1) / (2 * ExposureTime * AnalogueGain) - 1) < 0.04, `${seen}`);
  }
  assert.ok(Math.max(...seen) < 1.03 * Math.min(...seen), `${seen}`);
});

test("an imx708's lux is the same in its binned modes as at full size", async (t) => {
  reload('name=imx708');
  const luxAt = async (size) => {
    const streams = [{ ...raw, size, bufferCount: 1 }];
    const { camera, next } = await started(t, { fps: 4, streams, warnings: [] }, manual);
    const { Lux } = await next();
    await camera[Symbol.asyncDispose]();
    return Lux;
  };
  const share = (await luxAt('2304x1296')) / (await luxAt('4608x2592'));
  assert.ok(Math.abs(share - 1) < 0.05, String(share));
});

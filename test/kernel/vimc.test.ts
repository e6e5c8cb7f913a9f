import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { after, before, test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { complete, configured } from '../support/capture.js';
import { Pipeline } from '../support/pipeline.js';
import { capture } from '../support/run.js';
import { load, unload } from './guest.js';

before(() => {
  load('vimc');
  for (const sensor of [0, 1, 4])
    execFileSync('v4l2-ctl', ['-d', `/dev/v4l-subdev${sensor}`, '-c', 'test_pattern=1,show_information=2']);
});
after(() => unload('vimc'));

const [sensorA, sensorB, rgbInput] = ['Sensor_A', 'Sensor_B', 'RGB/YUV_Input'].map((name) => `platform:vimc/${name}`);
const untouched = 'ae-enable=false awb-enable=false gamma=1';

test('every sensor of the graph is a camera, and its capture nodes are no webcams', async () => {
  const manager = new CameraManager();
  assert.deepEqual(
    manager.list().map(({ id }) => id),
    [sensorA, sensorB, rgbInput],
  );
  assert.equal((await manager.get('/dev/media0')).id, sensorA);
  assert.equal((await manager.get('/dev/video1')).id, sensorB);
});

test('Bayer bars come out in their colours, scaled, from a mode of their own', async () => {
  for (const depth of [8, 10, 12]) {
    const config = `sensor-config=sensor/config,width=640,height=240,depth=${depth}`;
    const frame = await capture(
      `tscamerasrc camera-name=${sensorA} ${untouched} ${config} num-buffers=1 ! video/x-raw,format=RGBx,width=320,height=120`,
    );
    assert.ok(worstError(barsOf(frame, 320), barColours) <= 2, `${depth} bits: ${barsOf(frame, 320)}`);
  }
  assert.match(
    execFileSync('media-ctl', ['-d', '/dev/media0', '--get-v4l2', '"Sensor A":0'], { encoding: 'utf8' }),
    /12_1X12\/640x240/,
  );
});

test("the sensor's own RGB is not used where a fixed link leads to a block that takes only Bayer", async () => {
  const frame = await capture(
    `tscamerasrc camera-name=${sensorA} ${untouched} num-buffers=1 ! video/x-raw,format=RGB,width=320,height=120`,
  );
  assert.equal(frame.length, 320 * 120 * 3);
});

test("the raw pad lends the driver's own buffers, beside a processed pad", async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc name=camera camera-name=${sensorB} src_0::stream-role=raw
    camera.src ! video/x-raw,width=160,height=120,framerate=10/1 ! queue ! fakesink name=sink
    camera.src_0 ! video/x-bayer,format=gbrg,width=320,height=240 ! queue ! fakesink name=sink_raw`,
  );
  const [[video], [raw]] = [await pipeline.firstFrames(2), await pipeline.firstFrames(2, 'sink_raw')];
  assert.deepEqual([raw.memory, raw.size, raw.pts], ['videobuf2_vmalloc', 320 * 240, video.pts]);
  // In the blue bar, a GBRG row is green, blue, green, blue.
  assert.deepEqual([...(await pipeline.pixels('sink_raw')).subarray(260, 264)], [0, 255, 0, 255]);
});

test('a sensor of finished frames passes straight through, by way of the scaler', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc camera-name=${rgbInput} ! video/x-raw,format=RGB,width=320,height=120 ! fakesink name=sink`,
  );
  assert.equal((await pipeline.firstFrames(1))[0].memory, 'videobuf2_vmalloc');
  const frame = await pipeline.pixels();
  assert.deepEqual(
    barColours.map((_, bar) => [...frame.subarray(3 * (bar * 40 + 20), 3 * (bar * 40 + 21))]),
    barColours,
  );
});

test('two sensors of one graph run at once, each for one owner, at the rate asked for', async (t) => {
  const rigs = [];
  for (const name of [sensorA, sensorB]) rigs.push(await configured(t, name, { streams: [{ size: '64x48' }], fps: 5 }));
  const rival = await new CameraManager().get(sensorA);
  assert.throws(() => rival.acquire(), { code: 'busy' });
  assert.ok(rival.modes('raw').length > 0);
  for (const { camera } of rigs) await camera.start();
  const fourFrames = () =>
    Promise.all(rigs.map(({ camera, request }) => complete(camera, ...[0, 1, 2, 3].map((index) => request(index)))));
  const [earlier, later] = [await fourFrames(), await fourFrames()];
  // vimc itself runs at 60 fps. The very first frame may be late.
  for (const [index, done] of later.entries())
    assert.ok(done[3].metadata.SensorTimestamp - earlier[index][0].metadata.SensorTimestamp > 900e6);
});

test('a lens that the graph ties to a sensor is moved', async () => {
  await capture(`tscamerasrc camera-name=${sensorB} lens-position=6 num-buffers=1 ! video/x-raw,width=64,height=48`);
  assert.match(
    execFileSync('v4l2-ctl', ['-d', '/dev/v4l-subdev7', '-C', 'focus_absolute'], { encoding: 'utf8' }),
    /: 512/,
  );
});

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { complete, configured } from '../support/capture.js';
import { isRising, Pipeline } from '../support/pipeline.js';
import { decodeVideo, scratch, until } from '../support/run.js';
import { load, plugVivid, readControl, unload, v4l2Ctl } from './guest.js';

before(() => load('vivid', 'n_devs=1', 'node_types=0x1', 'num_inputs=1', 'input_types=0'));
after(() => unload('vivid'));

const node = '/dev/video0';
const source = `tscamerasrc name=camera camera-name=${node} brightness=0.5 reconnect-timeout=60`;
const caps = 'video/x-raw,format=I420,width=320,height=180,framerate=15/1';
const inject = (control, value = 1) => v4l2Ctl(node, '-c', `${control}=${value}`);

async function playing(t) {
  const pipeline = await Pipeline.play(t, `${source} ! ${caps} ! fakesink name=sink`, { troubled: true });
  await pipeline.firstFrames(3);
  return pipeline;
}

async function assertCarriesOn(pipeline) {
  await pipeline.frames(5);
  assert.ok(isRising(pipeline.all('frame').map(({ pts }) => pts)));
  assert.equal(pipeline.all('caps').length, 1);
}

for (const faults of [
  ['inject_fatal_streaming_error'],
  ['inject_vidioc_qbuf_error'],
  // These two show only when the camera starts again.
  ['inject_vidioc_reqbufs_error', 'inject_fatal_streaming_error'],
  ['inject_vidioc_streamon_error', 'inject_fatal_streaming_error'],
]) {
  test(`the stream survives ${faults.join(' and ')}`, async (t) => {
    const pipeline = await playing(t);
    for (const fault of faults) inject(fault);
    await pipeline.until(
      () => pipeline.all('frame').filter(({ discont }) => discont).length > 1 && pipeline.all('warning')[0],
    );
    await assertCarriesOn(pipeline);
    assert.ok((await pipeline.stats()).restarts >= 1);
  });
}

test('a frame with the error flag never goes downstream', async (t) => {
  const pipeline = await playing(t);
  for (let count = 0; count < 3; count++) {
    const { drops } = await pipeline.stats();
    inject('inject_v4l2_buf_flag_error');
    // Frames from before the fault may still be on their way here, so only the count shows that it has come.
    await until(async () => (await pipeline.stats()).drops > drops, 'a dropped frame');
    await assertCarriesOn(pipeline);
  }
  assert.equal((await pipeline.stats()).restarts, 0);
});

test('a driver that drops every frame is a stall, which ends when it stops', async (t) => {
  const pipeline = await playing(t);
  inject('percentage_of_dropped_buffers', 100);
  assert.match((await pipeline.until(() => pipeline.all('warning')[0])).text, /no frame/);
  inject('percentage_of_dropped_buffers', 0);
  await assertCarriesOn(pipeline);
});

test('sequence numbers and timestamps that wrap do not show', async (t) => {
  inject('wrap_sequence_number');
  inject('wrap_timestamp');
  t.after(() => v4l2Ctl(node, '-c', 'wrap_sequence_number=0,wrap_timestamp=0'));
  const pipeline = await playing(t);
  // vivid starts 128 frames before the wrap.
  const frames = await pipeline.firstFrames(140);
  assert.ok(isRising(frames.map(({ offset }) => offset)) && frames.at(-1).offset < 1000);
  await assertCarriesOn(pipeline);
});

test('one MP4 holds the frames from before and after an unplug, and the controls come back', async (t) => {
  const file = scratch('unplugged.mp4');
  const pipeline = await Pipeline.play(
    t,
    `${source} ! ${caps} ! identity name=sink ! x264enc speed-preset=ultrafast tune=zerolatency ! mp4mux ! filesink location=${file}`,
    { troubled: true },
  );
  await pipeline.firstFrames(5);
  inject('disconnect');
  assert.match((await pipeline.until(() => pipeline.all('warning')[0])).text, /unplugged|disconnected/);
  plugVivid(false);
  await sleep(1000);
  const earlier = pipeline.all('frame').length;
  plugVivid(true);
  await assertCarriesOn(pipeline);
  assert.ok(pipeline.all('frame')[earlier].discont);
  assert.equal(readControl(node, 'brightness'), 192);
  await pipeline.finish();
  assert.equal((await decodeVideo(file)).length, pipeline.all('frame').length);
});

test('the library reports an unplug, and cancels what was pending', async (t) => {
  const { camera, request } = await configured(t, node, { streams: [{ size: '320x180' }], fps: 2 });
  await camera.start();
  await complete(camera, request(0));
  const [failures, pending] = [[], [request(1), request(2), request(3)]];
  camera.on('failed', ({ code }) => failures.push(code));
  for (const each of pending) camera.queueRequest(each);
  plugVivid(false);
  await until(() => failures.length > 0 && pending.at(-1).status === 'cancelled');
  assert.deepEqual(failures, ['disconnected']);
});

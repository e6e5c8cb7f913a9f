import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { openCamera } from '../../src/index.js';
import { SystemError } from '../../src/linux/libc.js';
import { counterOf } from '../support/bars.js';
import { configured, openFdCount } from '../support/capture.js';
import { ModelWebcam } from '../support/model-camera.js';
import { decodeVideo, scratch, succeed, until } from '../support/run.js';

const pattern = { camera: 'virtual:pattern', size: '320x240', format: 'NV12', fps: 100 };

test("frames are views of the camera's memory, and leaving the loop frees everything", async (t) => {
  const before = openFdCount();
  const camera = await openCamera(pattern);
  const memories = new Set();
  for await (const frame of camera.frames()) {
    t.is(counterOf(frame.planes[0], frame.strides[0], 240), frame.sequence);
    t.deepEqual(
      frame.planes.map(({ length }) => length),
      [320 * 240, 320 * 120],
    );
    memories.add(frame.planes[0].buffer);
    if (frame.sequence >= 20) break;
  }
  t.true(memories.size <= 8);
  t.deepEqual([camera.camera.state, openFdCount()], ['available', before]);
  t.is((await camera.frames().next()).value.sequence, 0);
  await camera[Symbol.asyncDispose]();
  await t.throwsAsync(camera.frames().next(), { message: /has been closed/ });
  t.is(openFdCount(), before);
});

test('a slow consumer gets the newest frame, and is told how many it missed', async (t) => {
  const frames = [];
  const opened = await openCamera(pattern);
  for await (const frame of opened.frames()) {
    if (frames.push(frame) === 5) break;
    for await (const { sequence } of opened.frames()) if (sequence > frame.sequence + 5) break;
  }
  t.true(frames.slice(1).every(({ dropped }) => dropped >= 5));
  t.is(
    frames.reduce((sum, { dropped }) => sum + dropped + 1, 0),
    frames[4].sequence + 1,
  );
});

test('a frame that is kept too long is safe to touch, and a copy lasts', async (t) => {
  let [kept, view, copy] = [];
  for await (const frame of (await openCamera(pattern)).frames()) {
    [kept, view, copy] = [frame, frame.planes[0], frame.copy()];
    break;
  }
  t.deepEqual([kept.planes[0].length, view[0], copy.planes[0][0]], [0, 0, 235]);
  view.fill(9);
  t.throws(() => kept.copy(), { message: /gone back to the camera/ });
});

test('an abort ends a loop with its reason, and close() ends it quietly', async (t) => {
  const camera = await openCamera({ ...pattern, fps: 0.2 });
  const drain = async (options) => {
    for await (const _ of camera.frames(options));
  };
  await t.throwsAsync(drain({ signal: AbortSignal.timeout(50) }), { any: true, name: 'TimeoutError' });
  t.is(camera.camera.state, 'available');
  await t.throwsAsync(openCamera({ ...pattern, signal: AbortSignal.abort(new Error('no')) }), { message: 'no' });
  const loops = Promise.all([drain(), drain()]);
  await until(() => camera.camera.state === 'running');
  await camera.close();
  await loops;
  t.is(camera.camera.state, 'available');
});

test('close() ends a loop quietly while its next picture is being made', async (t) => {
  // To turn so many pixels takes many periods, so the next frame is always waiting.
  const large = { ...pattern, size: '4096x4096', orientation: 'rotate-90' };
  for (const loop of [(camera) => camera.frames(), (camera) => camera.stills({ interval: 0 })]) {
    for (const milliseconds of [5, 15, 30]) {
      const camera = await openCamera(large);
      const pictures = loop(camera);
      await pictures.next();
      setTimeout(() => camera.close(), milliseconds);
      await t.notThrowsAsync(async () => {
        for await (const _ of pictures);
      });
      await camera.close();
    }
  }
});

test("a driver's control that is written while the last loop leaves is taken, and holds", async (t) => {
  const camera = await openCamera({ camera: 'virtual:sensor', size: '320x240' });
  const frames = camera.frames();
  await frames.next();
  let hasLeft = false;
  frames.return().then(() => {
    hasLeft = true;
  });
  while (!hasLeft) await Promise.all([camera.writeDeviceControl('scene_lux', 50), nextTurn()]);
  const { metadata } = await camera.still({ size: '320x240' });
  t.true(metadata.Lux > 25 && metadata.Lux < 100, `${metadata.Lux} lux`);
  await camera.close();
});

test('a wish that cannot be met, or a control that is lacking, is refused at opening', async (t) => {
  await t.throwsAsync(openCamera({ ...pattern, size: '9000x10' }), {
    message: /cannot do 9000x10 NV12 at 100 fps\. The nearest is 4096x10 NV12 at 100 fps\./,
  });
  await t.throwsAsync(openCamera({ ...pattern, format: 'NV13' }), {
    message: /no pixel format "NV13"\. Did you mean "NV12"/,
  });
  await t.throwsAsync(openCamera({ ...pattern, controls: { Gamma: 1 } }), { message: /has no control Gamma/ });
  await t.throwsAsync(openCamera({ ...pattern, fps: Number.NaN }), { instanceOf: RangeError });
});

test('a still waits for exposure, is full size, and can bring its raw frame', async (t) => {
  const camera = await openCamera({ camera: 'virtual:sensor', controls: { ExposureValue: -2 } });
  const still = await camera.still({ raw: true, format: 'RGB' });
  t.deepEqual(
    [`${still.size}`, still.format, still.metadata.AeState, still.raw.format, still.raw.sequence],
    ['3280x2464', 'BGR888', 'converged', 'SRGGB10', still.sequence],
  );
  t.true(still.planes[0][3 * (3280 * 100 + 1640)] > 40 && still.metadata.ExposureTime < 4000);
  for await (const frame of camera.frames()) {
    camera.setControls({ ExposureTime: 20_000, AnalogueGain: 1 });
    const inLoop = await camera.still();
    t.deepEqual([inLoop.size, inLoop.metadata.ExposureTime], [frame.size, 20_000]);
    break;
  }
});

test('a camera that is unplugged ends the loop with an error, and what was pending is cancelled', async (t) => {
  const webcam = new ModelWebcam();
  const { camera } = await configured(t, 'model', { handlers: [webcam.handler] });
  camera.release();
  const statuses = [];
  camera.on('requestCompleted', ({ status }) => statuses.push(status));
  const next = (await openCamera({ camera })).frames().next();
  await until(() => webcam.captures.length === 5);
  webcam.events.fail(new SystemError('VIDIOC_DQBUF', 19));
  await t.throwsAsync(next, { code: 'disconnected' });
  t.deepEqual(statuses, Array(5).fill('cancelled'));
});

test('the process exits by itself, with no GStreamer loaded, also with an isolated module', async (t) => {
  const script = `import { readFileSync } from 'node:fs'; import { openCamera } from 'tscamera';
    await openCamera({ camera: 'virtual:pattern' });
    for await (const frame of (await openCamera({ camera: 'virtual:sensor' })).frames()) break;
    console.log(/libgst|node_gtk/.test(readFileSync('/proc/self/maps', 'utf8')));`;
  const options = { env: { TSCAMERA_IPA_ISOLATE: '1' }, limit: 30_000 };
  t.is((await succeed(process.execPath, ['--input-type=module', '-e', script], options)).stdout, 'false\n');
});

test('with reconnect, a loop rides out a replug, and gives up when its time is over', async (t) => {
  const webcam = new ModelWebcam();
  const { camera } = await configured(t, 'model', { handlers: [webcam.handler], warnings: [] });
  camera.release();
  const opened = await openCamera({ camera, controls: { Brightness: 0.5 } });
  await t.throwsAsync(async () => opened.frames({ reconnect: -2 }).next(), { message: /reconnect takes true, false/ });
  const loop = opened.frames({ reconnect: 1 });
  const unplug = () => {
    webcam.plugged = false;
    webcam.events.fail(new SystemError('VIDIOC_DQBUF', 19));
  };
  for (const starts of [1, 2]) {
    const next = loop.next();
    await until(() => webcam.starts === starts && webcam.captures.length === 5);
    webcam.deliver();
    t.is((await next).value.sequence, 0);
    t.is(webcam.startControls.Brightness, 0.5);
    unplug();
    if (starts === 1) opened.camera.once('warning', () => Object.assign(webcam, { plugged: true }));
  }
  t.not(opened.camera, camera);
  await t.throwsAsync(loop.next(), { code: 'not-found' });
});

test('a still is saved by its ending, and a recording lasts as long as was asked or until an abort', async (t) => {
  const camera = await openCamera({ camera: 'virtual:sensor', size: '320x240' });
  t.teardown(() => camera.close());
  for (const [name, size] of [
    ['a.jpg', '320x240'],
    ['a.png', '320x240'],
    ['a.dng', '3280x2464'],
  ]) {
    const path = scratch(name);
    await camera.saveStill(path);
    t.is(
      (await succeed('exiftool', ['-s3', '-FileTypeExtension', '-ImageSize', path])).stdout,
      `${name.slice(2)}\n${size}\n`,
    );
    await t.throwsAsync(camera.saveStill(path), { message: /exists already/ });
  }
  const [timed, aborted, stop] = [scratch('a.mp4'), scratch('b.mkv'), new AbortController()];
  const { frames } = await camera.record(timed, { seconds: 0.5 });
  t.true(frames >= 10 && (await decodeVideo(timed)).length === frames);
  await camera.record(aborted, { signal: stop.signal, onProgress: (progress) => progress.frames > 5 && stop.abort() });
  t.true((await decodeVideo(aborted)).length > 5);
});

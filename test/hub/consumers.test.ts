import { existsSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { openCamera, orientations, Rectangle } from '../../src/index.js';
import { monotonicNow } from '../../src/linux/clock.js';
import { counterOf } from '../support/bars.js';
import { openFdCount } from '../support/capture.js';
import { open, take } from '../support/hub.js';
import { scratch, succeed } from '../support/run.js';
import { countersIn, gapsIn, greyFrames, probe } from '../support/video.js';
import { near } from '../support/viewer.js';

const pattern = { camera: 'virtual:pattern', size: '320x240', format: 'NV12' };
const sensor = { camera: 'virtual:sensor', size: '640x480' };

/** Keeps the camera running as video until the test ends. */
async function running(camera) {
  await camera.frames().next();
  return camera;
}

function block(milliseconds) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

test('loops have their own size, format and rate, and join and leave with no gap in a recording', async (t) => {
  const before = openFdCount();
  const [camera, path, stop] = [await open(t, pattern), scratch('a.mp4'), new AbortController()];
  let recorded = 0;
  const recording = camera.record(path, { signal: stop.signal, onProgress: ({ frames }) => (recorded = frames) });
  const [small, slow] = await Promise.all([
    take(camera.frames({ size: '160x120', format: 'RGB' }), 20),
    take(camera.frames({ fps: 5 }), 4),
  ]);
  t.deepEqual(
    [`${small[0].size}`, small[0].format, `${slow[0].size}`, slow[0].format],
    ['160x120', 'BGR888', '320x240', 'NV12'],
  );
  near(t, [...small[0].planes[0].subarray(3 * 28, 3 * 28 + 3)], [255, 255, 0], 3);
  for (const [index, frame] of slow.entries()) {
    t.is(counterOf(frame.planes[0], 320, 240), frame.sequence);
    if (index > 0) near(t, frame.sequence - slow[index - 1].sequence, 6 * (1 + frame.dropped), 2.5);
  }
  // What a loop draws is seen by nobody else.
  for await (const frame of camera.frames()) if (frame.planes[0].fill(0) && recorded > 30) break;
  stop.abort();
  const [{ frames, drops }, counters] = [await recording, await countersIn(path)];
  t.deepEqual([counters.length, gapsIn(counters)], [frames, drops]);
  t.is(camera.camera.state, 'available');
  // GStreamer keeps a few for good. A second round shows that ours are all closed.
  const after = openFdCount();
  await Promise.all([camera.record(scratch('b.mkv'), { seconds: 0.1 }), camera.still(), take(camera.frames(), 2)]);
  t.deepEqual([openFdCount(), after - before < 8], [after, true]);
});

test('a program that blocks for a second costs a recording no frame, and then gets the newest', async (t) => {
  const [camera, path, stop] = [await open(t, { ...pattern, fps: 10 }), scratch('a.mkv'), new AbortController()];
  let hasBegun = false;
  const recording = camera.record(path, { signal: stop.signal, onProgress: () => (hasBegun = true) });
  const loop = camera.frames();
  while (!hasBegun) await loop.next();
  for (const isWaiting of [false, true]) {
    const pending = isWaiting ? loop.next() : undefined;
    await new Promise(setImmediate);
    block(1000);
    const woke = monotonicNow();
    const { value: frame } = await (pending ?? loop.next());
    t.true(woke - frame.timestamp < 0.5e9 && frame.dropped >= 5, `${woke - frame.timestamp} ns old`);
  }
  stop.abort();
  const [{ frames, drops }, counters] = [await recording, await countersIn(path)];
  t.deepEqual([drops, gapsIn(counters), counters.length, frames >= 20], [0, 0, frames, true]);
});

test('controls reach a recording and a loop alike', async (t) => {
  const [camera, path, stop] = [await open(t, sensor), scratch('a.mp4'), new AbortController()];
  let recorded = 0;
  const recording = camera.record(path, { signal: stop.signal, onProgress: ({ frames }) => (recorded = frames) });
  for await (const frame of camera.frames({ size: '320x240' })) {
    if (recorded > 0) camera.setControls({ Brightness: -1, ScalerCrop: { x: 8, y: 8, width: 1600, height: 1200 } });
    if (frame.metadata.Brightness !== -1) continue;
    t.deepEqual(frame.metadata.ScalerCrop, new Rectangle(8, 8, 1600, 1200));
    t.is(`${camera.camera.state} ${camera.camera.properties.ScalerCropMaximum.size()}`, 'running 3280x2464');
    break;
  }
  stop.abort();
  await recording;
  const brightest = (await greyFrames(path, 64, 48)).map((frame) => Math.max(...frame));
  t.true(brightest[0] > 100 && brightest.at(-1) < 5, `${brightest}`);
});

test('a still beside a loop leaves its frame alone, is as large as the mode, and brings its raw frame', async (t) => {
  const camera = await open(t, { ...sensor, size: '1280x720' });
  for await (const frame of camera.frames()) {
    const held = Buffer.from(frame.planes[0]);
    const [usual, full] = await Promise.all([
      camera.still(),
      camera.still({ size: '1640x1232', format: 'RGB', raw: true }),
    ]);
    t.true(held.equals(frame.planes[0]));
    t.deepEqual(
      [`${usual.size}`, `${full.size}`, `${full.raw.size}`, full.raw.sequence, full.metadata.AeState],
      ['1280x720', '1640x1232', '1640x1232', full.sequence, 'converged'],
    );
    t.deepEqual(
      [`${full.metadata.ScalerCrop.size()}`, `${usual.metadata.ScalerCrop.size()}`],
      ['3280x2464', '3280x1845'],
    );
    const [jpeg, dng] = [scratch('a.jpg'), scratch('a.dng')];
    await Promise.all([full.save(jpeg), full.raw.save(dng)]);
    const { stdout } = await succeed('exiftool', ['-q', '-s3', '-FileType', '-ImageSize', jpeg, dng]);
    t.is(stdout, 'JPEG\n1640x1232\nDNG\n1640x1232\n');
    await t.throwsAsync(usual.save(scratch('b.dng')), { message: /raw: true/ });
    await t.throwsAsync(camera.still({ size: '3280x2464' }), {
      message: /at most 1640x1232.*Open it with \{ size: '3280x2464' \}/,
    });
    await t.throwsAsync(camera.frames({ fps: 40 }).next(), {
      message: /running at 30 fps.*Open it with \{ fps: 40 \}/,
    });
    await t.throwsAsync(camera.still({ signal: AbortSignal.abort(new Error('no')) }), { message: 'no' });
    const [stop, reason] = [new AbortController(), new Error('later')];
    const pending = camera.still({ size: '1640x1232', signal: stop.signal });
    setImmediate(() => stop.abort(reason));
    await t.throwsAsync(pending, { is: reason });
    break;
  }
});

test('under a zoom, a large still shows what the video shows', async (t) => {
  const camera = await running(await open(t, { ...sensor, size: '640x360', controls: { Zoom: 1.5 } }));
  const greys = [];
  for (const size of ['640x360', '1600x900']) {
    const path = scratch('a.png');
    await camera.saveStill(path, { size });
    greys.push([...(await greyFrames(path, 32, 18))[0]]);
  }
  near(t, greys[1], greys[0], 12);
});

test('stills at once are each taken, and a series goes on when a loop joins', async (t) => {
  const camera = await open(t, pattern);
  const stills = await Promise.all([camera.still(), camera.still(), camera.still({ size: '640x480', format: 'RGB' })]);
  t.deepEqual(
    stills.map(({ size }) => `${size}`),
    ['320x240', '320x240', '640x480'],
  );
  const series = camera.stills({ interval: 0.05 });
  const { value: first } = await series.next();
  await running(camera);
  t.true((await series.next()).value.timestamp > first.timestamp);
});

test('the first loop may be larger or faster than the opening, which stays the default for the rest', async (t) => {
  const camera = await open(t, pattern);
  const { value: large } = await camera.frames({ size: '640x480', fps: 60 }).next();
  const usual = await take(camera.frames(), 3);
  t.deepEqual([`${large.size}`, large.metadata.FrameDuration, `${usual[0].size}`], ['640x480', 16667, '320x240']);
  t.true(usual[2].sequence - usual[0].sequence >= 3);
});

test('every turn is made in the pixels of frames, stills and recordings', async (t) => {
  // By where the white bar's top and the black bar's top come to lie: 0 to 3 are the corners, row by row.
  const corners = {
    0: [0, 1],
    '0-mirror': [1, 0],
    180: [3, 2],
    '180-mirror': [2, 3],
    90: [1, 3],
    '90-mirror': [0, 2],
    270: [2, 0],
    '270-mirror': [3, 1],
  };
  const check = (pixels, width, height, stride, orientation) => {
    const levels = corners[orientation.slice(7)].map(
      (corner) => pixels[(corner & 2 ? height - 5 : 4) * stride + (corner & 1 ? width - 5 : 4)],
    );
    t.true(levels[0] > 225 && levels[1] < 25, `${orientation}: ${levels}`);
    t.is(width > height, !/90|270/.test(orientation));
  };
  for (const orientation of orientations) {
    const camera = await open(t, { ...pattern, orientation });
    const [frame] = await take(camera.frames(), 1);
    check(frame.planes[0], frame.size.width, frame.size.height, frame.strides[0], orientation);
    if (orientation !== 'rotate-90') continue;
    for (const path of [scratch('a.png'), scratch('a.mp4')]) {
      await (path.endsWith('png') ? camera.saveStill(path) : camera.record(path, { seconds: 0.1 }));
      t.is((await probe(path)).size, '240x320');
      check((await greyFrames(path, 240, 320))[0], 240, 320, 240, orientation);
    }
  }
});

test('a frame encodes itself, also once the loop has moved on', async (t) => {
  const camera = await open(t, pattern);
  const jobs = await take(camera.frames(), 2, (frame) => [
    frame.sequence,
    frame.encode('jpeg', { quality: 50 }),
    frame.encode('png'),
  ]);
  for (const [sequence, ...files] of jobs) {
    for (const [index, bytes] of (await Promise.all(files)).entries()) {
      const path = scratch(`a.${['jpg', 'png'][index]}`);
      writeFileSync(path, bytes);
      t.deepEqual([(await probe(path)).codecs, await countersIn(path)], [[['mjpeg', 'png'][index]], [sequence]]);
    }
  }
  const still = await camera.still();
  await t.throwsAsync(still.encode('gif'), { message: /takes jpeg or png/ });
  await t.throwsAsync(still.encode('jpeg', { quality: 0 }), { message: /from 1 to 100/ });
});

test('encoded() begins at a key frame, keeps their interval, and shares its encoder', async (t) => {
  const camera = await running(await open(t, pattern));
  const keep = (frame) => frame;
  const first = take(camera.encoded({ keyframe: 0.3 }), 30, keep);
  const second = await take(camera.encoded({ keyframe: 0.3 }), 5, keep);
  const all = await first;
  t.true(second.every(({ data, timestamp }) => all.find((frame) => frame.timestamp === timestamp)?.data.equals(data)));
  const keys = all.filter(({ isKeyFrame }) => isKeyFrame);
  t.true(keys[0] === all[0] && second[0].isKeyFrame && keys.length >= 4 && keys.length < 10, `${keys.length}`);
  const path = scratch('a.h264');
  writeFileSync(path, Buffer.concat(all.slice(all.indexOf(keys[1])).map(({ data }) => data)));
  t.is((await countersIn(path)).length, 30 - all.indexOf(keys[1]));
});

test('an option that a call does not have is an error that suggests ours', async (t) => {
  await t.throwsAsync(openCamera({ ...pattern, framerate: 5 }), {
    message: /no option "framerate"\. Did you mean "fps"/,
  });
  const [camera, path] = [await open(t, pattern), scratch('a.mp4')];
  await t.throwsAsync(camera.frames({ widht: 5, width: 5 }).next(), { message: /frames\(\) has no option "widht"/ });
  await t.throwsAsync(camera.record(path, { duration: 5 }), { message: /Did you mean "seconds"/ });
  await t.throwsAsync(camera.still({ quality: 5 }), { message: /It takes size, format, raw and signal/ });
  t.false(existsSync(path));
});

test('in a worker thread the library warns of nothing, and terminate() leaves nothing behind', async (t) => {
  const inWorker = `import { parentPort, workerData } from 'node:worker_threads'; import { CameraManager, openCamera } from 'tscamera';
    // With a handler of the program's own, the camera runs on the worker itself.
    const handlers = workerData.round % 2 ? [{}] : [];
    const camera = await openCamera({ camera: await new CameraManager({ handlers }).get('virtual:sensor'), size: '320x240' });
    for await (const frame of camera.frames()) break;
    void camera.record(workerData.path, { onProgress: ({ bytes }) => bytes > 0 && parentPort.postMessage(0) });
    for await (const frame of camera.frames());`;
  const script = `import { once } from 'node:events'; import { readdirSync, readFileSync } from 'node:fs'; import { Worker } from 'node:worker_threads';
    const threads = () => readdirSync('/proc/self/task').filter((id) => !/^(pool|video|gmain)/.test(readFileSync('/proc/self/task/' + id + '/comm', 'utf8')));
    for (let round = 0; round < 4; round++) {
      const worker = new Worker(${JSON.stringify(inWorker)}, { eval: true, workerData: { round, path: '${scratch()}-' + round + '.mp4' } });
      await once(worker, 'message');
      await worker.terminate();
      console.log(readdirSync('/proc/self/fd').length, threads().length, readFileSync('/proc/self/maps', 'utf8').includes('memfd:tscamera'));
    }`;
  const { stdout, stderr } = await succeed(process.execPath, ['--input-type=module', '-e', script], {
    env: { TSCAMERA_STEP_DOWN: '0' },
  });
  const rounds = stdout.trim().split('\n');
  t.deepEqual([stderr, rounds.slice(2), rounds[3].endsWith('false')], ['', [rounds[1], rounds[1]], true]);
});

import { createWriteStream, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import test from 'ava';
import { openCamera } from '../../src/index.js';
import { open, pluggedPattern } from '../support/hub.js';
import { scratch, until } from '../support/run.js';
import { countersIn, folder, gapsIn, jpegWebcam, probe } from '../support/video.js';
import { near } from '../support/viewer.js';

const pattern = { camera: 'virtual:pattern', size: '320x240' };

async function pluggable(t, options = {}) {
  const [camera, plug] = await pluggedPattern();
  // Not watched for warnings, since it is to be unplugged.
  const opened = await openCamera({ ...pattern, camera, ...options });
  t.teardown(() => opened.close());
  return [opened, plug];
}

test("every kind of file holds every frame, and the figures are the file's own", async (t) => {
  const [camera, out] = [await open(t, pattern), folder()];
  const check = async (ending) => {
    const path = join(out, `a.${ending}`);
    const { frames, drops, seconds, bytes, files } = await camera.record(path, { seconds: 1 });
    const [found, counters] = [await probe(path), await countersIn(path)];
    t.deepEqual(
      [counters.length, gapsIn(counters), statSync(path).size, files, found.codecs],
      [frames, drops, bytes, [path], [ending === 'mjpeg' ? 'mjpeg' : 'h264']],
    );
    near(t, frames + drops, 30, drops);
    if (['mp4', 'mkv', 'ts'].includes(ending)) near(t, found.seconds, seconds, 0.02);
  };
  await Promise.all(['mp4', 'mkv', 'ts', 'h264', 'mjpeg'].map(check));
});

test('a Writable gets a recording, and its failure ends it', async (t) => {
  const camera = await open(t, pattern);
  for (const encoding of [undefined, 'ts']) {
    const [path, name] = [scratch('a'), encoding ?? 'mp4'];
    const stream = createWriteStream(`${path}.${name}`);
    const { frames, bytes, files } = await camera.record(stream, { seconds: 0.3, encoding });
    t.deepEqual([(await countersIn(stream.path)).length, statSync(stream.path).size, files], [frames, bytes, []]);
  }
  const broken = new Writable({ write: (_chunk, _encoding, done) => done(new Error('gone')) });
  await t.throwsAsync(camera.record(broken), { message: 'gone' });
  t.is(camera.camera.state, 'available');
});

test("beside decoded frames, a webcam's own MJPEG is stored until a zoom has to change it", async (t) => {
  const out = folder();
  const { file, own } = await jpegWebcam();
  const camera = await open(t, { camera: file });
  t.is((await camera.frames().next()).value.format, 'NV12');
  t.true((await camera.frames({ format: 'MJPEG' }).next()).value.planes[0].equals(own));
  const onProgress = () => camera.setControls({ Zoom: 2 });
  await camera.record(join(out, 'a.mjpeg'), { seconds: 1.5, onProgress });
  const stored = readFileSync(join(out, 'a.mjpeg'));
  t.deepEqual([stored.includes(own), stored.subarray(-own.length).equals(own)], [true, false]);
});

test('close() waits for the file, and an early abort resolves', async (t) => {
  const [camera, path] = [await open(t, pattern), scratch('a.mp4')];
  for (const turns of [0, 1, 50]) {
    const [stop, early] = [new AbortController(), scratch('b.mp4')];
    const recording = camera.record(early, { signal: stop.signal });
    for (let turn = 0; turn < turns; turn++) await new Promise((resolve) => setTimeout(resolve));
    stop.abort();
    const { frames, files } = await recording;
    t.deepEqual([existsSync(early), files.length], [frames > 0, Number(frames > 0)]);
  }
  let recorded = 0;
  const recording = camera.record(path, { onProgress: ({ frames }) => (recorded = frames) });
  await until(() => recorded > 3);
  await camera.close();
  const size = statSync(path).size;
  t.is(size, (await recording).bytes);
  await t.throwsAsync(camera.record(scratch('c.mp4')), { message: /has been closed/ });
});

test("the program's own failures reject the call, with the file finished", async (t) => {
  const [camera, path] = [await open(t, pattern), scratch('a.mp4')];
  const onProgress = () => {
    throw new Error('mine');
  };
  await t.throwsAsync(camera.record(path, { onProgress }), { message: 'mine' });
  t.true((await probe(path)).frames > 0);
  const preroll = { seconds: 1, start: Promise.reject(new Error('no cue')) };
  await t.throwsAsync(camera.record(scratch('b.mp4'), { preroll }), { message: 'no cue' });
});

test('a recording waits for a lost camera, and counts what it lost', async (t) => {
  const [[camera, plug], path, stop] = [await pluggable(t), scratch('a.mp4'), new AbortController()];
  let recorded = 0;
  const recording = camera.record(path, { signal: stop.signal, onProgress: ({ frames }) => (recorded = frames) });
  await until(() => recorded > 3);
  plug.pull();
  await until(() => plug.warnings.length > 0);
  const before = recorded;
  plug.isIn = true;
  await until(() => recorded > before + 10);
  stop.abort();
  const [{ frames, drops, seconds }, found] = [await recording, await probe(path)];
  t.regex(plug.warnings.join(), /^[^,]*disconnected.*Waiting for it\.$/);
  t.true(drops >= 4 && found.frames === frames);
  near(t, [found.seconds, (frames + drops) / 30], [seconds, seconds], 0.04);
});

test('if it stays lost, a recording ends on time, or fails when its patience does', async (t) => {
  for (const options of [{ seconds: 1.5 }, { reconnect: 0.3 }, { reconnect: false }]) {
    const [[camera, plug], path] = [await pluggable(t), scratch('a.mp4')];
    const recording = camera.record(path, { ...options, onProgress: () => plug.isIn && plug.pull() });
    if (options.seconds) near(t, (await recording).frames + (await recording).drops, 45, 1);
    else await t.throwsAsync(recording, { name: 'CameraError' });
    t.true((await probe(path)).frames > 0);
  }
});

test('force replaces a file only when the new one has content', async (t) => {
  const [[camera, plug], out] = [await pluggable(t), folder()];
  const path = join(out, 'a.mp4');
  writeFileSync(path, 'mine');
  plug.failsToStart = true;
  await t.throwsAsync(camera.record(path, { force: true }), { code: 'device' });
  t.is(readFileSync(path, 'utf8'), 'mine');
  plug.failsToStart = false;
  const { frames } = await camera.record(path, { force: true, seconds: 0.1 });
  t.deepEqual([(await probe(path)).frames, readdirSync(out)], [frames, ['a.mp4']]);
});

test("a preroll's figures are those of its file", async (t) => {
  const [camera, path] = [await open(t, pattern), scratch('a.mp4')];
  const start = (async () => {
    let keys = 0;
    for await (const { isKeyFrame } of camera.encoded({ keyframe: 0.5 })) if (isKeyFrame && ++keys === 4) break;
  })();
  const { frames, seconds } = await camera.record(path, { seconds: 0.2, preroll: { seconds: 0.4, start } });
  const found = await probe(path);
  near(t, [found.frames, found.seconds], [frames, seconds], 0.02);
  near(t, seconds, 0.85, 0.3);
});

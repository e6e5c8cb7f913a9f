import assert from 'node:assert/strict';
import { chmodSync, copyFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before, test } from 'node:test';
import { CameraManager, FrameBuffer } from '../../src/index.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { SharedMemory } from '../../src/linux/shared-memory.js';
import { complete, configured, openFdCount } from '../support/capture.js';
import { Pipeline } from '../support/pipeline.js';
import { capture, decodeVideo, scratch, start, tscamera, until, words } from '../support/run.js';
import { standIn } from '../support/video.js';
import { loadVividWebcams, plugVivid, readControl, unload, v4l2Ctl } from './guest.js';

before(loadVividWebcams);
after(() => unload('vivid'));

const small = 'width=320,height=180,framerate=15/1';
const source = (node) => `tscamerasrc name=camera camera-name=${node}`;

for (const node of ['/dev/video0', '/dev/video1']) {
  test(`frames from ${node} equal v4l2src's byte for byte`, async () => {
    for (const kind of [
      'raw,format=YUY2',
      'raw,format=NV12',
      'raw,format=I420',
      'raw,format=RGB',
      'raw,format=BGRx',
      'bayer,format=bggr',
    ]) {
      const caps = `video/x-${kind},${small}`;
      const ours = await capture(`${source(node)} num-buffers=2 ! ${caps}`);
      const theirs = await capture(`v4l2src device=${node} num-buffers=2 ! ${caps}`);
      assert.ok(new Set(ours).size > 1, kind);
      assert.ok(ours.equals(theirs), kind);
    }
  });

  test(`${node} lends its own dmabufs, and controls reach it as v4l2-ctl reads them`, async (t) => {
    t.after(() => v4l2Ctl(node, '-c', 'brightness=128,contrast=128,saturation=128,gain_automatic=1'));
    const controls = 'brightness=0.5 contrast=0.5 saturation=2 analogue-gain=4';
    const pipeline = await Pipeline.play(t, `${source(node)} ${controls} ! video/x-raw,${small} ! fakesink name=sink`);
    const [frame] = await pipeline.firstFrames(2);
    assert.equal(frame.memory, 'videobuf2_vmalloc');
    assert.equal(frame.meta.saturation, 2);
    const read = (names) => words(names).map((name) => readControl(node, name));
    assert.deepEqual(read('brightness contrast saturation gain_automatic gain'), [192, 64, 255, 0, 255]);
    assert.equal(frame.meta['frame-duration'], 66667);
    await pipeline.set('camera::brightness', -1);
    await pipeline.frameWhere(({ meta }) => meta.brightness === -1);
    assert.deepEqual(read('brightness'), [0]);
  });
}

test("the command hands the driver's own dmabufs to the encoder", async () => {
  const env = standIn('x264enc tune=zerolatency', { GST_REGISTRY_UPDATE: 'yes', GST_REGISTRY: scratch('registry') });
  copyFileSync(process.env.GST_REGISTRY, env.GST_REGISTRY);
  const { status, stderr } = await tscamera(
    words(`record -c /dev/video0 -s 320x180 --fps 5 -d 1 ${scratch('a.mkv')}`),
    { env },
  );
  assert.equal(status, 0, stderr);
  assert.match(stderr, /(stand-in: dmabuf\n){3}/);
});

test('the recording line, ended by SIGINT to its process group, leaves an MP4 that decodes', async () => {
  const file = scratch('out.mp4');
  const line = `-e tscamerasrc camera-name=/dev/video0 ! video/x-raw,width=1280,height=720,framerate=30/1 ! videoconvert ! x264enc ! mp4mux ! filesink location=${file}`;
  const { child, done, output } = start('gst-launch-1.0', words(line), { env: { GST_DEBUG: 'videoencoder:6' } });
  await until(() => output().split('received buffer of size').length > 16);
  process.kill(-child.pid, 'SIGINT');
  assert.equal((await done).status, 0);
  const frames = await decodeVideo(file);
  assert.ok(frames.length >= 10, `${frames.length} frames`);
  // The 75% bars run from light grey to black.
  assert.ok(frames.every((frame) => frame[64 * 18 + 3] > 170 && frame[64 * 18 + 61] < 30));
});

test('caps are what the driver offers, and open caps get 720p at 30 fps', async (t) => {
  const pipeline = Pipeline.launch(t, 'tscamerasrc name=camera ! fakesink name=sink');
  await pipeline.state('ready');
  const caps = await pipeline.command('caps', 'camera');
  assert.match(
    caps,
    /width=\(int\)3840, height=\(int\)2160, framerate=\(fraction\)\{ 15\/1, 25\/2, 10\/1, 5\/1, 4\/1, 2\/1, 1\/1 \}/,
  );
  assert.doesNotMatch(caps, /image\/jpeg/);
  await pipeline.state('playing');
  await pipeline.frames(1);
  const { format, width, height, framerate } = pipeline.caps();
  assert.deepEqual([format, width, height, framerate], ['NV12', 1280, 720, '30/1']);
});

test('a driver that can convert gives the colorimetry that is asked for', async () => {
  const blackLuma = async (colorimetry) =>
    (
      await capture(
        `${source('/dev/video0')} num-buffers=1 ! video/x-raw,format=NV12,${small},colorimetry=${colorimetry}`,
      )
    )[320 * 90 + 310];
  assert.equal(await blackLuma('bt709'), 16);
  assert.ok((await blackLuma('1:4:7:1')) <= 1);
});

async function errorOf(t, line, options) {
  const { domain, code, text } = await (await Pipeline.play(t, `${line} ! fakesink`, options)).error();
  return `${domain.replace(/gst-|-error-quark/g, '')}/${code}: ${text}`;
}

test('impossible caps name the nearest rate', async (t) => {
  assert.match(
    await errorOf(t, `${source('/dev/video0')} ! video/x-raw,format=YUY2,width=3840,height=2160,framerate=30/1`),
    /Camera "vivid" cannot do 3840x2160 YUY2 at 30 fps\. At that size it offers YUY2, .* at 15 fps\. It reaches that rate at 1920x1080/,
  );
});

for (const rival of [source('/dev/video0'), 'v4l2src device=/dev/video0']) {
  test(`a camera that ${words(rival)[0]} has is BUSY, and free once that is killed`, async (t) => {
    const first = await Pipeline.play(t, `${rival} ! video/x-raw,${small} ! fakesink name=sink`);
    await first.frames(1);
    assert.match(
      await errorOf(t, source('/dev/video0')),
      /^resource\/4: Camera "vivid" is in use by "[\w.-]+" \(process \d+\)\. Close that, or let "tscamera share"/,
    );
    await first.frames(1);
    first.kill();
    await first.close();
    assert.ok((await capture(`${source('/dev/video0')} num-buffers=1 ! video/x-raw,${small}`)).length > 0);
  });
}

test('of two processes that race for a camera, one gets it each time and the other is told that it is busy', async (t) => {
  // Each waits for a line before it acts, so that their starts do not decide the race.
  const program = `
    import { createInterface } from 'node:readline';
    import { CameraManager } from '${join(packageRoot, 'dist/index.js')}';
    const camera = await new CameraManager().get('/dev/video0');
    console.log('ready');
    for await (const line of createInterface({ input: process.stdin })) {
      try {
        camera[line]();
        console.log('done');
      } catch (error) {
        console.log(error.code);
      }
    }`;
  const rivals = [0, 1].map(() => start(process.execPath, ['--input-type=module', '-e', program]));
  t.after(() => Promise.all(rivals.map(({ child, done }) => child.stdin.end() && done)));
  const answers = rivals.map(({ child }) => createInterface({ input: child.stdout })[Symbol.asyncIterator]());
  const ask = async (index, line) => {
    if (line) rivals[index].child.stdin.write(`${line}\n`);
    return (await answers[index].next()).value;
  };
  assert.deepEqual([await ask(0), await ask(1)], ['ready', 'ready']);
  for (let round = 0; round < 20; round++) {
    const outcomes = await Promise.all([ask(0, 'acquire'), ask(1, 'acquire')]);
    assert.deepEqual(outcomes.toSorted(), ['busy', 'done']);
    assert.equal(await ask(outcomes.indexOf('done'), 'release'), 'done');
  }
});

test('a forbidden camera is NOT_AUTHORIZED, named or not', async (t) => {
  chmodSync('/dev/video0', 0o600);
  for (const line of [source('/dev/video0'), 'tscamerasrc']) {
    assert.match(
      await errorOf(t, line, { uid: 65534, gid: 65534 }),
      /^resource\/15: .* may not be opened by this user\. Run "sudo usermod -aG video/,
    );
  }
});

test('a failed ioctl is an error that names it', async (t) => {
  for (const request of ['reqbufs', 'qbuf', 'streamon']) {
    v4l2Ctl('/dev/video0', '-c', `inject_vidioc_${request}_error=1`);
    const text = await errorOf(t, `${source('/dev/video0')} ! video/x-raw,${small}`);
    assert.match(
      text,
      new RegExp(`^resource/9: Camera "vivid" failed: VIDIOC_${request.toUpperCase()} failed: .*dmesg`),
    );
    await until(async () => {
      const camera = await new CameraManager().get('/dev/video0');
      return Promise.resolve()
        .then(() => camera.acquire())
        .then(
          () => !camera.release(),
          () => false,
        );
    });
  }
});

test('a camera is found by id, node or link, and keeps its id when replugged', async () => {
  const manager = new CameraManager();
  const ids = () => manager.list().map(({ id }) => id);
  assert.deepEqual(ids(), ['platform:vivid-000', 'platform:vivid-001']);
  const link = scratch('link');
  symlinkSync('/dev/video1', link);
  for (const name of ['platform:vivid-001', '/dev/video1', link, '/dev/media1']) {
    assert.equal((await manager.get(name)).id, 'platform:vivid-001');
  }
  plugVivid(false);
  assert.deepEqual(ids(), []);
  plugVivid(true);
  assert.deepEqual(ids(), ['platform:vivid-000', 'platform:vivid-001']);
  for (const node of ['/dev/video0', '/dev/video1']) v4l2Ctl(node, '-c', 'osd_text_mode=2');
});

for (const [kind, allocate] of [
  ['dmabufs', SharedMemory.allocateDmabuf],
  ['memfds', SharedMemory.allocate],
]) {
  test(`more imported ${kind} than the driver has slots are all filled`, async (t) => {
    const { camera, stream, request, buffers } = await configured(t, '/dev/video1', {
      streams: [{ size: '320x180' }],
      fps: 60,
    });
    const fdsBefore = openFdCount();
    const imported = Array.from({ length: 40 }, () => {
      const memory = allocate(stream.layout.frameSize);
      const buffer = FrameBuffer.import(
        stream.layout.planes.map(({ offset, length }) => ({ fd: memory.fd, offset, length })),
      );
      memory.close();
      return buffer;
    });
    await camera.start();
    await complete(camera, request());
    const expected = Buffer.concat(buffers[0][0].map());
    await complete(camera, ...imported.map((buffer) => camera.createRequest().addBuffer(stream, buffer)));
    await camera.stop();
    assert.ok(new Set(expected).size > 8);
    assert.ok(imported.every((buffer) => Buffer.concat(buffer.map()).equals(expected)));
    for (const buffer of imported) buffer.close();
    assert.equal(openFdCount(), fdsBefore);
  });
}

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { capture, start, succeed, until, words } from '../support/run.js';
import { load, noteNodesInUdev, unload, v4l2Ctl } from './guest.js';

test('metadata and output nodes are not cameras', async (t) => {
  // Video capture, video output and metadata capture.
  load('vivid', 'node_types=0x20101', 'num_inputs=1', 'input_types=0');
  t.after(() => unload('vivid'));
  const manager = new CameraManager();
  assert.deepEqual(
    manager.list().map(({ nodes }) => nodes[0]),
    ['/dev/video0'],
  );
  assert.match(v4l2Ctl('/dev/video2', '-D'), /Metadata Capture/);
  await assert.rejects(manager.get('/dev/video2'), /is not a camera/);
});

test('capture cards work: HDMI with stepwise sizes, and S-Video at its own rate', async (t) => {
  load('vivid', 'n_devs=2', 'node_types=0x1,0x1', 'num_inputs=1,1', 'input_types=3,2');
  const hdmi = Pipeline.launch(
    t,
    'tscamerasrc name=camera camera-name=/dev/video0 ! video/x-raw,format=YUY2,width=402,height=226 ! fakesink name=sink',
  );
  const video = Pipeline.launch(
    t,
    'tscamerasrc camera-name=/dev/video1 ! video/x-raw,format=YUY2,width=720,height=576 ! fakesink name=sink',
  );
  t.after(() => unload('vivid'));
  await hdmi.state('playing');
  assert.equal((await hdmi.pixels()).length, 402 * 226 * 2);
  assert.match(await hdmi.command('caps', 'camera'), /width=\(int\)\[ 16, \d+, 2 \]/);
  await hdmi.state('null');
  await video.state('playing');
  await video.frames(2);
  assert.equal(video.caps().framerate, '25/1');
});

test('v4l2loopback, which exports no dmabufs, passes frames unchanged and never refills a held one', async (t) => {
  load('v4l2loopback');
  const caps = 'video/x-raw,format=YUY2,width=160,height=120,framerate=15/1';
  const feed = async (pattern) => {
    const producer = start(
      'gst-launch-1.0',
      words(
        `-v videotestsrc is-live=true pattern=${pattern} ! ${caps} ! identity drop-allocation=true silent=false ! v4l2sink device=/dev/video0`,
      ),
    );
    await until(() => producer.output().split('chain').length > 5);
    return () => producer.child.kill() && producer.done;
  };
  let stop = await feed('smpte100');
  const frames = await capture('tscamerasrc camera-name=/dev/video0 num-buffers=3');
  assert.ok(frames.equals(await capture(`videotestsrc pattern=smpte100 num-buffers=3 ! ${caps}`)));
  await stop();

  stop = await feed('snow');
  const pipeline = Pipeline.launch(t, 'tscamerasrc camera-name=/dev/video0 ! fakesink name=sink');
  t.after(async () => {
    await stop();
    unload('v4l2loopback');
  });
  await pipeline.command('probe', 'sink', 'hold', 10);
  await pipeline.state('playing');
  await pipeline.frames(20);
  assert.equal(await pipeline.command('probe', 'sink', 'let-go'), '10 0');
});

test('a slow v4l2loopback writer is read frame by frame, with no restart', async (t) => {
  load('v4l2loopback');
  const producer = start(
    'gst-launch-1.0',
    words(
      '-v videotestsrc is-live=true ! video/x-raw,format=YUY2,width=160,height=120,framerate=5/1 ! identity drop-allocation=true silent=false ! v4l2sink device=/dev/video0',
    ),
  );
  await until(() => producer.output().split('chain').length > 5);
  const pipeline = Pipeline.launch(t, 'tscamerasrc name=camera device=/dev/video0 ! fakesink name=sink');
  t.after(async () => {
    await (producer.child.kill() && producer.done);
    unload('v4l2loopback');
  });
  await pipeline.state('playing');
  await pipeline.firstFrames(15);
  assert.equal((await pipeline.stats()).restarts, 0);
});

test("a capture card keeps v4l2src's pixel aspect ratio and field order, under each norm", async (t) => {
  load('vivid', 'n_devs=1', 'node_types=0x1', 'num_inputs=1', 'input_types=2');
  t.after(() => unload('vivid'));
  const [interlaced, topFirst] = [1 << 20, 1 << 21];
  const describe = async (line) => {
    const pipeline = await Pipeline.play(t, `${line} ! fakesink name=sink`);
    const [{ flags }] = await pipeline.firstFrames(1);
    const caps = pipeline.caps();
    await pipeline.close();
    return [
      caps.framerate,
      caps['pixel-aspect-ratio'],
      caps['interlace-mode'],
      flags & (interlaced | topFirst),
      caps['field-order'],
    ];
  };
  for (const [norm, height, order] of [
    ['NTSC-M', 480, 'bottom-field-first'],
    ['PAL', 576, 'top-field-first'],
  ]) {
    const rest = `norm=${norm} ! video/x-raw,format=YUY2,width=720,height=${height},interlace-mode=interleaved`;
    const [ours, theirs] = [await describe(`tscamerasrc ${rest}`), await describe(`v4l2src ${rest}`)];
    assert.deepEqual(ours, [...theirs.slice(0, 4), order]);
    assert.notEqual(ours[1], '1/1');
  }
});

test("a monitor still shows v4l2sink's devices, though it hides their provider", async (t) => {
  load('vivid', 'node_types=0x101', 'num_inputs=1', 'input_types=0');
  t.after(() => unload('vivid'));
  noteNodesInUdev(t);
  const { stdout } = await succeed('gst-device-monitor-1.0', ['Video/Source', 'Video/Sink']);
  assert.deepEqual(
    stdout
      .match(/gst-launch-1.0 (\.\.\. ! )?\w+/g)
      .map((line) => words(line).at(-1))
      .sort(),
    // vivid has formats that only v4l2src can give.
    ['v4l2sink', 'v4l2src'],
  );
});

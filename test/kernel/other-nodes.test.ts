import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { capture, start, until, words } from '../support/run.js';
import { load, unload, v4l2Ctl } from './guest.js';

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

// A queue that keeps seconds of video, as one does ahead of a slow encoder or for a recording's lead-in.
import { randomBytes } from 'node:crypto';
import test from 'ava';
import { descriptors } from '../support/footprint.js';
import { webcamJpeg } from '../support/photographs.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile } from '../support/raw.js';
import { succeed, until, words } from '../support/run.js';

const size = { width: 160, height: 120 };
const held = 300;
const queue = `queue max-size-buffers=0 max-size-bytes=0 max-size-time=0 min-threshold-buffers=${held}`;
const jpegs = await Promise.all(['coffee', 'astronaut'].map((name) => webcamJpeg(name, size)));
const cameras = [
  { format: 'YUYV', caps: 'video/x-raw', frames: [1, 2, 3].map(() => randomBytes(2 * size.width * size.height)) },
  { format: 'MJPEG', caps: 'image/jpeg', frames: jpegs },
];

/** Which of `frames` lie end to end in `bytes`, up to the first bytes that are none of them. */
function framesIn(bytes, frames) {
  const found = [];
  for (let at = 0; ; at += found.at(-1).length) {
    const frame = frames.find((candidate) => candidate.equals(bytes.subarray(at, at + candidate.length)));
    if (!frame) return found;
    found.push(frame);
  }
}

for (const { format, caps, frames } of cameras) {
  const source = `tscamerasrc name=camera camera-name=${cameraFile(frames, { format, ...size, fps: 240 })}`;

  test(`a queue holds more ${format} frames than the process may have descriptors`, async (t) => {
    const line = `--nofile=256 gst-launch-1.0 -q ${source} num-buffers=${held + 10} ! ${caps} ! ${queue} ! fdsink`;
    const found = framesIn((await succeed('prlimit', words(line))).bytes, frames);
    t.is(found.length, held + 10);
    t.is(new Set(found).size, frames.length);
  });

  test(`held ${format} frames all have a descriptor, and their memory goes back afterwards`, async (t) => {
    // A busy machine may lose frames at this rate. Warnings are checked below.
    const pipeline = Pipeline.launch(t, `${source} ! ${caps} ! fakesink name=sink`, { troubled: true });
    await pipeline.command('probe', 'sink', 'hold', held);
    await pipeline.state('playing');
    t.true((await pipeline.firstFrames(held)).every(({ memory }) => memory === 'memfd'));
    const megabytes = () => descriptors(pipeline.pid).copyBytes / 1e6;
    const whileHeld = megabytes();
    t.is(await pipeline.command('probe', 'sink', 'let-go'), `${held} 0`);
    // A pool keeps less than half of these frames' worth for the next time.
    await until(() => megabytes() < whileHeld / 2, `less than half of ${whileHeld} MB`, 10);
    t.deepEqual(pipeline.all('warning'), []);
  });
}

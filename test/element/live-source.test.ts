import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { isRising, Pipeline } from '../support/pipeline.js';
import { decodeVideo, scratch, start, until, words } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:pattern';
const small = `${source} ! video/x-raw,width=320,height=240,framerate=50/1`;
const sink = 'fakesink name=sink';

test('it does not preroll, and sends nothing until it plays', async (t) => {
  const pipeline = Pipeline.launch(t, `${small} ! ${sink}`);
  t.is(await pipeline.state('paused'), 'NO PREROLL');
  await pipeline.until(() => pipeline.all('segment').length > 0);
  await sleep(200);
  t.deepEqual(
    pipeline.reports.map(({ kind }) => kind),
    ['stream-start', 'caps', 'segment'],
  );
});

test("timestamps are the sensor's, on the pipeline's clock, with durations and offsets", async (t) => {
  const pipeline = await Pipeline.play(t, `${small} ! ${sink}`);
  const frames = await pipeline.firstFrames(10);
  const [now, baseTime] = words(await pipeline.command('time')).map(Number);
  for (const frame of frames) {
    t.true(Math.abs(frame.pts + baseTime - frame.meta['sensor-timestamp']) < 1000);
    t.true(Math.abs(frame.pts - frames[0].pts - frame.offset * 20e6) < 1000);
    t.is(frame.duration, 20e6);
    t.true(frame.pts < now);
  }
  t.like(frames[0], { offset: 0, discont: 1 });
  t.deepEqual(words(await pipeline.command('latency', 'camera')).map(Number), [1, 20e6, 100e6]);
});

test('timestamps are running times on a clock that is not the monotonic one', async (t) => {
  const pipeline = Pipeline.launch(t, `${small} ! ${sink} sync=true`);
  await pipeline.command('wall-clock');
  await pipeline.state('playing');
  const frames = await pipeline.firstFrames(10);
  const [now, baseTime] = words(await pipeline.command('time')).map(Number);
  t.true(baseTime > 1e18 && frames[0].pts > 0 && frames[9].pts < now);
  t.true(Math.abs(frames[9].pts + baseTime - frames[9].wallClock) < 20e6);
});

test("a clock that stands and then leaps, as pipewiresink's does, moves the segment and not the timestamps", async (t) => {
  const pipeline = Pipeline.launch(t, `${small} ! ${sink}`);
  await pipeline.command('clock-rate', 0);
  await pipeline.state('playing');
  const standing = await pipeline.firstFrames(3);
  await pipeline.command('clock-rate', 1);
  const last = (await pipeline.firstFrames(pipeline.all('frame', 'sink').length + 20)).at(-1);
  t.true(standing[2].pts < 1e6);
  t.true(last.pts > 100e6 && last.pts < last.meta['sensor-timestamp'] - standing[0].meta['sensor-timestamp']);
  t.true(Math.abs(last.runningTime - last.meta['sensor-timestamp']) < 1e6);
});

test('frames that a slow sink loses show as DISCONT, a jump in offsets, and drops', async (t) => {
  const pipeline = await Pipeline.play(t, `${small} ! identity sleep-time=60000 ! ${sink}`);
  const frames = await pipeline.firstFrames(20);
  t.true(frames.at(-1).offset > 25);
  t.deepEqual(
    frames.slice(1).map(({ discont }) => discont),
    frames.slice(1).map(({ offset }, index) => Number(offset > frames[index].offset + 1)),
  );
  t.true((await pipeline.stats()).drops >= frames.at(-1).offset - 19);
});

test('a pause stops the frames, and running time with them', async (t) => {
  const pipeline = await Pipeline.play(t, `${small} ! ${sink}`);
  await pipeline.frames(3);
  t.is(await pipeline.state('paused'), 'NO PREROLL');
  const pausedAt = Number(process.hrtime.bigint());
  const isLater = ({ meta }) => meta['sensor-timestamp'] > pausedAt;
  await sleep(300);
  t.false(pipeline.all('frame').some(isLater));
  await pipeline.state('playing');
  const resumed = await pipeline.until(() => pipeline.all('frame').find(isLater));
  const before = pipeline.all('frame').findLast((frame) => !isLater(frame));
  t.is(resumed.discont, 1);
  t.true(resumed.meta['sensor-timestamp'] - before.meta['sensor-timestamp'] - (resumed.pts - before.pts) > 290e6);
  t.true(isRising(pipeline.all('frame').map(({ pts }) => pts)));
});

test('num-buffers sends exactly that many, again after READY, and may be 0', async (t) => {
  const pipeline = Pipeline.launch(t, `${source} num-buffers=5 ! ${sink}`);
  for (const [round, [count, total]] of [
    [5, 5],
    [5, 10],
    [0, 10],
  ].entries()) {
    await pipeline.set('camera::num-buffers', count);
    await pipeline.state('playing');
    await pipeline.until(() => pipeline.all('finished').length > round);
    t.is(pipeline.all('frame').length, total);
    await pipeline.state('ready');
  }
});

test('EOS from the application ends the stream, even before the first frame', async (t) => {
  for (const count of [0, 3]) {
    const pipeline = await Pipeline.play(t, `${small} ! queue ! ${sink}`);
    await pipeline.firstFrames(count);
    await pipeline.finish();
    t.deepEqual(
      pipeline.reports.slice(-2).map(({ kind }) => kind),
      ['eos', 'finished'],
    );
  }
});

test('no pixel is copied until downstream holds too many buffers, and a held one is never refilled', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! video/x-raw,width=320,height=240,framerate=20/1 ! ${sink}`);
  t.true((await pipeline.frames(10)).every(({ memory }) => memory === 'memfd'));
  await pipeline.command('probe', 'sink', 'hold', 20);
  // A sink that passes descriptors on must find one in a copy too.
  t.true((await pipeline.frames(30)).every(({ memory }) => memory === 'memfd'));
  t.is(await pipeline.command('probe', 'sink', 'let-go'), '20 0');
  t.true((await pipeline.stats()).copies >= 20);
});

test('buffers outlive the element and its process', async (t) => {
  const pipeline = Pipeline.launch(t, `${small} ! ${sink}`);
  await pipeline.command('probe', 'sink', 'hold', 3);
  await pipeline.state('playing');
  await pipeline.frames(5);
  await pipeline.state('null');
  t.is(pipeline.nodePid, undefined);
  t.is(await pipeline.command('probe', 'sink', 'let-go'), '3 0');
});

test('Ctrl-C to the process group leaves an MP4 that decodes', async (t) => {
  const file = scratch('out.mp4');
  const line = `-e -v ${small} ! identity silent=false ! videoconvert ! x264enc ! mp4mux ! filesink location=${file}`;
  const { child, done, output } = start('gst-launch-1.0', words(line));
  await until(() => output().split('chain').length > 60);
  process.kill(-child.pid, 'SIGINT');
  t.like(await done, { status: 0, stderr: '' });
  t.true((await decodeVideo(file)).length >= 59);
});

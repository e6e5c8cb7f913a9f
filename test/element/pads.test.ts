import test from 'ava';
import { descriptors } from '../support/footprint.js';
import { isRising, Pipeline } from '../support/pipeline.js';
import { until } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const raw = (fields) => `video/x-raw,${fields}`;
const small = raw('width=320,height=240');
const mode = ({ format, width, height, framerate }) => `${format} ${width}x${height} ${framerate}`;

test('three pads get one frame each, in their own sizes and formats', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} src_1::stream-role=raw
    camera.src ! ${raw('format=NV12,width=640,height=360,framerate=30/1')} ! queue ! fakesink name=sink
    camera.src_0 ! ${raw('format=BGRx,width=160')} ! queue ! fakesink name=sink_small
    camera.src_1 ! video/x-bayer ! queue ! fakesink name=sink_raw`,
  );
  const sinks = ['sink', 'sink_small', 'sink_raw'];
  const frames = await Promise.all(sinks.map((sink) => pipeline.firstFrames(3, sink)));
  t.deepEqual(
    sinks.map((sink) => mode(pipeline.caps(sink))),
    ['NV12 640x360 30/1', 'BGRx 160x90 30/1', 'rggb10le 1640x1232 30/1'],
  );
  t.is(new Set(frames.map((list) => `${list.map(({ pts }) => pts)}`)).size, 1);
  t.true(frames.flat().every(({ memory }) => memory === 'memfd'));
});

test('a flip changes the Bayer order in the caps', async (t) => {
  const pipeline = Pipeline.launch(t, `${source} orientation=180 ! video/x-bayer,width=1640 ! fakesink name=sink`);
  // In a launch line, GStreamer 1.22's parser would leak the pad, as it does any child that exists already.
  await pipeline.set('camera::src::stream-role', 'raw');
  await pipeline.state('playing');
  await pipeline.frames(1);
  t.is(pipeline.caps().format, 'bggr10le');
  await pipeline.set('camera::orientation', 'identity');
  await pipeline.until(() => pipeline.caps().format === 'rggb10le');
  await pipeline.frames(2);
});

test('pads that cannot agree get an error that says why', async (t) => {
  const failure = async (...caps) => {
    const branches = caps.map((text, index) => `camera.src${index ? `_${index}` : ''} ! ${text} ! queue ! fakesink`);
    return (await (await Pipeline.play(t, `${source} ${branches.join(' ')}`)).error()).text;
  };
  t.regex(await failure(raw('framerate=30/1'), raw('framerate=15/1')), /all pads share one frame rate/);
  t.regex(await failure(small, small, small, small), /cannot deliver these streams at once/);
  t.regex(await failure(raw('width=3280,height=2464,framerate=30/1')), /At that size it offers .* at 21.19 fps/);
});

test('caps with more in them than we choose negotiate', async (t) => {
  const cases = {
    'format={RGB16,YUY2},width=[300,400],height={200,240},framerate=30000/1001': {
      format: 'YUY2',
      width: 400,
      height: 240,
      framerate: '30000/1001',
    },
    'width=320,height=240,colorimetry=bt709,interlace-mode=progressive,pixel-aspect-ratio=1/1': {
      colorimetry: 'bt709',
      'interlace-mode': 'progressive',
    },
    'width=320,height=240,colorimetry={bt2020,bt601},framerate=[5/1,10/1],chroma-site=mpeg2': {
      colorimetry: 'bt2020',
      framerate: '10/1',
      'chroma-site': 'mpeg2',
    },
    'format=RGB,width=321,height=241,colorimetry=bt709,pixel-aspect-ratio=[1/2,2/1]': {
      width: 321,
      colorimetry: 'bt709',
      'pixel-aspect-ratio': '1/1',
    },
    'width=99999;video/x-raw,width=200,height=100;video/x-raw,width=1280': { width: 200 },
  };
  for (const [fields, expected] of Object.entries(cases)) {
    const pipeline = await Pipeline.play(t, `${source} num-buffers=1 ! ${raw(fields)} ! fakesink name=sink`);
    await pipeline.firstFrames(1);
    t.like(pipeline.caps(), expected);
  }
});

test('size, format and rate change while playing, on any pad, and old buffers are freed', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} camera.src ! capsfilter name=first caps=${small} ! queue ! fakesink name=sink
    camera.src_0 ! capsfilter name=second caps=${raw('width=64,height=48')} ! queue ! fakesink name=sink_second`,
  );
  // By then the shell has made copies for the sink that held them.
  await pipeline.command('probe', 'sink', 'hold', 20);
  await Promise.all([pipeline.frames(20), pipeline.frames(20, 'sink_second')]);
  await pipeline.command('probe', 'sink', 'let-go');
  const fds = () => `${descriptors(pipeline.pid).others} ${descriptors(pipeline.nodePid).others}`;
  const copySizes = () => descriptors(pipeline.pid).copySizes;
  const [before, oldCopySize] = [fds(), Math.max(...copySizes())];
  t.true(oldCopySize >= 320 * 240);
  const changes = [
    ['first', 'sink', 'format=RGB,width=200,height=100', 200 * 100 * 3],
    ['second', 'sink_second', 'format=YUY2,width=128,height=96,framerate=20/1', 128 * 96 * 2],
    ['first', 'sink', 'format=GRAY8,width=1920,height=1080', 1920 * 1080],
  ];
  for (const [filter, sink, fields, size] of changes) {
    await pipeline.set(`${filter}::caps`, raw(fields));
    await pipeline.frameWhere((frame) => frame.size === size, sink);
  }
  await pipeline.frames(2, 'sink_second');
  t.deepEqual([pipeline.caps(), pipeline.caps('sink_second')].map(mode), ['GRAY8 1920x1080 20/1', 'YUY2 128x96 20/1']);
  t.true(isRising(pipeline.all('frame', 'sink').map(({ pts }) => pts)));
  await until(() => fds() === before && !copySizes().includes(oldCopySize)).catch(() => {});
  t.is(fds(), before);
  t.false(copySizes().includes(oldCopySize));
});

test('a reconfigure that changes nothing does not restart the camera', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! capsfilter name=filter caps=${small} ! fakesink name=sink`, {
    env: { TSCAMERA_LOG: 'camera:info' },
  });
  await pipeline.frames(3);
  await pipeline.command('reconfigure', 'sink');
  await pipeline.frames(3);
  await pipeline.set('filter::caps', 'video/x-raw');
  await pipeline.frames(5);
  t.is(pipeline.all('caps').length, 1);
  t.is((await pipeline.close()).stderr.match(/is configured/g).length, 1);
});

test('after a flush comes a new segment, then DISCONT frames, also once the stream had ended', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! ${small} ! queue ! fakesink name=sink sync=true`);
  for (const ends of [false, true]) {
    await pipeline.frames(2);
    if (ends) await pipeline.finish();
    await pipeline.command('flush', 'camera');
    await pipeline.frames(2);
    const after = pipeline.reports.slice(pipeline.reports.findLastIndex(({ kind }) => kind === 'flush-stop'));
    t.deepEqual(
      after
        .filter(({ kind }) => ['segment', 'frame'].includes(kind))
        .slice(0, 2)
        .map(({ kind, discont }) => discont ?? kind),
      ['segment', 1],
    );
  }
});

test('a pad that is unlinked, has ended or is blocked does not stop the others', async (t) => {
  for (const other of [
    '',
    'camera.src ! identity eos-after=3 ! fakesink async=false',
    // This sink waits an hour to show its first frame.
    `camera.src ! ${small} ! fakesink async=false sync=true ts-offset=3600000000000`,
  ]) {
    const pipeline = await Pipeline.play(t, `${source} camera.src_0 ! ${small} ! fakesink name=sink ${other}`);
    // That is more than the other pad has buffers. A camera that waited for it would never send two in a row.
    await pipeline.firstFrames(20);
    t.truthy(await pipeline.frameWhere(({ discont }) => !discont), other);
    await pipeline.close();
  }
});

test('a pad can be requested and released while playing', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} ! ${small} ! fakesink name=sink capsfilter name=late caps=${raw('width=64,height=48')} ! fakesink name=sink_late async=false`,
  );
  await pipeline.frames(2);
  t.is(await pipeline.command('request-pad', 'camera', 'late'), 'src_0');
  t.is((await pipeline.frames(3, 'sink_late'))[0].size, 64 * 48 * 1.5);
  await pipeline.command('release-pad', 'camera', 'src_0');
  t.true(isRising((await pipeline.frames(10)).map(({ pts }) => pts)));
});

test('an on-demand pad gives a full-size still at each signal, and nothing between, beside a video and a small view', async (t) => {
  const pipeline = Pipeline.launch(
    t,
    `${source} src_0::stream-role=still-capture src_0::on-demand=true
    camera.src ! ${raw('width=320,height=240,framerate=10/1')} ! fakesink name=sink camera.src_0 ! fakesink name=sink_still async=false
    camera.src_1 ! ${raw('format=BGRx,width=64,height=48')} ! fakesink name=sink_view`,
  );
  t.is(await pipeline.command('capture-still', 'camera'), '0');
  await pipeline.state('playing');
  await pipeline.frames(5);
  t.is(pipeline.all('frame', 'sink_still').length, 0);
  for (let count = 0; count < 3; count++) t.is(await pipeline.command('capture-still', 'camera'), '1');
  const stills = await pipeline.firstFrames(3, 'sink_still');
  await pipeline.frames(8);
  const video = pipeline.all('frame', 'sink');
  t.deepEqual(
    pipeline.all('frame', 'sink_still').map(({ size }) => size),
    Array(3).fill(3280 * 2464 * 1.5),
  );
  t.true(stills.every((still) => video.some(({ pts }) => pts === still.pts)));
  t.is((await pipeline.frames(1, 'sink_view'))[0].size, 64 * 48 * 4);
  // A busy host may lose frames. Any gap in the video must be one of those, and none the price of a restart.
  const { drops, restarts } = await pipeline.stats();
  t.true(restarts === 0 && video.at(-1).offset + 1 - video.length <= drops);
  await pipeline.finish();
});

import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openCamera } from '../../src/index.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { isRising, Pipeline } from '../support/pipeline.js';
import { capture, cliPath, decodeVideo, scratch, start, succeed, tscamera, until, words } from '../support/run.js';
import { noteNodesInUdev, v4l2Ctl } from './guest.js';
import { isPlugged, node, webcamTest } from './usb-webcam.js';

const small = 'width=160,height=120,framerate=30/1';
const toRgbx = 'videoconvert ! video/x-raw,format=RGBx';

function assertBars(frame, width, expected = barColours) {
  assert.ok(worstError(barsOf(frame, width), expected) <= 6, JSON.stringify(barsOf(frame, width)));
}

async function replug(webcam) {
  webcam.tell('unplug');
  await until(() => !isPlugged());
  webcam.tell('plug');
}

const modeOf = (pipeline, sink) => {
  const { format = 'JPEG', width, height, framerate } = pipeline.caps(sink);
  return `${format} ${width}x${height} ${framerate}`;
};

webcamTest(
  "with no camera name, the README's lines record 720p at 30 fps, and its program runs",
  [],
  async (_t, webcam) => {
    const readme = readFileSync(join(packageRoot, 'README.md'), 'utf8');
    const unnamed = (language) =>
      new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'ms')
        .exec(readme)[1]
        .replace(/camera-name=virtual:sensor|camera: 'virtual:sensor',/, '');
    const cwd = scratch('project');
    mkdirSync(join(cwd, 'node_modules'), { recursive: true });
    symlinkSync(packageRoot, join(cwd, 'node_modules/tscamera'));
    assert.doesNotMatch((await succeed('sh', ['-ec', unnamed('sh')], { cwd })).stdout, /WARNING/);
    assert.deepEqual(webcam.log('start'), ['start MJPG 1280x720 30']);
    const frames = await decodeVideo(join(cwd, 'video.mp4'));
    assert.equal(frames.length, 60);
    assert.ok(frames.every((frame) => frame[64 * 18 + 3] > 225 && frame[64 * 18 + 61] < 25));

    writeFileSync(join(cwd, 'program.mjs'), unnamed('js'));
    const { stdout, stderr } = await succeed(process.execPath, ['program.mjs'], { cwd });
    assert.match(stdout, /^\d+ 307200 /);
    assert.equal(stderr, '');
  },
);

webcamTest(
  'size and rate are chosen over all formats, and between equals the native mode wins',
  [],
  async (t, webcam) => {
    for (const [caps, given, source] of [
      ['identity', 'NV12 1280x720 30/1', 'MJPG 1280x720 30'],
      ['image/jpeg', 'JPEG 1280x720 30/1', 'MJPG 1280x720 30'],
      ['video/x-raw,width=320,height=240', 'YUY2 320x240 30/1', 'YUY2 320x240 30'],
      ['video/x-raw,format=BGR,width=300,height=100,framerate=15/1', 'BGR 300x100 15/1', 'YUY2 320x180 15'],
    ]) {
      const pipeline = await Pipeline.play(t, `tscamerasrc ! ${caps} ! fakesink name=sink`);
      await pipeline.frames(2);
      assert.deepEqual([modeOf(pipeline), webcam.log('start').at(-1)], [given, `start ${source}`]);
      await pipeline.close();
    }
  },
);

webcamTest("native frames are v4l2src's byte for byte, and are not copied", [], async (t) => {
  for (const caps of [`video/x-raw,format=YUY2,${small}`, `image/jpeg,${small}`]) {
    const ours = await capture(`tscamerasrc device=${node} io-mode=2 do-timestamp=true num-buffers=3 ! ${caps}`);
    assert.ok(
      ours.length > 1000 &&
        ours.equals(await capture(`v4l2src device=${node} io-mode=2 do-timestamp=true num-buffers=3 ! ${caps}`)),
    );
  }
  const pipeline = await Pipeline.play(t, `tscamerasrc name=camera ! video/x-raw,${small} ! fakesink name=sink`);
  assert.equal((await pipeline.frames(3))[2].memory, 'videobuf2_vmalloc');
  assert.equal((await pipeline.stats()).copies, 0);
  assert.match(await pipeline.get('camera::device-name'), /C920/);
});

webcamTest('copies of JPEG frames are dmabufs too, with the same bytes', [], async (t) => {
  const caps = `image/jpeg,${small}`;
  const expected = await capture(`v4l2src device=${node} num-buffers=1 ! ${caps}`);
  const pipeline = Pipeline.launch(t, `tscamerasrc ! ${caps} ! fakesink name=sink`);
  await pipeline.command('probe', 'sink', 'hold', 100);
  await pipeline.state('playing');
  const origins = (await pipeline.firstFrames(20)).map(({ memory }) => memory);
  assert.deepEqual(new Set(origins), new Set(['videobuf2_vmalloc', 'system']));
  assert.ok((await pipeline.pixels()).equals(expected));
  assert.match(await pipeline.command('probe', 'sink', 'let-go'), /^\d\d+ 0$/);
});

webcamTest('H.264 passes through with its key frames marked, and decodes', [], async (t) => {
  const caps = 'video/x-h264,width=320,height=240';
  const frames = await capture(`tscamerasrc num-buffers=20 ! ${caps} ! h264parse ! avdec_h264 ! ${toRgbx}`);
  assertBars(frames.subarray(-4 * 320 * 240), 320);
  const pipeline = await Pipeline.play(t, `tscamerasrc ! ${caps} ! fakesink name=sink`);
  const units = await pipeline.firstFrames(40);
  assert.ok(units.some(({ delta }) => !delta) && units.every(({ size, delta }) => size < 100 === Boolean(delta)));
});

webcamTest('zoom and flips work on native caps and on decoded ones', ['--bulk'], async (t) => {
  const middle = [2, 2, 3, 3, 4, 4, 5, 5].map((bar) => barColours[bar]);
  assertBars(
    await capture(`tscamerasrc zoom=2 num-buffers=1 ! video/x-raw,format=YUY2,${small} ! ${toRgbx}`),
    160,
    middle,
  );
  assertBars(
    await capture('tscamerasrc orientation=horiz num-buffers=1 ! video/x-raw,format=RGBx,width=960,height=540'),
    960,
    barColours.toReversed(),
  );
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc name=camera ! video/x-raw,format=YUY2,${small} ! ${toRgbx} ! fakesink name=sink`,
  );
  assertBars(await pipeline.pixels(), 160);
  await pipeline.set('camera::zoom', 2);
  await pipeline.frameWhere(({ meta }) => meta['scaler-crop'][2] === 1024);
  assertBars(await pipeline.pixels(), 160, middle);
});

webcamTest("three pads run at once: the camera's JPEG, a preview, and stills on demand", [], async (t, webcam) => {
  const jpeg = 'image/jpeg,width=640,height=360,framerate=15/1';
  const untouched = await capture(`v4l2src num-buffers=1 ! ${jpeg}`);
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc name=camera src_1::on-demand=true camera.src ! ${jpeg} ! fakesink name=sink
     camera.src_0 ! video/x-raw,format=RGBx,width=160,height=90 ! fakesink name=sink-preview
     camera.src_1 ! video/x-raw,format=RGBx,width=640,height=360 ! fakesink name=sink-still async=false`,
  );
  assert.ok((await pipeline.pixels()).equals(untouched));
  assertBars(await pipeline.pixels('sink-preview'), 160);
  assert.equal(pipeline.all('frame', 'sink-still').length, 0);
  await pipeline.command('capture-still', 'camera');
  assert.equal((await pipeline.firstFrames(1, 'sink-still'))[0].size, 4 * 640 * 360);
  assert.equal(webcam.log('start').length, 2);
});

webcamTest('a reconfigure, as from linking a tee, asks nothing of a streaming camera', [], async (t, webcam) => {
  const pipeline = await Pipeline.play(t, `tscamerasrc ! video/x-raw,${small} ! tee ! fakesink name=sink`);
  await pipeline.firstFrames(5);
  const probes = webcam.log('probe').length;
  await pipeline.command('reconfigure', 'sink');
  await pipeline.frames(20);
  assert.ok(probes > 0);
  assert.deepEqual([webcam.log('probe').length, webcam.log('start').length], [probes, 1]);
});

webcamTest(
  "two cameras go by their places in the list, and doctor's report has both, with no serial number",
  ['--model', 'laptop'],
  async () => {
    const json = async (line) => JSON.parse((await tscamera(words(`${line} --json`))).stdout);
    assert.equal((await json('info --camera 1')).id, (await json('list'))[1].id);
    assert.match((await tscamera(words('info --camera 2'))).stderr, /no camera 2: they count from 0 to 1/);
    const file = scratch('report.txt');
    assert.match(v4l2Ctl(node, '-D'), /200901010001/);
    await tscamera(['doctor', '--report', file]);
    const report = readFileSync(file, 'utf8');
    assert.equal(report.match(/Trial: \d+ frames/g).length, 2, report);
    assert.match(report, /uvcvideo on usb-.*MJPG.*gamma: \d+/s);
    assert.doesNotMatch(report, /200901010001/);
  },
);

webcamTest('convert=false offers the native modes, which "tscamera info" sets apart', [], async (t) => {
  const pipeline = await Pipeline.play(t, 'tscamerasrc convert=false ! video/x-raw,format=NV12 ! fakesink');
  assert.match((await pipeline.error()).text, /NV12 only by converting, which convert=false rules out/);
  await pipeline.close();
  const { stdout } = await tscamera(['info']);
  assert.match(stdout, /Formats\n {2}YUYV\n.*MJPEG\n.*H264\n.*Converted formats.*NV12.*8x8 to 1920x1080 +30, 24/s);
  assert.match(stdout, /auto_exposure +1 \(Manual Mode\), 3 \(Aperture Priority Mode\)/);
});

webcamTest(
  "the command takes each mode's own rate, and lets a still settle for enough frames",
  [],
  async (_t, webcam) => {
    assert.equal((await tscamera(words(`record --size 640x480 -d 0.5 ${scratch('a.mp4')}`))).status, 0);
    const file = scratch('a.jpg');
    assert.equal((await tscamera(words(`still --size 320x240 ${file}`))).status, 0);
    assert.deepEqual(webcam.log('start'), ['start H264 640x480 30', 'start YUY2 320x240 30']);
    assertBars(await capture(`filesrc location=${file} ! jpegdec ! ${toRgbx}`), 320);
    assert.equal((await tscamera(words(`still --size 160x120 --fps 5 ${scratch('a.png')}`))).status, 0);
    assert.ok(Number(words(webcam.log('stop').at(-1))[1]) >= 15, webcam.log('stop').join());
  },
);

webcamTest('a camera that sends only damaged frames is an error, and no picture is saved', [], async (_t, webcam) => {
  for (const [damage, mode] of [
    ['error', '--size 320x240'],
    ['short', '--size 1280x720 --fps 30'],
  ]) {
    webcam.tell(`damage ${damage} 1`);
    const file = scratch('a.jpg');
    const { status, stderr } = await tscamera(words(`still ${mode} ${file}`));
    assert.deepEqual([status, existsSync(file)], [1, false]);
    assert.match(stderr, /has sent (only damaged frames|no frame) for \d seconds/);
  }
});

webcamTest('half a JPEG is dropped and counted, decoded or not', ['damage short 3'], async (t) => {
  for (const caps of ['image/jpeg,width=320,height=180', 'video/x-raw,format=GRAY8,width=900,height=500']) {
    const pipeline = await Pipeline.play(t, `tscamerasrc name=camera ! ${caps} ! fakesink name=sink`);
    const frames = await pipeline.firstFrames(12);
    assert.equal(new Set(frames.map(({ size }) => size)).size, 1);
    assert.ok((await pipeline.stats()).drops >= 5);
    await pipeline.close();
  }
});

webcamTest('the library gives up on a camera that freezes', [], async (_t, webcam) => {
  const camera = await openCamera({ size: '160x120' });
  await assert.rejects(async () => {
    for await (const _ of camera.frames()) webcam.tell('freeze 1000');
  }, /has sent no frame for 2 seconds/);
});

webcamTest("a slow start does not hold up a muxer's other stream", ['wake 4'], async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc ! image/jpeg,${small} ! identity name=sink ! qtmux name=mux ! fakesink async=false
     audiotestsrc is-live=true ! audio/x-raw,format=S16LE,rate=8000 ! identity name=sink-audio ! mux.`,
  );
  const [first] = await pipeline.firstFrames(1);
  assert.ok(pipeline.all('frame', 'sink-audio').filter(({ arrival }) => arrival < first.arrival).length > 20);
});

webcamTest('a converted stream rides out a replug', [], async (t, webcam) => {
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc reconnect-timeout=60 zoom=2 ! video/x-raw,format=RGBx,${small} ! fakesink name=sink`,
    { troubled: true },
  );
  const before = await pipeline.pixels();
  await replug(webcam);
  await pipeline.frames(10);
  assert.ok((await pipeline.pixels()).equals(before) && isRising(pipeline.all('frame').map(({ pts }) => pts)));
  assert.deepEqual(
    pipeline.all('warning').map(({ text }) => /disconnected/.test(text)),
    [true],
  );
});

webcamTest("the library's loop and a timelapse ride out a replug", [], async (t, webcam) => {
  const opened = await openCamera({ size: '160x120', format: 'XBGR8888' });
  t.after(() => opened.close());
  for await (const frame of opened.frames({ reconnect: true })) {
    assertBars(frame.planes[0], 160);
    if (webcam.log('start').length > 1) break;
    if (frame.sequence === 0) await replug(webcam);
  }
  await opened.close();

  const cwd = scratch('timelapse');
  mkdirSync(cwd);
  const series = start(process.execPath, [cliPath, ...words('still --size 160x120 --timelapse 1 -o %d.png')], { cwd });
  t.after(() => series.child.kill('SIGKILL'));
  const saved = () => [...series.output().matchAll(/^Saved (\S+):/gm)].map(([, name]) => name);
  await until(() => saved().length > 0);
  await replug(webcam);
  const before = saved().length;
  await until(() => saved().length > before + 1);
  series.child.kill('SIGINT');
  assert.equal((await series.done).status, 0);
  assertBars(await capture(`filesrc location=${join(cwd, saved().at(-1))} ! pngdec ! ${toRgbx}`), 160);
});

webcamTest(
  'the example records, watches, snaps and zooms at once, through an unplug of 13 s',
  [],
  async (t, webcam) => {
    const cwd = scratch('project');
    mkdirSync(join(cwd, 'node_modules'), { recursive: true });
    symlinkSync(packageRoot, join(cwd, 'node_modules/tscamera'));
    // The guest could not encode 720p in time.
    const example = readFileSync(join(packageRoot, 'examples/all-at-once.mjs'), 'utf8');
    writeFileSync(join(cwd, 'a.mjs'), example.replace('camera: name', "size: '320x180', fps: 5"));
    const { child, done, output } = start(process.execPath, ['a.mjs', '', '26'], { cwd, limit: 900_000 });
    t.after(() => child.kill('SIGKILL'));
    await until(() => existsSync(join(cwd, 'clip.mp4')) && existsSync(join(cwd, 'snapshot-1.jpg')));
    webcam.tell('unplug');
    await until(() => /Waiting for it/.test(output()));
    await sleep(13_000);
    webcam.tell('plug');
    assert.equal((await done).status, 0, output());
    t.diagnostic(output());
    const figures = (pattern) => pattern.exec(output()).slice(1).map(Number);
    const [[recorded, lost], [seen, missed]] = [/Recorded (\d+) .* lost (\d+)/, /saw (\d+) .* missed (\d+)/].map(
      figures,
    );
    const frames = await decodeVideo(join(cwd, 'clip.mp4'));
    assert.ok(frames.length === recorded && Math.abs(recorded + lost - 130) <= 1 && lost >= 65 && recorded > 30);
    assert.ok(seen + missed >= 130 && seen > 30 && missed >= 65);
    assert.deepEqual([webcam.log('start').length, output().match(/Waiting for it/g).length], [2, 1]);
    // The white bar at the left gives way to the yellow one as the zoom goes in.
    const whiteWidth = (frame) => frame.subarray(64 * 18, 64 * 19).filter((level) => level > 225).length;
    assert.ok(whiteWidth(frames.at(-1)) < whiteWidth(frames[0]) - 3);
    const snapshot = await capture(`filesrc location=${join(cwd, 'snapshot-0.jpg')} ! jpegdec ! ${toRgbx}`);
    assert.ok(worstError(barsOf(snapshot, 320).slice(3, 5), barColours.slice(3, 5)) <= 6);
  },
);

webcamTest("the command stores the webcam's own H.264, unless it has to be encoded", [], async (_t, webcam) => {
  for (const line of ['', '--hflip']) {
    const path = scratch('a.mp4');
    const { status, stderr } = await tscamera(words(`record --size 320x240 --fps 5 -d 1 ${line} ${path}`));
    assert.equal(status, 0, stderr);
    const [frame] = await decodeVideo(path);
    assert.equal(frame[64 * 18 + 3] > 225, line === '');
  }
  assert.deepEqual(webcam.log('start'), ['start H264 320x240 5', 'start YUY2 320x240 5']);
});

webcamTest("a monitor lists the webcam once, with v4l2src's properties and caps", [], async (t) => {
  noteNodesInUdev(t);
  const script = `
import gi, json
gi.require_version('Gst', '1.0')
from gi.repository import Gst
Gst.init(None)
[theirs] = Gst.DeviceProviderFactory.get_by_name('v4l2deviceprovider').get_devices()
monitor = Gst.DeviceMonitor()
monitor.add_filter('Video/Source', None)
for start in (lambda: None, monitor.start):
    start()
    [ours] = monitor.get_devices()
    wanted, given, caps = theirs.get_properties(), ours.get_properties(), theirs.get_caps()
    names = [wanted.nth_field_name(index) for index in range(wanted.n_fields())]
    print(json.dumps([
        ours.create_element(None).get_factory().get_name(), ours.get_display_name() == theirs.get_display_name(), ours.props.device_path,
        [name for name in names if not given.has_field(name)], given.get_string('v4l2.device.driver'),
        all(caps.copy_nth(index).can_intersect(ours.get_caps()) for index in range(caps.get_size()))]))
monitor.stop()`;
  const lines = (await succeed('/usr/bin/python3', ['-c', script])).stdout.trim().split('\n');
  const expected = ['tscamerasrc', true, node, [], 'uvcvideo', true];
  assert.deepEqual(
    lines.map((line) => JSON.parse(line)),
    [expected, expected],
  );
});

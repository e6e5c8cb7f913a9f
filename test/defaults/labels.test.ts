import { mkdirSync, readdirSync } from 'node:fs';
import test from 'ava';
import { Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile, mosaic } from '../support/raw.js';
import {
  capture,
  childrenOf,
  fullQuality,
  gstLaunch,
  scratch,
  start,
  succeed,
  tscamera,
  until,
  words,
} from '../support/run.js';
import { near } from '../support/viewer.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const small = 'video/x-raw,width=320,height=240';

test('caps follow frame-duration-limits, and a rate in the caps outranks limits that rule it out', async (t) => {
  const play = (limits, caps = small, options = {}) =>
    Pipeline.play(t, `${source} frame-duration-limits=<${limits}> ! ${caps} ! fakesink name=sink`, options);
  const rateOf = async (pipeline) => {
    const [, { duration }] = await pipeline.frames(2);
    return [pipeline.caps().framerate, Math.round(1e9 / duration)];
  };
  const slow = await play('100000,100000');
  t.deepEqual(await rateOf(slow), ['10/1', 10]);
  await slow.set('camera::frame-duration-limits', '<0,0>');
  await slow.until(() => slow.caps().framerate === '30/1');
  t.deepEqual(await rateOf(slow), ['30/1', 30]);
  await slow.finish();
  t.deepEqual(await rateOf(await play('33333,200000')), ['0/1', 30]);
  const fixed = await play('100000,100000', `${small},framerate=25/1`, { troubled: true });
  t.deepEqual(await rateOf(fixed), ['25/1', 25]);
  t.regex(fixed.all('warning')[0].text, /frame-duration-limits has no effect.* 25 fps/);
});

test('a recording has the rate that frame-duration-limits gives it, and is cut by that', async (t) => {
  const folder = scratch('parts');
  mkdirSync(folder);
  const options = '-c virtual:sensor -s 320x240 --set frame-duration-limits=100000,100000 -d 3 --segment 1';
  t.like(await tscamera(words(`record ${options} ${folder}/a.h264`)), { status: 0 });
  t.is(readdirSync(folder).length, 3);
  const probe = `-v error -show_entries stream=r_frame_rate -of csv=p=0 ${folder}/a-0001.h264`;
  t.is((await succeed('ffprobe', words(probe))).stdout, '10/1\n');
});

test('a size that H.264 cannot have is refused, with one that it can', async (t) => {
  const { status, stderr } = await tscamera(words(`record -c virtual:sensor -s 501x376 ${scratch('odd.mp4')}`));
  t.not(status, 0);
  t.regex(stderr, /500x376/);
});

test("our own pixels reach a JPEG encoder in full range, and a webcam's bytes stay as they are", async (t) => {
  const size = { width: 64, height: 48 };
  const grey = (level) =>
    cameraFile(
      mosaic('SRGGB10', size, () => [level, level, level]),
      { format: 'SRGGB10', ...size },
    );
  const plain = 'num-buffers=1 ae-enable=false colour-gains=<1.0,1.0> gamma=1';
  const levelOf = async (line) => (await capture(`${line} ! jpegdec ! videoconvert ! video/x-raw,format=RGB`))[1000];
  for (const [properties, middle] of [
    ['', ''],
    ['src::stream-role=still-capture', '! queue ! videoconvert'],
    ['', '! video/x-raw,format=YUY2 ! tee ! queue'],
  ]) {
    const levels = [0.1, 0.9].map((level) =>
      levelOf(`tscamerasrc camera-name=${grey(level)} ${plain} ${properties} ${middle} ! jpegenc`),
    );
    near(t, await Promise.all(levels), [25.5, 229.5], 2, middle);
  }
  const webcam = cameraFile(Buffer.alloc(2 * 64 * 48, Buffer.from([38, 128])), { format: 'YUYV', ...size });
  const line = `tscamerasrc camera-name=${webcam} num-buffers=1`;
  near(t, await levelOf(`${line} ! video/x-raw,width=32,height=24 ! jpegenc`), 25.5, 2);
  near(t, await levelOf(`${line} ! jpegenc`), 38, 1);
});

test('chroma lies where the caps say, and caps that leave it open are told where', async (t) => {
  // Blue rises by two levels a pixel across, and red as much down.
  const size = new Size(96, 96);
  const ramps = (x, y) => [(20 + 2 * y) / 255, 0.4, (20 + 2 * x) / 255];
  const rgb = Buffer.from(
    Array.from({ length: size.area }, (_, at) =>
      ramps(at % 96, Math.floor(at / 96)).map((level) => Math.round(255 * level)),
    ).flat(),
  );
  const cameras = [
    `${cameraFile(mosaic('SRGGB12', size, ramps), { format: 'SRGGB12', ...size })} ae-enable=false colour-gains=<1.0,1.0> gamma=1`,
    cameraFile(rgb, { format: 'BGR888', ...size }),
  ];
  for (const camera of cameras) {
    for (const side of [96, 48]) {
      const meansAt = async (site) => {
        const caps = `video/x-raw,format=I420,width=${side},height=${side},colorimetry=1:4:7:1,chroma-site=${site}`;
        const frame = await capture(`tscamerasrc camera-name=${camera} num-buffers=1 ! ${caps}`, { env: fullQuality });
        const half = side / 2;
        return [0, 1].map((plane) => {
          const samples = frame.subarray(side * side + plane * half * half).subarray(0, half * half);
          const inner = samples.filter((_, at) =>
            [at % half, Math.floor(at / half)].every((place) => place > 2 && place < half - 3),
          );
          return inner.reduce((sum, sample) => sum + sample, 0) / inner.length;
        });
      };
      const [centre, left, corner] = await Promise.all(['jpeg', 'mpeg2', 'cosited'].map(meansAt));
      // Half a pixel of the output is this many levels, and a chroma sample has half of its own colour.
      const step = (0.5 * 96) / side;
      near(t, [centre[0] - left[0], left[1] - corner[1]], [step, step], 0.15 + 0.15 * step, `${camera} at ${side}`);
    }
  }
  t.regex((await gstLaunch(`-v ${source} num-buffers=1 ! ${small} ! fakesink`)).stdout, /chroma-site=\(string\)jpeg/);
  t.regex(
    (await gstLaunch(`${source} num-buffers=1 ! video/x-raw,format=NV12,chroma-site=dv ! fakesink`)).stderr,
    /chroma-site dv/,
  );
});

test('a live mixer knows the size before it starts, so a muxer behind it runs', async (t) => {
  // The queues make the caps as late as a busy machine does.
  const { status, stderr } = await gstLaunch(
    `${source} num-buffers=10 ! ${small} ! ${'queue ! '.repeat(40)} compositor ! x264enc tune=zerolatency ! matroskamux ! fakesink`,
  );
  t.is(status, 0, stderr);
});

test("orientation takes the command's names as well as GStreamer's, and shares its value with video-direction", async (t) => {
  const pipeline = Pipeline.launch(t, 'tscamerasrc name=camera ! fakesink');
  for (const [name, nick] of [
    ['rotate-90', '90r'],
    ['270', '90l'],
    ['rotate-0-mirror', 'horiz'],
    ['rotate-180-mirror', 'vert'],
    ['ur-ll', 'ur-ll'],
  ]) {
    await pipeline.set('camera::orientation', name);
    t.is(await pipeline.get('camera::video-direction'), nick);
  }
});

test('a device monitor replaces its process when that is killed', async (t) => {
  const { child, done } = start('gst-device-monitor-1.0', words('-f Video/Source'));
  t.teardown(() => child.kill('SIGKILL') && done);
  const isNode = (pid) =>
    succeed('grep', ['-q', 'element/main', `/proc/${pid}/cmdline`]).then(
      () => pid,
      () => 0,
    );
  const nodeOtherThan = (old) =>
    until(
      async () => (await Promise.all(childrenOf(child.pid).map(isNode))).find((pid) => pid && pid !== old),
      'Node',
      20,
    );
  const first = await nodeOtherThan(0);
  process.kill(first, 'SIGKILL');
  t.not(await nodeOtherThan(first), first);
});

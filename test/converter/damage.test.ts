import { readFileSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { CameraManager } from '../../src/index.js';
import { buildPath } from '../../src/linux/package-paths.js';
import { complete, configured } from '../support/capture.js';
import { webcamJpeg } from '../support/photographs.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile } from '../support/raw.js';
import { capture, scratch, succeed, tscamera, words } from '../support/run.js';

const size = { width: 322, height: 182 };
const fields = { format: 'MJPEG', ...size, fps: 200 };
const sound = await webcamJpeg('chelsea', size);
const header = sound.indexOf('ffc0', 0, 'hex');

function patched(at, bytes) {
  const copy = Buffer.from(sound);
  copy.write(bytes, at, 'hex');
  return copy;
}

async function statusesOf(t, frames, pixelFormat) {
  const { camera, request, stream } = await configured(t, cameraFile(frames, fields), {
    streams: [{ pixelFormat, bufferCount: frames.length }],
  });
  await camera.start();
  const requests = await complete(camera, ...frames.map((_, index) => request(index)));
  return requests.map(({ buffers }) => buffers.get(stream).metadata.status);
}

test('a JPEG that is cut short, lossless, of 12 bits or of another size is damaged whether or not it is decoded', async (t) => {
  const faults = [
    sound.subarray(0, sound.length >> 1),
    sound.subarray(0, 100),
    patched(header + 5, 'ffdcffdc'),
    patched(header, 'ffc3'),
    patched(header, 'ffc100110c'),
    await webcamJpeg('chelsea', { width: 320, height: 182 }),
  ];
  for (const format of ['NV12', 'MJPEG'])
    t.deepEqual(
      await statusesOf(
        t,
        faults.flatMap((fault) => [fault, sound]),
        format,
      ),
      faults.flatMap(() => ['error', 'success']),
    );
});

test('the decoder refuses a hole in the data, a stray marker and a progressive picture', async (t) => {
  const holed = Buffer.concat([sound.subarray(0, 3000), sound.subarray(6000)]);
  const doubled = Buffer.concat([sound.subarray(0, 6000), sound.subarray(3000)]);
  t.deepEqual(await statusesOf(t, [sound, holed, doubled, patched(5000, 'ffd3'), patched(header, 'ffc2')], 'NV12'), [
    'success',
    'error',
    'error',
    'error',
    'error',
  ]);
});

test('fill bytes before a restart marker, which the standard allows, change no pixel', async (t) => {
  const [plain, restarting] = [scratch('plain.jpg'), scratch('restarting.jpg')];
  writeFileSync(plain, sound);
  await succeed('jpegtran', ['-restart', '1', '-outfile', restarting, plain]);
  const text = readFileSync(restarting, 'latin1');
  const scan = text.indexOf('\xff\xda');
  const filled = text.slice(0, scan) + text.slice(scan).replace(/\xff[\xd0-\xd7]/g, `${'\xff'.repeat(40)}$&`);
  t.true(filled.length > text.length + 30);
  const decoded = (frame) =>
    capture(`tscamerasrc camera-name=${cameraFile(frame, fields)} num-buffers=1 ! video/x-raw,format=I420`);
  t.deepEqual(await decoded(Buffer.from(filled, 'latin1')), await decoded(sound));
});

test('what healthy cameras send is sound: padding, no end marker, a thumbnail, or junk in every frame', async (t) => {
  const thumbnail = Buffer.concat([Buffer.from('ffd8ffe10009ffd8ffdbffd900', 'hex'), sound.subarray(2)]);
  const quirks = [
    Buffer.concat([sound, Buffer.alloc(999)]),
    Buffer.concat([sound.subarray(0, -2), Buffer.alloc(50), sound.subarray(-2)]),
    sound.subarray(0, -2),
    thumbnail,
  ];
  for (const format of ['NV12', 'MJPEG'])
    t.deepEqual(new Set(await statusesOf(t, quirks, format)), new Set(['success']));
  const junk = Buffer.concat([sound.subarray(0, -2), Buffer.alloc(200, 7), sound.subarray(-2)]);
  t.deepEqual((await statusesOf(t, Array(6).fill(junk), 'NV12')).slice(2), Array(4).fill('success'));
});

test('the element drops and counts damaged frames, and carries on', async (t) => {
  const file = cameraFile([sound, sound.subarray(0, 4000), sound], { ...fields, fps: 30 });
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc name=camera camera-name=${file} num-buffers=9 ! video/x-raw ! fakesink name=sink`,
  );
  await pipeline.firstFrames(9);
  const { drops, restarts } = await pipeline.stats();
  t.true(drops >= 4);
  t.is(restarts, 0);
});

test('seeded mutations stay inside their buffers, allocate no more, and are refused or read as libjpeg reads them', async (t) => {
  for (const [sampling, restart] of Object.entries({ Y42B: '0', I420: '7', GRAY8: '0' })) {
    const path = scratch('frame.jpg');
    writeFileSync(path, await webcamJpeg('coffee', size, sampling));
    const { stdout } = await succeed(buildPath('test/drivers/jpeg-mutations'), [path, '322', '182', '10000', restart]);
    const [refused, usual, most] = words(stdout).map(Number);
    t.log(`${sampling}: ${refused} refused; ${usual} bytes for a sound frame, ${most} at most`);
    t.true(refused > 2000 && usual > 0 && most <= usual + 4096, stdout);
  }
});

test('a still from damaged frames is an error, and saves nothing', async (t) => {
  const { status, stderr } = await tscamera([
    'still',
    '-c',
    cameraFile(sound.subarray(0, 4000), fields),
    scratch('a.jpg'),
  ]);
  t.is(status, 1);
  t.regex(stderr, /has sent only damaged frames for 6 seconds/);
});

test('a camera file of JPEGs says what is wrong with it', async (t) => {
  for (const [frames, change, message] of [
    [sound, { width: 640 }, /whose pictures are 322x182 and not 640x182/],
    [Buffer.alloc(5000, 1), {}, /does not begin with baseline JPEG pictures/],
    [Buffer.alloc(0), {}, /does not begin with baseline JPEG pictures/],
    [sound, { stride: 644 }, /stride means nothing for MJPEG frames/],
    [sound, { format: 'YUYV', blackLevel: 0 }, /blackLevel means nothing for YUYV frames/],
  ])
    await t.throwsAsync(new CameraManager().get(cameraFile(frames, { ...fields, ...change })), { message });
});

import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { CameraManager } from '../../src/index.js';
import { readCameraFile } from '../../src/pipelines/virtual/replay/camera-file.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile, mosaic } from '../support/raw.js';
import { capture, gstLaunch, run, scratch, succeed } from '../support/run.js';

const size = { width: 32, height: 16 };
const greyFrame = (level, format = 'SRGGB10_CSI2P') => mosaic(format, size, () => Array(3).fill(level / 255));
const fields = { format: 'SRGGB10_CSI2P', ...size };
const problem = (path) =>
  new CameraManager().get(path).then(
    () => 'accepted',
    ({ message }) => message.replace(/^.* cannot be used: /, '').replace(/"\/[^"]*"/g, 'PATH'),
  );

function rewritten(change, path = cameraFile(greyFrame(0), fields)) {
  writeFileSync(path, change(readFileSync(path, 'utf8')));
  return path;
}

test("frames replay in order and in a loop, at the file's size and rate", async (t) => {
  const file = cameraFile(
    [40, 80, 120].map((level) => greyFrame(level)),
    { ...fields, fps: 500 },
  );
  const line = `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false gamma=1`;
  const bytes = await capture(`${line} num-buffers=7 ! video/x-raw,format=GRAY8`);
  t.deepEqual(
    Array.from({ length: 7 }, (_, frame) => bytes[frame * 512 + 100]),
    [40, 80, 120, 40, 80, 120, 40],
  );
  t.regex(
    (await gstLaunch(`-v ${line} num-buffers=1 ! fakesink`)).stdout,
    /width=\(int\)32, height=\(int\)16, framerate=\(fraction\)500\/1/,
  );
});

test('blackLevel and tuning take effect', async (t) => {
  const tuning = scratch('tuning.yaml');
  writeFileSync(
    tuning,
    'version: 1\nalgorithms:\n  - BlackLevel:\n      blackLevel: 1\n  - Ccm:\n      ccms:\n        - ct: 5000\n          ccm: [2,0,0, 0,1,0, 0,0,0.5]\n',
  );
  const file = cameraFile(greyFrame(76), { ...fields, blackLevel: 4096, tuning: tuning.split('/').at(-1) });
  const bytes = await capture(
    `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false gamma=1 num-buffers=1 ! video/x-raw,format=RGB`,
  );
  t.deepEqual([...bytes.subarray(0, 3)], [128, 64, 32]);
});

test('a sensor that clips below the top of its range gives white there', async (t) => {
  const file = cameraFile(greyFrame((255 * 960) / 1023), { ...fields, whiteLevel: 960 * 64 });
  const bytes = await capture(
    `tscamerasrc camera-name=${file} ae-enable=false awb-enable=false colour-gains=<1.8,2.2> gamma=1 num-buffers=1 ! video/x-raw,format=RGB`,
  );
  t.deepEqual([...bytes.subarray(0, 3)], [255, 255, 255]);
});

test('the raw stream gives the samples of the file, unpacked and without padding', async (t) => {
  const scene = (x, y) => [x / 32, y / 16, 0.3];
  for (const [format, stride, caps] of [
    ['SRGGB10_CSI2P', 48, 'SRGGB10'],
    ['SGBRG12_CSI2P', 48, 'SGBRG12'],
    ['SBGGR10_IPU3', 64, 'SBGGR10'],
    ['SBGGR8', 40, 'SBGGR8'],
  ]) {
    const file = cameraFile(mosaic(format, size, scene, stride), { format, ...size, stride });
    t.deepEqual(
      await capture(`tscamerasrc camera-name=${file} num-buffers=1 src::stream-role=raw ! video/x-bayer`),
      mosaic(caps, size, scene),
    );
  }
});

test('a file that is short, misspelt or absurd gets a message naming the field', async (t) => {
  const cases = [
    [
      { width: 64 },
      /^frames names PATH, which has 640 bytes, and one frame of 64x16 SRGGB10_CSI2P with a stride of 80 takes 1280\. Check/,
    ],
    [{ frames: 'nowhere.raw' }, /^frames names PATH, and it does not exist\.$/],
    [{ frames: '.' }, /^frames names PATH, and it is a folder/],
    [{ frames: '/dev/zero' }, /^frames names PATH, and it is not an ordinary file/],
    [{ heigth: 16 }, /^it has no field "heigth"\. Did you mean "height"\?$/],
    [{ width: '' }, /^width is missing\.$/],
    [{ width: 1e9 }, /^width must be a whole number from 8 to 16384, not 1000000000\.$/],
    [{ height: 'tall' }, /^height must be a whole number .* not "tall"/],
    [{ height: 16.5 }, /^height must be a whole number/],
    [{ stride: 39 }, /^stride is 39, but a row of 32 SRGGB10_CSI2P pixels takes 40 bytes/],
    [{ fps: 0 }, /^fps must be a number from 1 to 1000/],
    [{ fps: '.nan' }, /^fps must be a number/],
    [{ blackLevel: -1 }, /^blackLevel must be/],
    [{ format: 'SRGGB10_CSI2' }, /^format "SRGGB10_CSI2" is not a raw format.* Did you mean "SRGGB10_CSI2P"\?$/],
    [{ whiteLevel: 960 }, /^whiteLevel must be/],
    [{ whiteLevel: 4095, blackLevel: 4096 }, /^whiteLevel is 4095, at or below blackLevel/],
    [{ sensorSize: 'large' }, /^sensorSize must be written like 3280x2464/],
    [{ sensorCrop: '[0, 0, 32, 16]' }, /^sensorCrop needs sensorSize/],
    [{ sensorSize: '64x32', sensorCrop: '(40, 0)/32x16' }, /^sensorCrop must .* inside the sensorSize of 64x32/],
    [{ format: 'H264' }, /^format "H264" is not a raw format/],
    [{ Width: 32 }, /^it has width twice/],
  ];
  for (const [change, expected] of cases)
    t.regex(await problem(cameraFile(greyFrame(0), { ...fields, ...change })), expected);
  await t.throwsAsync(new CameraManager().get(cameraFile(greyFrame(0), { ...fields, tuning: 'none.json' })), {
    message: /tuning: The tuning file .* does not exist/,
  });
  await t.throwsAsync(new CameraManager().get('none.yaml'), { code: 'not-found' });
  t.is(await problem(rewritten(() => '')), 'it is empty.');
  t.is(await problem(rewritten(() => '- a\n- b')), 'it must be lines of "name: value".');
  t.regex(
    await problem(rewritten((text) => `${text}width: 8\n`)),
    /^line 5 is not valid YAML or JSON \(Map keys must be unique/,
  );
  t.regex(await problem(rewritten(() => Buffer.from([1, 2, 0, 0, 9]))), /^it is not text/);
  t.regex(await problem(rewritten((text) => Buffer.from(text, 'utf16le'))), /byte-order mark\. Save it as UTF-8/);
});

test('a file reads the same however it was saved', async (t) => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const ways = {
    'byte-order mark': (text) => `\ufeff${text}`,
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    'UTF-16': (text) => utf16(`\ufeff${text}`),
    'big-endian UTF-16': (text) => utf16(`\ufeff${text}`).swap16(),
    'a comment in Latin-1': (text) => Buffer.from(`# caméra\n${text}`, 'latin1'),
    'letter case': (text) =>
      text
        .replace(/^\w+/gm, (key) => key.toUpperCase())
        .replace('SRGGB10_CSI2P', 'srggb10_csi2p')
        .replace('BLACKLEVEL', 'black_level'),
    quotes: (text) => text.replace(/(?<= )[\d.]+$/gm, '"$&"'),
  };
  const path = cameraFile(greyFrame(0), { ...fields, blackLevel: 4096, fps: 29.97 });
  const [text, expected] = [readFileSync(path, 'utf8'), await readCameraFile(path)];
  for (const [name, save] of Object.entries(ways))
    t.deepEqual(await readCameraFile(rewritten(() => save(text), path)), expected, name);
});

test('oversized, deep and explosive files are refused under a memory cap', async (t) => {
  const laughs = Array.from(
    { length: 30 },
    (_, level) => `a${level + 1}: &a${level + 1} [${`*a${level},`.repeat(9)}]`,
  ).join('\n');
  const cases = [
    ['x'.repeat(3e6), /limit is/],
    ['['.repeat(60_000), /nests more than 32/],
    ['- '.repeat(30_000), /nests more than 32/],
    [`a0: &a0 x\n${laughs}`, /alias count/],
  ];
  const script = `import { CameraManager } from 'tscamera'; import { readTuningFile } from 'tscamera/ipa';
    for (const read of [(path) => new CameraManager().get(path), readTuningFile]) await read(process.argv[1]).catch((error) => console.log(error.message));`;
  const messages = async (text) =>
    (
      await succeed(process.execPath, [
        '--max-old-space-size=128',
        '--input-type=module',
        '-e',
        script,
        rewritten(() => text),
      ])
    ).stdout
      .trim()
      .split('\n');
  for (const [text, expected] of cases) for (const message of await messages(text)) t.regex(message, expected);
  t.regex((await messages(`[${'a,'.repeat(900_000)}]`))[1], /more than the 100000 entries/);
});

test('a FIFO in place of a file is refused, not waited for', async (t) => {
  const path = scratch('pipe.yaml');
  await run('mkfifo', [path]);
  t.is(await problem(path), 'it is not an ordinary file.');
});

test('leftover bytes are warned of, and a recording that shrinks ends with an error', async (t) => {
  const file = cameraFile([...Array(5).fill(greyFrame(9)), Buffer.alloc(7)], fields);
  const pipeline = await Pipeline.play(t, `tscamerasrc camera-name=${file} ! fakesink name=sink`, { troubled: true });
  await pipeline.frames(2);
  t.regex(pipeline.all('warning')[0].text, /The 7 bytes left over are ignored/);
  truncateSync((await readCameraFile(file)).framesPath, 10);
  t.regex((await pipeline.error()).text, /cannot be read: it has become shorter/);
});

test('a path with spaces, quotes and accents stays a path', async (t) => {
  const folder = join(dirname(scratch()), 'é "a" ! b,c');
  mkdirSync(folder);
  writeFileSync(join(folder, 'ß f.raw'), greyFrame(9));
  writeFileSync(join(folder, 'c.yaml'), 'frames: ß f.raw\nformat: SRGGB10_CSI2P\nwidth: 32\nheight: 16');
  const pipeline = Pipeline.launch(t, 'tscamerasrc name=camera ! fakesink name=sink');
  await pipeline.set('camera::camera-name', join(folder, 'c.yaml'));
  await pipeline.state('playing');
  t.is((await pipeline.frames(1))[0].size, 768);
});

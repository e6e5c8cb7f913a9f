/** The files in version-1 were made for, or by, the first release. They are never edited. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { openCamera } from '../../src/index.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { setEnvironment } from '../support/modules.js';
import { scratch, succeed, tscamera } from '../support/run.js';

const released = (name) => join(packageRoot, 'test/promises/version-1', name);
const linesOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

async function still(controls = {}, camera = released('camera.yaml')) {
  const opened = await openCamera({ camera, size: '32x24', format: 'RGBx', controls });
  try {
    return await opened.still();
  } finally {
    await opened.close();
  }
}

test('a camera file replays its grey, red, green and blue bars', async (t) => {
  const { planes, strides, metadata } = await still({ ColourGains: [1 / 0.6, 1 / 0.55] });
  const [grey, ...colours] = [4, 12, 20, 28].map((x) => [
    ...planes[0].subarray(12 * strides[0] + 4 * x).subarray(0, 3),
  ]);
  t.true(Math.min(...grey) > 100 && Math.max(...grey) - Math.min(...grey) < 12, `${grey}`);
  t.deepEqual(
    colours.map((colour) => colour.indexOf(Math.max(...colour))),
    [0, 1, 2],
  );
  t.like(metadata, { FrameDuration: 16667, SensorBlackLevels: [4096, 4096, 4096, 4096] });
});

test('a capture script gives the same frames, and metadata lines with every field that they had', async (t) => {
  const stem = scratch('again');
  const args = ['-c', released('camera.yaml'), '-n', '2', '--script', released('script.yaml'), `${stem}.raw`];
  t.like(await tscamera(['capture', ...args]), { status: 0, stderr: '' });
  // A replay is a loop, and a capture starts once exposure has settled.
  const framesOf = (path) =>
    readFileSync(path, 'hex')
      .match(/.{3072}/g)
      .sort();
  t.deepEqual(framesOf(`${stem}.raw`), framesOf(released('camera.raw')));
  const now = linesOf(`${stem}.jsonl`);
  for (const [index, before] of linesOf(released('camera.jsonl')).entries()) {
    t.deepEqual([now[index].frame, now[index]['colour-gains']], [before.frame, before['colour-gains']]);
    for (const [name, value] of Object.entries(before))
      t.deepEqual(
        [typeof now[index][name], [now[index][name]].flat().length],
        [typeof value, [value].flat().length],
        name,
      );
  }
});

for (const name of ['tuning.json', 'tuning.yaml']) {
  test(`${name} gives its matrix and black level`, async (t) => {
    setEnvironment(t, { TSCAMERA_TUNING_FILE: released(name) });
    // The camera file's own black level would win.
    t.like((await still({}, released('untuned.yaml'))).metadata, {
      ColourCorrectionMatrix: [1.5, -0.25, -0.25, -0.25, 1.5, -0.25, 0, -0.5, 1.5],
      SensorBlackLevels: [3840, 3840, 3840, 3840],
    });
  });
}

test("a JavaScript module runs, in-process where its signer's key is trusted", async (t) => {
  setEnvironment(t, { TSCAMERA_IPA_PATH: released('module') });
  t.regex((await tscamera(['modules'])).stdout, /fixed-gains.*isolated/s);
  t.deepEqual((await still()).metadata.ColourGains, [1.25, 1.75]);
  setEnvironment(t, { XDG_CONFIG_HOME: released('signer') });
  t.notRegex((await tscamera(['modules'])).stdout, /isolated/);
  t.deepEqual((await still()).metadata.ColourGains, [1.25, 1.75]);
});

test("a module built against that release's header runs", async (t) => {
  const library = scratch('module.so');
  await succeed('cc', ['-shared', '-fPIC', released('native/module.c'), '-o', library]);
  setEnvironment(t, { TSCAMERA_IPA_PATH: library });
  t.like((await still({ ExposureValue: 1 })).metadata, { ColourGains: [1.25, 1.75], Lux: 193 });
});

import { mkdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { openCamera, Size } from '../../src/index.js';
import { readTuningFile } from '../../src/ipa/tuning/read.js';
import { tuningFileText } from '../../src/ipa/tuning/write.js';
import { upright } from '../../src/pictures/upright.js';
import { imx219Tuning, tuningFolders } from '../support/debian-files.js';
import { setEnvironment } from '../support/modules.js';
import { psnr } from '../support/photographs.js';
import { cameraFile, mosaic } from '../support/raw.js';
import { capture, cliPath, run, scratch, succeed, tscamera, words } from '../support/run.js';
import { near } from '../support/viewer.js';

const size = { width: 128, height: 96 };
const flat = (colour, fields = {}) =>
  cameraFile(
    mosaic('SRGGB10', size, () => colour),
    { format: 'SRGGB10', ...size, blackLevel: 0, ...fields },
  );
const still = async (camera) => (await openCamera({ camera, format: 'RGB' })).still();

function saved(text) {
  const path = scratch('tuning.json');
  writeFileSync(path, text);
  return path;
}

test('a tuning for a sensor that sees infrared leaves a grey frame grey', async (t) => {
  const tuning = join(tuningFolders[13], 'rpi/vc4/imx708_noir.json');
  for (const path of [tuning, saved(tuningFileText(await readTuningFile(tuning)))]) {
    const { planes, strides } = await still(flat([0.2, 0.2, 0.2], { tuning: path }));
    const [red, green, blue] = planes[0].subarray(48 * strides[0] + 3 * 64);
    // The file's colour shading, which a flat frame does not have, leaves a little.
    near(t, [red / green, blue / green], [1, 1], 0.15);
  }
});

test("an algorithm that a Raspberry Pi's file renames or lacks is off, also in the copy that a capture saves", async (t) => {
  const text = readFileSync(imx219Tuning, 'utf8');
  const metadataWith = async (tuning) => (await still(flat([0.03, 0.06, 0.04], { tuning }))).metadata;
  for (const [from, to, expected] of [
    ['rpi.ccm', 'x.rpi.ccm', { ColourCorrectionMatrix: [1, 0, 0, 0, 1, 0, 0, 0, 1], AwbEnable: true }],
    ['rpi.awb', 'something.else', { ColourGains: [1, 1] }],
    ['rpi.agc', 'x.rpi.agc', { DigitalGain: 1, AeState: 'idle' }],
    ['rpi.contrast', 'x.rpi.contrast', { Gamma: 1 }],
  ]) {
    const path = saved(text.replace(from, to));
    t.like(await metadataWith(path), expected);
    t.like(await metadataWith(saved(tuningFileText(await readTuningFile(path)))), expected);
  }
  // As "capture" and "tune" have always written them.
  const ours = await metadataWith(saved('{"version":2.0,"algorithms":[{"rpi.dpc":{"strength":1}}]}'));
  t.true(ours.ColourGains[0] > 1.5 && ours.ColourCorrectionMatrix[0] > 1.5 && ours.DigitalGain > 1.5);
});

test("TSCAMERA_TUNING_FILE outranks a camera file's tuning, and is an error if it is broken", async (t) => {
  setEnvironment(t, { TSCAMERA_TUNING_FILE: saved('{"algorithms":[{"GammaOutCorrection":{"gamma":1.5}}]}') });
  for (const tuning of [imx219Tuning, 'missing.json'])
    t.is((await still(flat([0.2, 0.2, 0.2], { tuning }))).metadata.Gamma, 1.5);
  process.env.TSCAMERA_TUNING_FILE = saved('{');
  await t.throwsAsync(still(flat([0.2, 0.2, 0.2], { tuning: imx219Tuning })), { code: 'invalid-file' });
});

test('a DNG is turned as its tag asks, and one that is cut short is refused', async (t) => {
  const dngAt = async (turn) => {
    const path = scratch('a.dng');
    const options = `-s 1640x1232 --orientation ${turn} --set lens-position=1 --set shutter=10000 --set gain=1`;
    await succeed(process.execPath, [cliPath, ...words(`still -c virtual:sensor ${options} ${path}`)]);
    return path;
  };
  const [plain, turned] = [await dngAt('rotate-0'), await dngAt('rotate-90')];
  const picture = (path, caps) =>
    capture(
      `tscamerasrc camera-name=${path} ae-enable=false colour-gains=<1.7,1.5> num-buffers=1 ! video/x-raw,format=RGB,${caps}`,
    );
  const expected = await picture(plain, 'width=160,height=120 ! videoflip video-direction=90r');
  t.true(psnr(await picture(turned, 'width=120,height=160'), expected) > 35);
  truncateSync(plain, readFileSync(plain).length - 10);
  await t.throwsAsync(openCamera({ camera: plain }), { message: /it is cut short/ });
});

test("each of TIFF's eight orientations turns a grid as its standard says", (t) => {
  const shown = [1, 2, 3, 4, 5, 6, 7, 8].map((tag) => upright([...'abcdef'], new Size(3, 2), tag).values.join(''));
  t.deepEqual(shown, words('abcdef cbafed fedcba defabc adbecf daebfc fcebda cfbead'));
});

test('standard output that cannot be written is an error, and a reader that leaves is none', async (t) => {
  const shell = (line) => run('bash', ['-c', `set -o pipefail; "$0" "$1" ${line}`, process.execPath, cliPath]);
  for (const line of ['still -c virtual:pattern -s 320x240 -o -', 'info virtual:pattern'])
    t.like(await shell(`${line} >/dev/full`), {
      status: 1,
      stderr: 'tscamera: Standard output cannot be written: the disk is full.\n',
    });
  t.like(await shell('still -c virtual:pattern -s 320x240 --timelapse 0.05 -o - | head -c 1'), {
    status: 0,
    stderr: '',
  });
});

test('a capture that fills its disk says so, and the frames so far replay', async (t) => {
  const [disk, kept] = [scratch('disk'), scratch('kept')];
  for (const folder of [disk, kept]) mkdirSync(folder);
  const script = `mount -t tmpfs -o size=10m none ${disk}; "$@"; status=$?; cp ${disk}/* ${kept}; exit $status`;
  const command = [process.execPath, cliPath, ...words(`capture -c virtual:sensor -s 1640x1232 -n 100 ${disk}/a.raw`)];
  const { status, stderr } = await run('unshare', ['-rm', 'sh', '-c', script, 'sh', ...command]);
  t.is(status, 1);
  const [, count] = /the disk is full\. The (\d+) frames so far replay/.exec(stderr);
  t.is(readFileSync(`${kept}/a.jsonl`, 'utf8').match(/\n/g).length, Number(count));
  t.like(await tscamera(words(`still -c ${kept}/a.yaml -s 160x120 ${kept}/a.jpg`)), { status: 0, stderr: '' });
});

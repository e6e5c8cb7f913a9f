import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { readTuningFile } from '../../src/ipa/index.js';
import { findTuningFile } from '../../src/ipa/tuning/find.js';
import { tuningFileText } from '../../src/ipa/tuning/write.js';
import { imx219Tuning, tuningFolders } from '../support/debian-files.js';
import { setEnvironment } from '../support/modules.js';
import { cameraFile, mosaic } from '../support/raw.js';
import { capture, gstLaunch, scratch, tscamera } from '../support/run.js';
import { near, simulation, view } from '../support/viewer.js';

const filesOfDebian = (pattern) =>
  Object.values(tuningFolders).flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => pattern.test(name))
      .map((name) => join(folder, name)),
  );
const piFiles = filesOfDebian(/^(raspberrypi|rpi)\/.*\.json$/);
const yamlFiles = filesOfDebian(/^(rkisp1|mali-c55|simple)\/.*\.yaml$/);
const rockchipFile = join(tuningFolders[12], 'rkisp1/imx219.yaml');

function saved(content, name = 'tuning.json') {
  const path = scratch(name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}

test('every Raspberry Pi file of libcamera-ipa loads, and drives a camera', async (t) => {
  t.true(piFiles.length >= 38);
  for (const path of piFiles) {
    const tuning = await readTuningFile(path);
    t.true(tuning.blackLevel > 0 && tuning.exposureModes.normal.times.length > 1, path);
    setEnvironment(t, { TSCAMERA_TUNING_FILE: path });
    const viewer = await view(t);
    const { picture, SensorBlackLevels } = await viewer.after(6);
    // Another sensor's white balance can leave any one colour dim.
    t.true(Math.max(...picture.mean({ x: 0, y: 0, width: 410, height: 308 })) > 80, path);
    t.is(SensorBlackLevels[0], tuning.blackLevel);
    await viewer.camera.stop();
  }
});

test("a file's figures arrive as they are written, in version 1 as in version 2", async (t) => {
  const blocks = Object.assign({}, ...JSON.parse(readFileSync(imx219Tuning, 'utf8')).algorithms);
  const tuning = await readTuningFile(imx219Tuning);
  t.deepEqual(tuning.matrices[1], { temperature: blocks['rpi.ccm'].ccms[1].ct, values: blocks['rpi.ccm'].ccms[1].ccm });
  t.deepEqual(
    tuning.whiteCurve.flatMap(({ temperature, values }) => [temperature, ...values]),
    blocks['rpi.awb'].ct_curve,
  );
  near(
    t,
    tuning.shading.luminance[0],
    1 + (blocks['rpi.alsc'].luminance_lut[0] - 1) * blocks['rpi.alsc'].luminance_strength,
    1e-9,
  );
  t.deepEqual(await readTuningFile(saved(blocks)), tuning);
});

test('newer Raspberry Pi files load too: channels, square grids and focus', async (t) => {
  const tuning = await readTuningFile(
    saved({
      version: 2,
      target: 'pisp',
      algorithms: [
        {
          'rpi.agc': {
            channels: [{ y_target: [0, 0.2], metering_modes: { custom: { weights: Array(225).fill(2) } } }, {}],
          },
        },
        { 'rpi.alsc': { luminance_lut: Array(1024).fill(1.5) } },
        { 'rpi.af': { map: [0, 445, 15, 925], ranges: { normal: { min: 0, max: 12, default: 2 } } } },
      ],
    }),
  );
  t.like(tuning, {
    targetLuma: 0.2,
    shading: { columns: 32, rows: 32 },
    lensMap: [0, 445, 15, 925],
    defaultLensPosition: 2,
  });
  t.deepEqual(tuning.meteringModes.custom, Array(192).fill(2));
});

const softwareIsp = `# a comment
%YAML 1.1
---
version: 1
algorithms:
  - BlackLevel:
      blackLevel: 3200
  - Awb:
  - Ccm:
      ccms:
        - ct: 6500
          ccm: [ 1.5, -0.5, 0,
                 0, 1, 0,
                 0, 0, 1 ]
  - Lut:
  - Agc:
...
`;

test("the software ISP's YAML loads however it was saved, and the rest is logged as ignored", async (t) => {
  const expected = {
    blackLevel: 3200,
    whiteCurve: undefined,
    matrices: [{ temperature: 6500, values: [1.5, -0.5, 0, 0, 1, 0, 0, 0, 1] }],
  };
  for (const content of [
    softwareIsp,
    `\ufeff${softwareIsp.replaceAll('\n', '\r\n')}`,
    Buffer.from(`\ufeff${softwareIsp}`, 'utf16le'),
    softwareIsp.toUpperCase(),
  ]) {
    t.deepEqual(await readTuningFile(saved(content, 'tuning.yaml')), expected);
  }
  const env = { TSCAMERA_TUNING_FILE: saved(softwareIsp, 'tuning.yaml'), TSCAMERA_LOG: 'tuning:info' };
  t.regex(
    (await gstLaunch('tscamerasrc camera-name=virtual:sensor num-buffers=1 ! fakesink', { env })).stderr,
    /ignored in it: "Lut" and "Agc"/,
  );
});

const grey = (level, tuning) => {
  const size = { width: 64, height: 48 };
  return cameraFile(
    mosaic('SRGGB10', size, () => [level, level, level]),
    { format: 'SRGGB10', ...size, tuning },
  );
};
const firstFrame = (camera, more = '') =>
  capture(`tscamerasrc camera-name=${camera} ae-enable=false ${more} num-buffers=1 ! video/x-raw,format=RGB`);

test("rkisp1's file gives its black level and shading, and doctor lists what it does not use", async (t) => {
  const path = rockchipFile;
  const pixels = await firstFrame(grey(0.2, path), 'awb-enable=false gamma=1');
  const [corner, centre] = [pixels[1], pixels[3 * (24 * 64 + 32) + 1]];
  const firstGain = Number(/gr: \[\s*(\d+)/.exec(readFileSync(path, 'utf8'))[1]) / 1024;
  near(t, centre, (255 * (0.2 - 1 / 16)) / (15 / 16), 1.5);
  near(t, corner / centre, firstGain, 0.05);
  t.regex(
    (await tscamera(['doctor'], { env: { TSCAMERA_TUNING_FILE: path } })).stdout,
    /imx219.yaml; ignored in it: "Agc"\n/,
  );
});

test("mali-c55's form is read, a file's gamma is the default, and an unknown form is ignored", async (t) => {
  const [level, mesh] = [51_200, (value) => Array(1024).fill(value)];
  const path = saved({
    algorithms: [
      { BlackLevelCorrection: { offset00: level, offset01: level, offset10: level, offset11: level } },
      { Lsc: { meshScale: 4, sets: [{ ct: 4000, r: mesh(128), g: mesh(128), b: mesh(128) }] } },
      { LensShadingCorrection: { type: 'polynomial' } },
      { Ccm: null },
      { GammaOutCorrection: { gamma: 1.5 } },
    ],
  });
  const linear = (1.5 * (0.3 - 3200 / 65472)) / (1 - 3200 / 65472);
  near(t, (await firstFrame(grey(0.3, path), 'awb-enable=false'))[1], 255 * linear ** (1 / 1.5), 2);
  near(t, (await firstFrame(grey(0.3, path), 'awb-enable=false gamma=1'))[1], 255 * linear, 2);
});

test("where no zone can be judged, white balance takes the tuning's usual light", async (t) => {
  const path = saved({
    'rpi.awb': { ct_curve: [3000, 0.9, 0.3, 4500, 0.5, 0.625, 7000, 0.4, 0.8] },
    'rpi.ccm': { ccms: [{ ct: 4500, ccm: [1, 0, 0, 0, 1, 0, 0, 0, 1] }] },
  });
  const [red, green, blue] = await firstFrame(grey(3 / 1023, path), 'gamma=1 digital-gain=8');
  near(t, [red / green, blue / green], [2, 1.6], 0.25);
});

test('a tuning that we write reads back the same', async (t) => {
  const entries = (value, place) =>
    typeof value === 'object'
      ? Object.entries(value).flatMap(([key, member]) => entries(member, `${place}.${key}`))
      : typeof value === 'number'
        ? [[place, value]]
        : [];
  const numbersIn = (tuning) => new Map(entries(tuning, ''));
  for (const path of [...piFiles, ...yamlFiles]) {
    const tuning = await readTuningFile(path);
    const [before, after] = [tuning, await readTuningFile(saved(tuningFileText(tuning)))].map(numbersIn);
    t.deepEqual([...after.keys()].sort(), [...before.keys()].sort(), path);
    t.true(
      [...before].every(([place, value]) => Math.abs(after.get(place) - value) <= 1e-5 * Math.abs(value)),
      path,
    );
  }
});

test("the user's own file is found before any that is installed", (t) => {
  setEnvironment(t, { XDG_CONFIG_HOME: scratch(), LIBCAMERA_IPA_CONFIG_PATH: tuningFolders[12] });
  const path = join(process.env.XDG_CONFIG_HOME, 'tscamera/tuning/imx219.json');
  t.is(findTuningFile('imx219', false), imx219Tuning);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, '');
  t.is(findTuningFile('imx219', false, 'rpi/vc4'), path);
});

test('a wrong figure is named', async (t) => {
  const problem = (content) =>
    readTuningFile(saved(content)).catch(({ message }) => message.replace(/^.* cannot be used: /, ''));
  t.is(
    await problem({ 'rpi.ccm': { ccms: [{ ct: 3000, ccm: [1, 2] }] } }),
    'rpi.ccm.ccms.0.ccm must be a list of 9 entries.',
  );
  t.regex(
    await problem({ 'rpi.black_level': { black_level: 'low' } }),
    /^rpi\.black_level\.black_level must be a number/,
  );
  t.regex(
    await problem({ 'rpi.alsc': { luminance_lut: [1, 1, 1] } }),
    /^rpi\.alsc must have tables that all hold 16x12/,
  );
  t.regex(await problem({ name: 'a package' }), /neither a list of "algorithms"/);
  const { stderr } = await gstLaunch('tscamerasrc camera-name=virtual:sensor ! fakesink', {
    env: { TSCAMERA_TUNING_FILE: '/no/tuning.json' },
  });
  t.regex(stderr, /ERROR.*The tuning file "\/no\/tuning.json" cannot be used: it does not exist/);
});

test("the board's own folder comes first, then the software ISP's", (t) => {
  const root = scratch();
  const files = ['rpi/vc4/imx219.json', 'rpi/pisp/imx219.json', 'softisp/imx219.yaml'];
  const paths = files.map((name) => join(root, name));
  for (const path of paths) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, '');
  }
  t.deepEqual(
    ['rpi/vc4', 'rpi/pisp', 'rkisp1'].map((board) => findTuningFile('imx219', false, board, [root])),
    paths,
  );
  const rockchip = join(root, 'rkisp1/imx219.yaml');
  mkdirSync(dirname(rockchip));
  for (const [block, expected] of [
    ['Agc', paths[2]],
    ['Ccm', rockchip],
  ]) {
    writeFileSync(rockchip, `algorithms:\n  - ${block}:`);
    t.is(findTuningFile('imx219', false, 'rkisp1', [root]), expected);
  }
});

test('a sensor finds the file that libcamera installed for it', async (t) => {
  // The one file that libcamera-ipa has on every processor.
  t.regex(findTuningFile('uncalibrated', false), /^\/usr\/share\/libcamera\/ipa\//);
  setEnvironment(t, { LIBCAMERA_IPA_CONFIG_PATH: `:${scratch()}:${tuningFolders[13]}` });
  t.is(findTuningFile('imx219', false), join(tuningFolders[13], 'rpi/vc4/imx219.json'));
  t.is(findTuningFile('../vc4/imx219', false), undefined);
  t.regex(findTuningFile('imx296', true), /imx296_mono\.json$/);
  const viewer = await view(t, 'test', {
    handlers: simulation({ model: 'ov5647' }, (camera) => ({ ...camera, ownTuning: undefined })),
  });
  t.not((await viewer.after(1)).ColourCorrectionMatrix[0], 1);
});

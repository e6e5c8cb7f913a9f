import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { readTuningFile } from '../../src/ipa/index.js';
import { findTuningFile } from '../../src/ipa/tuning/find.js';
import { setEnvironment } from '../support/modules.js';
import { gstLaunch, scratch } from '../support/run.js';
import { near, simulation, view } from '../support/viewer.js';

// From Debian's libcamera-ipa package.
const installed = '/usr/share/libcamera/ipa';
const piFiles = readdirSync(installed, { recursive: true })
  .filter((name) => /^(raspberrypi|rpi)\/.*\.json$/.test(name))
  .map((name) => join(installed, name));
const imx219 = piFiles.find((path) => path.endsWith('/imx219.json'));

function saved(content, name = 'tuning.json') {
  const path = scratch(name);
  writeFileSync(path, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  return path;
}

test('every Raspberry Pi file of libcamera-ipa loads, and drives a camera', async (t) => {
  t.true(piFiles.length >= 14);
  for (const path of piFiles) {
    const tuning = await readTuningFile(path);
    t.true(tuning.blackLevel > 0 && tuning.exposureModes.normal.times.length > 1, path);
    setEnvironment(t, { TSCAMERA_TUNING_FILE: path });
    const viewer = await view(t);
    const { picture, SensorBlackLevels } = await viewer.after(3);
    t.true(picture.mean({ x: 0, y: 0, width: 410, height: 308 })[1] > 80, path);
    t.deepEqual([SensorBlackLevels[0], viewer.warnings], [tuning.blackLevel, []]);
    await viewer.camera.stop();
  }
});

test("a file's figures arrive as they are written, in version 1 as in version 2", async (t) => {
  const blocks = Object.assign({}, ...JSON.parse(readFileSync(imx219, 'utf8')).algorithms);
  const tuning = await readTuningFile(imx219);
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

test('a sensor finds the file that libcamera installed for it', async (t) => {
  t.deepEqual([findTuningFile('imx219', false), findTuningFile('../raspberrypi/imx219', false)], [imx219, undefined]);
  t.regex(findTuningFile('imx296', true), /imx296_mono\.json$/);
  const viewer = await view(t, 'test', {
    handlers: simulation({ model: 'ov5647' }, (camera) => ({ ...camera, defaultTuning: undefined })),
  });
  t.not((await viewer.after(1)).ColourCorrectionMatrix[0], 1);
});

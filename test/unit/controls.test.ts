import { writeFileSync } from 'node:fs';
import test from 'ava';
import { spelledOut } from '../../src/controls/control-changes.js';
import { clampControls } from '../../src/controls/control-limits.js';
import { ControlList, Rectangle } from '../../src/index.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { run, scratch } from '../support/run.js';

test('a value of the wrong type throws, and says what was expected', (t) => {
  const list = new ControlList();
  t.throws(() => list.set('ExposureTime', 1.5), { message: 'ExposureTime takes a whole number; got 1.5.' });
  t.throws(() => list.set('Brightness', Number.NaN), { instanceOf: TypeError });
  t.throws(() => list.set('AfMode', 'quick'), { message: /one of manual, auto, continuous; got "quick"/ });
  t.throws(() => list.set('ColourGains', [1]), { message: /an array of 2 numbers/ });
  t.throws(() => list.set('ScalerCrop', [0, 0, 1, 1]), { message: /a Rectangle/ });
  t.throws(() => list.set('Lux', 1), { message: /not a control that can be set/ });
  t.throws(() => list.merge({ Gamma: 1, Contrast: 'high' }));
  t.is(list.size, 0);
});

test('a value of the wrong type does not compile', async (t) => {
  const file = scratch('types.mts');
  const wrong = [
    "list.set('ExposureTime', 'long');",
    "list.set('ColourGains', [1, 2, 3]);",
    "list.set('AfMode', 'quick');",
    "list.set('Lux', 100);",
    'list.merge({ ScalerCrop: [0, 0, 1, 1] });',
  ];
  const right = "list.set('ColourGains', [1, 2]).set('AfMode', 'auto').get('ExposureTime')?.toFixed();";
  writeFileSync(
    file,
    [
      `import { ControlList } from '${packageRoot}dist/index.js'; const list = new ControlList(); ${right}`,
      ...wrong,
    ].join('\n'),
  );
  const flags = '--noEmit --strict --module nodenext --target es2022 --skipLibCheck'.split(' ');
  const { stdout } = await run('npx', ['tsc', ...flags, file]);
  t.deepEqual(
    [...stdout.matchAll(/types\.mts\((\d+),/g)].map(([, line]) => Number(line)),
    [2, 3, 4, 5, 6],
  );
});

test('values are clamped, and a crop grows about its centre before it moves inside', (t) => {
  const max = new Rectangle(0, 0, 1000, 800);
  const limits = {
    Brightness: { min: -1, max: 1, default: 0 },
    ColourGains: { min: 0.5, max: 8, default: 1 },
    ScalerCrop: { min: new Rectangle(0, 0, 100, 100), max, default: max },
  };
  t.deepEqual(
    clampControls({ Brightness: 3, ColourGains: [0, 9], ScalerCrop: new Rectangle(500, 790, 10, 10) }, limits),
    {
      Brightness: 1,
      ColourGains: [0.5, 8],
      ScalerCrop: new Rectangle(455, 700, 100, 100),
    },
  );
});

test('a manual value alone selects its manual mode, and a stated mode wins', (t) => {
  t.deepEqual(spelledOut({ ExposureTime: 5 }), { ExposureTime: 5, ExposureTimeMode: 'manual' });
  t.deepEqual(spelledOut({ AeEnable: true, ExposureTime: 5, AnalogueGainMode: 'manual' }), {
    ExposureTime: 5,
    ExposureTimeMode: 'auto',
    AnalogueGainMode: 'manual',
  });
});

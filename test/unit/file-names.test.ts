import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import test from 'ava';
import { FileNames } from '../../src/files/file-names.js';
import { h264Level } from '../../src/formats/h264.js';
import { Size } from '../../src/index.js';
import { readKeep } from '../../src/recording/retention.js';
import { folder } from '../support/video.js';

const time = new Date(2031, 0, 2, 3, 4, 5);
const out = folder();
const firstTwo = async (name, isSeries = true) => {
  const names = new FileNames(join(out, name), isSeries);
  return [await names.next(time), await names.next(time)].map((path) => relative(out, path)).join(' ');
};

test('a name holds a number or a date', async (t) => {
  for (const [name, expected] of Object.entries({
    'a.mp4': 'a-0000.mp4 a-0001.mp4',
    '%d.mp4': '0.mp4 1.mp4',
    '%010d.mp4': '0000000000.mp4 0000000001.mp4',
    '50%%done.mp4': '50%done-0000.mp4 50%done-0001.mp4',
    '%Y%m%d.mp4': '20310102.mp4 20310102-1.mp4',
    '%F_%H%M%S-%03d.mp4': '2031-01-02_030405-000.mp4 2031-01-02_030405-001.mp4',
    '100%/%Y/%b/%d/a.mp4': '100%/2031/Jan/02/a.mp4 100%/2031/Jan/02/a-1.mp4',
  }))
    t.is(await firstTwo(name), expected);
  t.is(await firstTwo('50%done.mp4', false), '50%done.mp4 50%done.mp4');
  t.is(await firstTwo('one%03d.mp4', false), 'one000.mp4 one001.mp4');
  for (const name of ['50%done.mp4', '100%.mp4', '%q%d.mp4', '%099d.mp4', '%Y%D.mp4'])
    await t.throwsAsync(firstTwo(name), { message: /Write %% for a percent sign/ });
});

test('a series goes on after its highest number, and a date that is taken gets a suffix', async (t) => {
  for (const name of ['cam212.jpg', 'cam23.jpg', 'b12-3.jpg', 'b99-4.jpg', 'c10000.jpg', 'd0304.jpg', 'd0304-1.jpg'])
    writeFileSync(join(out, name), '');
  for (const [name, expected] of Object.entries({
    'cam2%d.jpg': 'cam213.jpg cam214.jpg',
    'b%d-3.jpg': 'b13-3.jpg b14-3.jpg',
    'c%04d.jpg': 'c10001.jpg c10002.jpg',
    'd%H%M.jpg': 'd0304-2.jpg d0304-3.jpg',
  }))
    t.is(await firstTwo(name), expected);
});

test('every name that a pattern gives is found again', async (t) => {
  for (const field of 'YyCmbBejaAuwUWHIMSLpPFRTsZz') {
    const names = new FileNames(join(folder(), `(a)+%${field}-%d.mp4`), true);
    const paths = [await names.next(time), await names.next(new Date(2026, 11, 31, 23, 59, 59))];
    for (const path of paths) writeFileSync(path, '');
    t.deepEqual((await names.list()).map(({ path }) => path).sort(), paths.sort(), field);
  }
});

test('a limit to keep is a size or an age, as people type them', (t) => {
  const read = (text) => Math.min(...Object.values(readKeep(text)));
  t.deepEqual(['20G', '20 gb', '1.5GiB', '500M', '7d', '7 days', '12H', '90min'].map(read), [
    20 * 2 ** 30,
    20 * 2 ** 30,
    1.5 * 2 ** 30,
    500 * 2 ** 20,
    604_800,
    604_800,
    43_200,
    5400,
  ]);
  for (const text of ['20', '0G', '30m', '-1G', '1,5G', '']) t.throws(() => readKeep(text), { name: 'RangeError' });
});

test("H.264's level follows the size, the rate and the bit rate", (t) => {
  const cases = [
    ['1280x720', 30],
    ['1920x1080', 30],
    ['1920x1080', 30, 25_000],
    ['1920x1080', 60],
    ['3840x2160', 30],
  ];
  t.deepEqual(
    cases.map(([size, rate, kilobits = 1000]) => h264Level(Size.parse(size), rate, kilobits)),
    ['4', '4', '4.1', '4.2', '5.1'],
  );
});

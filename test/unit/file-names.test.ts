import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import { FileNames } from '../../src/files/file-names.js';
import { h264Level } from '../../src/formats/h264.js';
import { Size } from '../../src/index.js';
import { folder } from '../support/video.js';

const time = new Date(2031, 0, 2, 3, 4, 5);
const out = folder();
const firstTwo = (name, isSeries = true) => {
  const names = new FileNames(join(out, name), isSeries);
  return [names.next(time), names.next(time)].map((path) => basename(path)).join(' ');
};

test('a name holds a number or a date', (t) => {
  for (const [name, expected] of Object.entries({
    'a.mp4': 'a-0000.mp4 a-0001.mp4',
    '%d.mp4': '0.mp4 1.mp4',
    '%010d.mp4': '0000000000.mp4 0000000001.mp4',
    '50%%done.mp4': '50%done-0000.mp4 50%done-0001.mp4',
    '%Y%m%d.mp4': '20310102.mp4 20310102-1.mp4',
    '%F_%H%M%S-%03d.mp4': '2031-01-02_030405-000.mp4 2031-01-02_030405-001.mp4',
  }))
    t.is(firstTwo(name), expected);
  t.is(firstTwo('50%done.mp4', false), '50%done.mp4 50%done.mp4');
  for (const name of ['50%done.mp4', '100%.mp4', '%q%d.mp4', '%099d.mp4', '%Y%D.mp4'])
    t.throws(() => firstTwo(name), { message: /Write %% for a percent sign/ });
});

test('a series that would meet a file fails at once', (t) => {
  for (const name of ['cam212.jpg', 'b12-3.jpg']) writeFileSync(join(out, name), '');
  for (const pattern of ['cam2%d.jpg', 'b%d-3.jpg']) {
    const names = new FileNames(join(out, pattern), true);
    t.notThrows(() => names.check(12));
    t.throws(() => names.check(13), { message: /exists already/ });
  }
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

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { load, unload } from '../kernel/guest.js';
import { words } from '../support/run.js';
import { boot, checkSensorStarts, mediaCtl } from './board.js';

const drivers = ['imx219', 'imx-mipi-csis', 'imx8-isi'];
boot(...drivers);

test("with Debian's core, which hides routing tables, the default route is taken", () => checkSensorStarts());

test('where routing is switched on, a table that leads elsewhere is mended, and its other routes stay', async () => {
  execFileSync('sh', ['-c', 'echo 10-0010 >/sys/bus/i2c/drivers/imx219/unbind']);
  const helpers = words('videobuf2-dma-contig videobuf2-v4l2 v4l2-fwnode v4l2-async videodev');
  for (const module of [...drivers.toReversed(), ...helpers]) unload(module);
  execFileSync('insmod', ['/kernel/videodev.ko']);
  for (const module of drivers) load(module);
  mediaCtl('-R', '"crossbar" [0/0->7/0[1],2/0->8/0[1]]');
  await checkSensorStarts();
  assert.deepEqual(mediaCtl('-p', '-e', 'crossbar').match(/\d\/0 -> \d\/0(?= \[ACTIVE)/g), [
    '2/0 -> 8/0',
    '1/0 -> 7/0',
  ]);
});

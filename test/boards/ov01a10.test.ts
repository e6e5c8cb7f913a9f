import assert from 'node:assert/strict';
import { test } from 'node:test';
import { nameOf, rgbxAt } from '../kernel/picture-check.js';
import { started } from '../kernel/rig.js';
import { boot } from './board.js';

boot('ov01a10', 'bcm2835-unicam');

test('a small picture has the whole view of a sensor that crops, and the lack of tuning is told once', async (t) => {
  const warnings = [];
  const { camera, next, buffers } = await started(t, {
    streams: [{ size: '320x200', pixelFormat: 'XBGR8888' }],
    warnings,
  });
  assert.ok(camera.modes('raw').some(({ sizes }) => !sizes.min.equals(sizes.max)));
  for (let frame = 0; frame < 8; frame++) await next();
  // The patches are 400 of about 1280 cells wide.
  assert.deepEqual(
    [100, 120, 200, 220].map((x) => nameOf(rgbxAt(buffers[0][0].map()[0], 1280, x, 80))),
    ['white', 'red', 'green', 'white'],
  );
  assert.equal(warnings.length, 1);
  assert.match(warnings[0], /"ov01a10" has no tuning file/);
});

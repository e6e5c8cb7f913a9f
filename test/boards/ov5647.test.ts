import assert from 'node:assert/strict';
import { test } from 'node:test';
import { started, vary } from '../kernel/rig.js';
import { boot, sensorTests } from './board.js';

boot('ov5647', 'dw9807-vcm', 'bcm2835-unicam');
sensorTests({ mode: { size: '1296x972', pixelFormat: 'SGBRG10' }, green: 0, black: 1024, white: [73, 75] });

test('with nothing set, the lens finds the subject, rests, and follows when it moves', async (t) => {
  vary(t, 'sensor_chip.subject', 426);
  const { next } = await started(t, { fps: 5, streams: [{ size: '160x120' }] });
  const until = async (state) => {
    for (let frame = 0; frame < 200; frame++) {
      const metadata = await next();
      if (metadata.AfState === state) return metadata;
    }
    assert.fail(`Focus was never ${state}`);
  };
  const checkFocus = async (code) => {
    const { LensPosition } = await until('focused');
    assert.ok(Math.abs((LensPosition / 12) * 1023 - code) < 15, `The lens is at ${LensPosition} dioptres`);
  };
  await checkFocus(426);
  for (let frame = 0; frame < 15; frame++) assert.equal((await next()).AfState, 'focused');
  vary(t, 'sensor_chip.subject', 200);
  await until('scanning');
  await checkFocus(200);
});

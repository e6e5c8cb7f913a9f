import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { v4l2Ctl } from '../kernel/guest.js';
import { boot, checkSensorStarts } from './board.js';

boot('imx219', 'sun6i-csi');

test('a node that does not say that it needs its graph is still set up through it', async () => {
  assert.doesNotMatch(v4l2Ctl('/dev/video0', '-D'), /I\/O MC/);
  const manager = new CameraManager();
  assert.deepEqual(
    manager.list().map(({ properties }) => properties.Model),
    ['imx219'],
  );
  // The id that it would have as a webcam.
  assert.equal((await manager.get('platform:70000000.csi+2')).properties.Model, 'imx219');
  await checkSensorStarts();
});

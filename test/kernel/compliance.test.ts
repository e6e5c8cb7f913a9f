import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tscamera } from '../support/run.js';
import { imx219, withModule } from './rig.js';

for (const [module, options, camera] of [
  ['vivid', ['n_devs=1', 'node_types=0x1', 'num_inputs=1', 'input_types=0'], '/dev/video0'],
  ['vimc', [], 'platform:vimc/Sensor_A'],
  ['unicam-rig', [], imx219],
]) {
  test(`${camera} is compliant`, (t) =>
    withModule(t, module, options, async () => {
      const { status, stdout } = await tscamera(['compliance', '--camera', camera, '--size', '320x240'], {
        limit: 1500_000,
      });
      assert.equal(status, 0, stdout);
      t.diagnostic(stdout.trim().split('\n').at(-1));
    }));
}

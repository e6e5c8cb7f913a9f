import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tscamera, words } from '../support/run.js';
import { imx219, withModule } from './rig.js';

// Small, quick frames, since the processor is emulated.
for (const [module, options, camera, mode] of [
  ['vivid', ['n_devs=1', 'node_types=0x1', 'num_inputs=1', 'input_types=0'], '/dev/video0', '--size 320x180'],
  ['vimc', [], 'platform:vimc/Sensor_A', '--size 64x48'],
  ['unicam-rig', [], imx219, '--size 64x48 --sensor-mode 640x480:10'],
]) {
  test(`${camera} is compliant`, (t) =>
    withModule(t, module, options, async () => {
      const { status, stdout } = await tscamera(words(`compliance --camera ${camera} ${mode} --fps 60 --timeout 60`), {
        limit: 1500_000,
      });
      assert.equal(status, 0, stdout);
      t.diagnostic(stdout.trim().split('\n').at(-1));
    }));
}

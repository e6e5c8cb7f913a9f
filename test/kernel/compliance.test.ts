import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tscamera, words } from '../support/run.js';
import { imx219, withModule } from './rig.js';
import { webcamTest } from './usb-webcam.js';

// Small, quick frames, since the processor is emulated.
for (const [module, options, camera, mode] of [
  ['vivid', ['n_devs=1', 'node_types=0x1', 'num_inputs=1', 'input_types=0'], '/dev/video0', '--size 320x180'],
  ['vimc', [], 'platform:vimc/Sensor_A', '--size 64x48'],
  // A sample of the cases: the boards' tests run all of them on the real receivers.
  ['pi-rig', [], imx219, '--size 64x48 --sensor-mode 640x480:10 --filter */3'],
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

webcamTest('uvcvideo is compliant, with a crop and two streams', [], async (t) => {
  const { status, stdout } = await tscamera(words('compliance --size 160x120 --fps 30 --timeout 60'), {
    limit: 1500_000,
  });
  assert.equal(status, 0, stdout);
  t.diagnostic(stdout.trim().split('\n').at(-1));
  assert.deepEqual(stdout.match(/^skip +(?!.*raw).*/gm), [
    'skip  api/pixel-array: the camera does not tell its pixel array',
  ]);
});

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CameraManager, Rectangle, Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { capture } from '../support/run.js';
import { v4l2Ctl } from './guest.js';
import { isWellExposed, nameOf, patchColours, patchesOf, rgbxAt } from './picture-check.js';
import { findCamera, imx219, started, vary, withModule } from './rig.js';

const source = `tscamerasrc camera-name=${imx219} sensor-config=sensor/config,width=640,height=480,depth=10`;
const rgbx = 'video/x-raw,format=RGBx,width=320,height=240,framerate=10/1';
const sensor = { size: new Size(640, 480), bitDepth: 10 };

test("Raspberry Pi's form", (t) =>
  withModule(t, 'pi-rig', [], async (form) => {
    await form.test("modes, properties and frame rates are the driver's", async () => {
      assert.deepEqual(
        new CameraManager().list().map(({ id }) => id),
        [imx219],
      );
      const camera = await findCamera();
      const { Model, PixelArraySize, PixelArrayActiveAreas, UnitCellSize, Location } = camera.properties;
      assert.equal(
        [Model, PixelArraySize, PixelArrayActiveAreas, UnitCellSize, Location].join(' '),
        'imx219 3296x2480 (8, 8)/3280x2464 1120x1120 external',
      );
      const listed = v4l2Ctl('/dev/v4l-subdev0', '--list-subdev-framesizes', 'code=0x300f').match(/\d+x\d+(?= -)/g);
      const modes = camera.modes('raw').filter(({ pixelFormat }) => pixelFormat === 'SRGGB10_CSI2P');
      assert.deepEqual(modes.map(({ sizes }) => String(sizes.max)).sort(), listed.sort());
      for (const { sizes, frameRates } of modes) {
        const fastest = 182.4e6 / 3448 / (sizes.max.height + 32);
        assert.ok(Math.abs(frameRates[0].max.value / fastest - 1) < 0.005, `${sizes}: ${frameRates[0].max}`);
      }
    });

    await form.test('flips turn the picture, and keep its colours', async () => {
      for (const [orientation, order] of [
        ['identity', [0, 1, 2, 3]],
        ['horiz', [1, 0, 3, 2]],
        ['vert', [2, 3, 0, 1]],
        ['180', [3, 2, 1, 0]],
      ]) {
        const frame = await capture(`${source} orientation=${orientation} num-buffers=1 ! ${rgbx}`);
        assert.deepEqual(
          patchesOf(frame, 320, 240),
          order.map((index) => patchColours[index]),
          orientation,
        );
      }
    });

    await form.test('a flipped raw pad has the Bayer order that its caps say', async (it) => {
      const pipeline = await Pipeline.play(
        it,
        `tscamerasrc camera-name=${imx219} orientation=horiz src::stream-role=raw sensor-config=sensor/config,width=640,height=480,depth=8 ! video/x-bayer,framerate=10/1 ! fakesink name=sink`,
      );
      await pipeline.firstFrames(1);
      assert.equal(pipeline.caps().format, 'grbg');
      // Mirrored, the red patch is up and to the right.
      const [green, red] = (await pipeline.pixels()).subarray(200 * 640 + 360);
      assert.ok(red - 16 > 3 * (green - 16), `${red} ${green}`);
    });

    await form.test('auto exposure converges, also after the light changes', async (it) => {
      const { next, buffers } = await started(it, { sensor, streams: [{ size: '320x240', pixelFormat: 'XBGR8888' }] });
      const settle = async () => {
        for (let frame = 0; frame < 14; frame++) await next();
        const { ExposureTime, AnalogueGain, DigitalGain, AeState } = await next();
        assert.equal(AeState, 'converged');
        const [, wall] = rgbxAt(buffers[0][0].map()[0], 1280, 100, 120);
        assert.ok(isWellExposed(wall), `the wall is ${wall}`);
        return ExposureTime * AnalogueGain * DigitalGain;
      };
      const before = await settle();
      vary(it, 'sensor_chip.light', 125);
      const ratio = (await settle()) / before;
      assert.ok(Math.abs(ratio / 8 - 1) < 0.1, String(ratio));
    });

    await form.test('a zoom is in native pixels, in a binned mode', async (it) => {
      const { camera, next, buffers } = await started(it, {
        sensor,
        streams: [{ size: '320x240', pixelFormat: 'XBGR8888' }],
      });
      assert.equal(String(camera.properties.ScalerCropMaximum), '(1000, 752)/1280x960');
      // The right edge of this crop lies 40 cells into the green patch, so the border is at three quarters.
      const crop = new Rectangle(1520, 1090, 160, 120);
      assert.deepEqual((await next({ ScalerCrop: crop })).ScalerCrop, crop);
      const [frame] = buffers[0][0].map();
      assert.deepEqual(
        [4, 230, 250, 316].map((x) => nameOf(rgbxAt(frame, 1280, x, 120))),
        ['red', 'red', 'green', 'green'],
      );
    });
  }));

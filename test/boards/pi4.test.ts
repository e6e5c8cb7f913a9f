import assert from 'node:assert/strict';
import { test } from 'node:test';
import { CameraManager } from '../../src/index.js';
import { v4l2Ctl } from '../kernel/guest.js';
import { patchColours } from '../kernel/picture-check.js';
import { parameter } from '../kernel/rig.js';
import { start, until, words } from '../support/run.js';
import { boot, imx219Tests, mediaCtl } from './board.js';

boot('imx219', 'bcm2835-unicam');
// The sensor is mounted upside down, as on the camera module, and the scene is not.
imx219Tests({ colours: patchColours.toReversed(), timing: { orientation: 'rotate-180' } });

const settings = () => mediaCtl('-p') + v4l2Ctl('/dev/v4l-subdev1', '-C', 'horizontal_flip,vertical_blanking,exposure');

test('listing modes leaves the sensor as it was, idle or streamed by a program that takes no lock', async (t) => {
  v4l2Ctl('/dev/v4l-subdev1', '-c', 'horizontal_flip=1,vertical_flip=0');
  const format = '[fmt:SGRBG10_1X10/640x480 field:none]';
  mediaCtl('-V', `"imx219 10-0010":0${format},"unicam":0${format}`);
  v4l2Ctl('/dev/v4l-subdev1', '-c', 'vertical_blanking=2000');
  const before = settings();
  assert.ok((await new CameraManager().get()).modes('raw').length > 0);
  assert.equal(settings(), before);

  const streamer = start('v4l2-ctl', words('-v width=640,height=480,pixelformat=BA10 --stream-mmap'));
  t.after(() => streamer.child.kill() && streamer.done);
  await until(() => parameter('sensor_chip.streaming') === 'Y');
  const camera = await new CameraManager().get();
  assert.ok(camera.modes('raw').length > 0);
  assert.throws(() => camera.acquire(), { code: 'busy' });
  assert.equal(settings(), before);
});

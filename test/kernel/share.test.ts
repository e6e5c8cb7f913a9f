import assert from 'node:assert/strict';
import { holdersOf } from '../../src/linux/holders.js';
import { barColours, barsOf, worstError } from '../support/bars.js';
import { privatePipeWire } from '../support/pipewire.js';
import { capture, until } from '../support/run.js';
import { load, unload } from './guest.js';
import { isPlugged, node, webcamTest } from './usb-webcam.js';

const frameBytes = 160 * 120 * 2;

webcamTest(
  'a shared webcam streams only for readers, of PipeWire or of a loopback device, and rides out a replug',
  [],
  async (t, webcam) => {
    const endings = [];
    t.after(async () => {
      for (const end of endings.reverse()) await end();
      unload('v4l2loopback');
    });
    load('v4l2loopback', 'video_nr=9', 'exclusive_caps=1');
    const { share, reader } = await privatePipeWire((end) => endings.push(end));
    const shared = await share(`--camera ${node} --size 160x120 --fps 30 --loopback /dev/video9`);
    const isHeld = () => holdersOf([node]).some(({ pid }) => pid === shared.child.pid);
    assert.deepEqual([webcam.log('start'), isHeld()], [[], false]);

    const viaLoopback = async () => {
      const frames = await capture(
        'v4l2src device=/dev/video9 num-buffers=12 ! videoconvert ! video/x-raw,format=RGBx',
      );
      const bars = barsOf(frames.subarray(-2 * frameBytes), 160);
      assert.ok(worstError(bars, barColours) <= 6, String(bars));
    };
    await viaLoopback();
    await until(() => !isHeld());

    const client = reader('video/x-raw,format=NV12');
    await client.reads(5 * frameBytes);
    await viaLoopback();
    assert.equal(webcam.log('start').length, 2);
    assert.doesNotMatch(shared.output(), /tscamera:/);

    webcam.tell('unplug');
    await until(() => !isPlugged() && /disconnected/.test(shared.output()));
    webcam.tell('plug');
    await until(() => webcam.log('start').length === 3);
    await client.reads(10 * frameBytes);
  },
);

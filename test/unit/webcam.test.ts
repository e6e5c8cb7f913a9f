import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { explainFailure } from '../../src/camera/camera-error.js';
import { Fraction } from '../../src/index.js';
import { SystemError } from '../../src/linux/libc.js';
import { ControlMap } from '../../src/v4l2/controls/control-map.js';
import { ControlQueue } from '../../src/v4l2/controls/control-queue.js';
import { v4l2 } from '../../src/v4l2/device-node.js';
import { identify } from '../../src/v4l2/enumeration.js';
import { FrameStamps } from '../../src/v4l2/frame-stamps.js';
import { steppedRates } from '../../src/v4l2/video-device.js';
import { scratch } from '../support/run.js';

/** A model of a UVC webcam's controls: like the real ones, it refuses a manual value while its mode is automatic. */
function uvcModel() {
  const ranges = {
    BRIGHTNESS: [-64, 64, 0],
    SHARPNESS: [0, 6, 3],
    GAIN: [0, 255, 0],
    EXPOSURE_AUTO: [0, 3, 3],
    EXPOSURE_ABSOLUTE: [3, 2047, 250],
    AUTO_WHITE_BALANCE: [0, 1, 1],
    WHITE_BALANCE_TEMPERATURE: [2000, 6500, 4000],
    FOCUS_AUTO: [0, 1, 1],
    FOCUS_ABSOLUTE: [0, 250, 0, 5],
    POWER_LINE_FREQUENCY: [0, 2, 2],
  };
  const infos = Object.entries(ranges).map(([name, [min, max, normal, step = 1]]) => ({
    id: v4l2.constants[`V4L2_CID_${name}`],
    name,
    min,
    max,
    step,
    default: normal,
    readOnly: false,
    choices: name === 'EXPOSURE_AUTO' ? [{ value: 1 }, { value: 3 }] : undefined,
  }));
  const values = Object.fromEntries(infos.map((info) => [info.name, info.default]));
  const writes = [];
  const port = {
    list: () => infos,
    getSlowly: async (ids) => ids.map((id) => values[infos.find((info) => info.id === id).name]),
    setSlowly: async (id, value) => port.set(id, value),
    set(id, value) {
      const { name } = infos.find((info) => info.id === id);
      const locked = {
        EXPOSURE_ABSOLUTE: values.EXPOSURE_AUTO !== 1,
        WHITE_BALANCE_TEMPERATURE: values.AUTO_WHITE_BALANCE,
        FOCUS_ABSOLUTE: values.FOCUS_AUTO,
      };
      if (locked[name]) throw new SystemError('VIDIOC_S_EXT_CTRLS', 13);
      writes.push(`${name}=${value}`);
      values[name] = value;
    },
  };
  const warnings = [];
  const line = new ControlQueue(port, 'It');
  const map = new ControlMap(line, (message) => warnings.push(message));
  const apply = async (...lists) => {
    for (const controls of lists) map.apply(controls);
    await line.settled(1000);
  };
  return { values, warnings, writes, line, map, apply };
}

test("our units map onto a webcam's, modes first", async (t) => {
  const { map, apply, values, warnings } = uvcModel();
  t.deepEqual(map.limits.ExposureTime, { min: 300, max: 204_700, default: 25_000 });
  t.deepEqual(map.limits.AnalogueGain, { min: 1, max: 4, default: 1 });
  t.is(map.limits.Contrast, undefined);
  await apply({
    ExposureTime: 10_040,
    ExposureTimeMode: 'manual',
    AnalogueGain: 2,
    Brightness: -0.5,
    Sharpness: 2,
    AwbEnable: false,
    ColourTemperature: 5000,
    AfMode: 'manual',
    LensPosition: 2.05,
    AeFlickerPeriod: 10_000,
  });
  t.deepEqual(values, {
    BRIGHTNESS: -32,
    SHARPNESS: 6,
    GAIN: 85,
    EXPOSURE_AUTO: 1,
    EXPOSURE_ABSOLUTE: 100,
    AUTO_WHITE_BALANCE: 0,
    WHITE_BALANCE_TEMPERATURE: 5000,
    FOCUS_AUTO: 0,
    FOCUS_ABSOLUTE: 50,
    POWER_LINE_FREQUENCY: 1,
  });
  t.like(map.metadata(), { ExposureTime: 10_000, LensPosition: 2, ExposureTimeMode: 'manual' });
  t.deepEqual(warnings, []);
});

test('a manual value waits for its mode, and is not claimed while that is automatic', async (t) => {
  const { map, apply, values, warnings } = uvcModel();
  await apply({ ExposureTime: 1000, ExposureTimeMode: 'auto' });
  t.deepEqual([values.EXPOSURE_AUTO, values.EXPOSURE_ABSOLUTE, map.metadata().ExposureTime], [3, 250, undefined]);
  await apply({ ExposureTimeMode: 'manual' });
  t.deepEqual([values.EXPOSURE_ABSOLUTE, warnings], [10, []]);
  await apply({ LensPosition: 1 });
  t.regex(warnings[0], /refused FOCUS_ABSOLUTE=25: automatic focus is on/);
});

test('a slider that outruns the camera sends its latest value, and none overtakes a switch', async (t) => {
  const { apply, writes, warnings, line, values } = uvcModel();
  await apply(...[0.25, 0.5, 0.75, 1].map((Brightness) => ({ Brightness })));
  t.deepEqual(writes.splice(0), ['BRIGHTNESS=16', 'BRIGHTNESS=64']);
  const manual = (ExposureTime) => ({ ExposureTime, ExposureTimeMode: 'manual' });
  await apply(manual(1000), { ExposureTimeMode: 'auto' }, manual(2000));
  t.deepEqual([values.EXPOSURE_AUTO, values.EXPOSURE_ABSOLUTE, warnings], [1, 20, []]);
  line.close();
  t.is(values.EXPOSURE_AUTO, 3);
});

test('an errno is explained by the call that gave it', (t) => {
  const codeOf = ([call, errno]) => explainFailure('It', new SystemError(call, errno)).code;
  const [EACCES, EBUSY, ENOENT] = [13, 16, 2];
  t.deepEqual(
    [
      ['open', EACCES],
      ['VIDIOC_S_FMT', EBUSY],
      ['open', ENOENT],
    ].map(codeOf),
    ['permission', 'busy', 'disconnected'],
  );
  t.deepEqual(
    [
      ['VIDIOC_S_EXT_CTRLS', EACCES],
      ['VIDIOC_G_EXT_CTRLS', EBUSY],
      ['VIDIOC_STREAMON', ENOENT],
    ].map(codeOf),
    ['device', 'device', 'device'],
  );
});

test("a USB camera's id does not depend on bus or node numbers", (t) => {
  const idOn = (bus, index) => {
    const root = scratch();
    const usb = `${root}/usb${bus}/${bus}-2`;
    mkdirSync(`${usb}/${bus}-2:1.0`, { recursive: true });
    mkdirSync(`${root}/node`);
    symlinkSync(`${usb}/${bus}-2:1.0`, `${root}/node/device`);
    const files = {
      idVendor: '046d',
      idProduct: '0825',
      removable: 'removable',
      [`${bus}-2:1.0/bInterfaceNumber`]: '00',
      '../../node/index': index,
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(`${usb}/${name}`, `${text}\n`);
    return identify('usb-0000:00:14.0-2', `${root}/node`);
  };
  t.deepEqual(idOn(1, 0), { id: 'usb-0000:00:14.0-2:0-046d:0825', location: 'external' });
  t.deepEqual(idOn(3, 0), idOn(1, 0));
  t.is(idOn(1, 2).id, 'usb-0000:00:14.0-2:0-046d:0825+2');
});

test('stepwise intervals become exact rates', (t) => {
  const rates = steppedRates(new Fraction(10), new Fraction(30), new Fraction(30));
  t.deepEqual(
    rates.map(({ max }) => `${max}`),
    ['30/1', '15/1', '10/1'],
  );
  t.deepEqual(
    steppedRates(new Fraction(1), new Fraction(60), new Fraction(1000)).map(({ min, max }) => `${min} ${max}`),
    ['1/1 60/1'],
  );
});

test('sequence numbers survive a wrap, and timestamps a wrong clock', (t) => {
  const stamps = new FrameStamps();
  t.deepEqual(
    [2 ** 32 - 2, 2 ** 32 - 1, 2, 2].map((number) => stamps.sequence(number)),
    [0, 1, 4, 5],
  );
  t.deepEqual(
    [
      [99e9, 100e9],
      [0, 101e9],
      [1.7e18, 102e9],
    ].map((pair) => stamps.timestamp(...pair)),
    [99e9, 101e9, 102e9],
  );
});

import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { Fraction } from '../../src/index.js';
import { ControlMap } from '../../src/pipelines/webcam/control-map.js';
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
  }));
  const values = Object.fromEntries(infos.map((info) => [info.name, info.default]));
  const port = {
    list: () => infos,
    hasMenuItem: (_id, index) => index === 1 || index === 3,
    set(id, value) {
      const { name } = infos.find((info) => info.id === id);
      const locked = {
        EXPOSURE_ABSOLUTE: values.EXPOSURE_AUTO !== 1,
        WHITE_BALANCE_TEMPERATURE: values.AUTO_WHITE_BALANCE,
        FOCUS_ABSOLUTE: values.FOCUS_AUTO,
      };
      if (locked[name]) throw new Error('EACCES');
      values[name] = value;
    },
  };
  const warnings = [];
  return { values, warnings, map: new ControlMap(port, (message) => warnings.push(message)) };
}

test("our units map onto a webcam's, modes first", (t) => {
  const { map, values, warnings } = uvcModel();
  t.deepEqual(map.limits.ExposureTime, { min: 300, max: 204_700, default: 25_000 });
  t.deepEqual(map.limits.AnalogueGain, { min: 1, max: 4, default: 1 });
  t.is(map.limits.Contrast, undefined);
  map.apply({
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

test('a manual value waits for its mode, and is not claimed while that is automatic', (t) => {
  const { map, values, warnings } = uvcModel();
  map.apply({ ExposureTime: 1000, ExposureTimeMode: 'auto' });
  t.deepEqual([values.EXPOSURE_AUTO, values.EXPOSURE_ABSOLUTE, map.metadata().ExposureTime], [3, 250, undefined]);
  map.apply({ ExposureTimeMode: 'manual' });
  t.deepEqual([values.EXPOSURE_ABSOLUTE, warnings], [10, []]);
  map.apply({ LensPosition: 1 });
  t.regex(warnings[0], /refused FOCUS_ABSOLUTE=25/);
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

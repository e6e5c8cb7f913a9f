import { readFileSync } from 'node:fs';
import test from 'ava';
import { readWish } from '../../src/cli/camera-options.js';
import { readSettings } from '../../src/cli/read-controls.js';
import { inputNames } from '../../src/controls/control-table.js';
import { Rectangle, Size } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { cameraFile, mosaic } from '../support/raw.js';
import { capture, fullQuality, scratch, tscamera, words } from '../support/run.js';
import { near, view } from '../support/viewer.js';

async function firstMetadata(settings) {
  const stem = scratch('take');
  const sets = words(settings).flatMap((setting) => ['--set', setting]);
  const { status, stderr } = await tscamera([
    ...words(`capture -c virtual:sensor -s 1640x1232 -n 1 ${stem}.raw`),
    ...sets,
  ]);
  return status === 0 ? JSON.parse(readFileSync(`${stem}.jsonl`, 'utf8')) : { status, stderr };
}

test('a zero is automatic where libcamera and rpicam-apps have it so', async (t) => {
  const metadata = await firstMetadata('awbgains=0,0 awb-enable=off shutter=0 gain=0 frame-duration-limits=0,0');
  t.like(metadata, { 'awb-enable': true, 'exposure-time-mode': 'auto', 'analogue-gain-mode': 'auto' });
  near(t, metadata['colour-gains'], [1.67, 1.53], 0.08);
  near(t, metadata['frame-duration'], 33_333, 30);

  const line = 'tscamerasrc name=camera camera-name=virtual:sensor colour-gains=<1.0,1.0> exposure-time=100';
  const pipeline = await Pipeline.play(t, `${line} ! video/x-raw,width=160,height=120 ! fakesink name=sink`);
  await pipeline.firstFrames(1);
  await pipeline.set('camera::colour-gains', '<0.0,0.0>');
  await pipeline.set('camera::exposure-time', '0');
  await pipeline.frameWhere(({ meta }) => meta['colour-gains'][0] > 1.5 && meta['exposure-time'] > 5000);
});

test("rpicam-apps' names and values are taken", (t) => {
  const typed = `metering=centre exposure=sport awb=normal denoise=cdn_hq shutter=1.5ms flicker-period=0.01s
    autofocus-range=macro lens-position=default`;
  t.deepEqual(readSettings(words(typed)).controls, {
    AeMeteringMode: 'centre-weighted',
    AeExposureMode: 'short',
    AwbMode: 'auto',
    NoiseReductionMode: 'high-quality',
    ExposureTime: 1500,
    AeFlickerPeriod: 10_000,
    AfRange: 'macro',
    LensPosition: null,
  });
  t.deepEqual(readWish({ width: '0', height: '0', fps: '0', 'sensor-mode': '1640:1232:10:P' }), {
    size: undefined,
    fps: undefined,
    orientation: undefined,
    roi: undefined,
    sensor: { size: new Size(1640, 1232), bitDepth: 10 },
  });
});

test("--set takes the driver's controls, and knows them when it suggests a name", async (t) => {
  near(t, (await firstMetadata('Scene-Lux=500')).lux, 500, 100);
  t.like(await firstMetadata('scene_luxx=5'), {
    status: 2,
    stderr: 'tscamera: There is no control "scene_luxx". Did you mean "scene_lux"?\n',
  });
  t.regex((await firstMetadata('scene_lux=bright')).stderr, /scene_lux takes a whole number; got "bright"/);
});

test("an untuned camera's gamma says that a tone curve is used, and setting that changes nothing", async (t) => {
  const size = { width: 64, height: 48 };
  const file = cameraFile(
    mosaic('SRGGB10', size, (x) => [x / 100, x / 100, x / 100]),
    { format: 'SRGGB10', ...size },
  );
  const line = (properties) => `tscamerasrc name=camera camera-name=${file} ${properties} ! video/x-raw,format=RGB`;
  const pipeline = await Pipeline.play(t, `${line('')} ! fakesink name=sink`);
  const { gamma } = (await pipeline.firstFrames(1))[0].meta;
  const frame = (properties) => capture(line(`num-buffers=1 ${properties}`), { env: fullQuality });
  t.deepEqual(await frame(`gamma=${gamma}`), await frame(''));
  t.notDeepEqual(await frame('gamma=2.2'), await frame(''));

  await pipeline.set('camera::gamma', '1.5');
  await pipeline.frameWhere(({ meta }) => meta.gamma === 1.5);
  t.deepEqual(
    [await pipeline.command('unset', 'camera', 'gamma'), await pipeline.command('unset', 'camera', 'lux')],
    ['1', '0'],
  );
  await pipeline.frameWhere(({ meta }) => meta.gamma === gamma);
});

test('every control can go back to unset', async (t) => {
  const set = {
    ExposureTime: 3000,
    AnalogueGain: 2,
    DigitalGain: 2,
    FrameDurationLimits: [50_000, 50_000],
    ColourGains: [1, 1],
    ColourCorrectionMatrix: [1, 0, 0, 0, 1, 0, 0, 0, 1],
    Brightness: 0.2,
    Contrast: 2,
    Saturation: 0,
    Sharpness: 3,
    Gamma: 1,
    NoiseReductionMode: 'off',
    Zoom: 2,
    LensPosition: 6,
  };
  const viewer = await view(t, 'virtual:sensor', { controls: set, size: '164x123' });
  t.like(await viewer.after(1), { AfMode: 'manual', AwbEnable: false, ScalerCrop: { width: 1640 } });
  viewer.set(
    Object.fromEntries(inputNames.filter((name) => name in viewer.camera.controls).map((name) => [name, null])),
  );
  const frame = await viewer.until(
    ({ AfState, AeState, AwbLocked }) => AfState === 'focused' && AeState === 'converged' && AwbLocked,
  );
  t.like(frame, {
    ExposureTimeMode: 'auto',
    AnalogueGainMode: 'auto',
    Brightness: 0,
    Contrast: 1,
    Saturation: 1,
    Sharpness: 1,
    Gamma: 2.2,
  });
  t.deepEqual(frame.ScalerCrop, new Rectangle(0, 2, 3280, 2460));
  near(
    t,
    [frame.LensPosition, frame.ColourGains[0], frame.DigitalGain, frame.FrameDuration / 33_333],
    [1, 1.67, 1, 1],
    0.15,
  );
  t.true(frame.ColourCorrectionMatrix[0] > 1.3);
});

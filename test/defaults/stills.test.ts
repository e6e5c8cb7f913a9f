import test from 'ava';
import { Settling } from '../../src/camera/settling.js';
import { Rectangle } from '../../src/index.js';
import { imx219Tuning } from '../support/debian-files.js';
import { open } from '../support/hub.js';
import { setEnvironment } from '../support/modules.js';
import { Pipeline } from '../support/pipeline.js';
import { cliPath, scratch, succeed, words } from '../support/run.js';
import { near } from '../support/viewer.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const small = 'video/x-raw,width=320,height=240';
const sensor = { camera: 'virtual:sensor', size: '320x240' };
const close = { scene_distance_mm: 200 };

async function tagsOfStill(options) {
  const file = scratch('still.jpg');
  await succeed(process.execPath, [cliPath, 'still', file, ...words(`-c virtual:sensor -s 320x240 ${options}`)]);
  return JSON.parse((await succeed('exiftool', ['-json', '-n', file])).stdout)[0];
}

test('a still is in focus, unless a position or the manual mode is set', async (t) => {
  for (const [setting, metres] of [
    ['', 0.2],
    ['--set autofocus-mode=auto', 0.2],
    ['--set lens-position=2', 0.5],
    ['--set af-mode=manual', 1],
  ])
    near(t, (await tagsOfStill(`--set scene_distance_mm=200 ${setting}`)).SubjectDistance, metres, 0.01, setting);
});

test('video starts at once, comes into focus, and then the lens rests', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} extra-controls=c,scene_distance_mm=200 ! ${small} ! fakesink name=sink`,
  );
  t.is((await pipeline.firstFrames(1))[0].meta['af-state'], 'scanning');
  const { meta } = await pipeline.frameWhere((frame) => frame.meta['af-state'] === 'focused');
  near(t, meta['lens-position'], 5, 0.15);
  t.true((await pipeline.frames(30)).every((frame) => frame.meta['lens-position'] === meta['lens-position']));
});

test('no still of a series, of a still pad or on demand is taken in mid-sweep', async (t) => {
  const camera = await open(t, { ...sensor, deviceControls: close });
  for await (const { metadata } of camera.stills({ interval: 0 })) {
    t.is(metadata.AfState, 'focused');
    if (metadata.LensPosition < 3) break;
    await camera.camera.writeDeviceControl('scene_distance_mm', 500);
  }
  const scene = 'extra-controls=c,scene_distance_mm=200';
  const alone = await Pipeline.play(
    t,
    `${source} ${scene} num-buffers=1 src::stream-role=still-capture ! ${small} ! fakesink name=sink`,
  );
  t.like((await alone.firstFrames(1))[0].meta, { 'af-state': 'focused', 'ae-state': 'converged' });
  const beside = await Pipeline.play(
    t,
    `${source} ${scene} src_0::on-demand=true camera.src ! ${small} ! fakesink camera.src_0 ! ${small} ! fakesink name=sink async=false`,
  );
  await beside.command('capture-still', 'camera');
  near(t, (await beside.firstFrames(1))[0].meta['lens-position'], 5, 0.15);
});

test("in dim light a still gets the profile's exposure, unless a rate is asked for", async (t) => {
  setEnvironment(t, { TSCAMERA_TUNING_FILE: imx219Tuning });
  const dim = { deviceControls: { scene_lux: 10 }, controls: { AfMode: 'manual', MainsFrequency: 'off' } };
  const timeOf = async (options, stillOptions) =>
    (await (await open(t, { ...sensor, ...options })).still(stillOptions)).metadata.ExposureTime;
  near(t, await timeOf(dim), 66_666, 100);
  near(t, await timeOf(dim, { format: 'SRGGB10', size: '1640x1232' }), 66_666, 100);
  near(t, await timeOf({ ...dim, fps: 30 }), 33_300, 100);
  // Where flicker is avoided, it is the most whole periods that fit.
  near(t, await timeOf({ ...dim, controls: { AfMode: 'manual', MainsFrequency: '50hz' } }), 60_000, 100);
  const line = `${source} af-mode=manual mains-frequency=off extra-controls=c,scene_lux=10 src::stream-role=still-capture ! ${small}`;
  const pipeline = await Pipeline.play(t, `${line} ! fakesink name=sink`);
  near(t, (await pipeline.firstFrames(1))[0].meta['exposure-time'], 66_666, 100);
  t.like(pipeline.caps(), { framerate: '0/1', 'max-framerate': '30/1' });
});

test('a 1080p still shows the whole width of the sensor, where video at that size keeps its rate', async (t) => {
  const camera = await open(t, { ...sensor, size: '1920x1080', controls: { AfMode: 'manual' } });
  t.is((await camera.still()).metadata.ScalerCrop.width, 3280);
  for await (const { metadata } of camera.frames()) {
    t.deepEqual(metadata.ScalerCrop, new Rectangle(680, 692, 1920, 1080));
    break;
  }
  const line = `${source} af-mode=manual src::stream-role=still-capture ! video/x-raw,width=1920,height=1080`;
  const pipeline = await Pipeline.play(t, `${line} ! fakesink name=sink`);
  t.is((await pipeline.firstFrames(1))[0].meta['scaler-crop'][2], 3280);
});

test('a still does not wait for a white balance that has nothing to go by', async (t) => {
  const camera = await open(t, { ...sensor, controls: { ExposureTime: 400_000, AnalogueGain: 4, LensPosition: 1 } });
  // One frame is kept back at the start, and is not counted.
  t.true((await camera.still()).sequence <= 1);
});

test("a webcam's still waits only while something is automatic", (t) => {
  const framesTaken = (metadata) => {
    const settling = new Settling('still', { AeEnable: {}, AwbEnable: {} });
    let frames = 0;
    while (!settling.accepts({ timestamp: frames++ * 40e6, metadata }));
    return frames;
  };
  t.deepEqual(
    [{ AeEnable: true }, { AeEnable: false }, { AeEnable: false, AwbEnable: false }].map(framesTaken),
    [26, 26, 1],
  );
});

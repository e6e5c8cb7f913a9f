import test from 'ava';
import { fieldsOf, Pipeline } from '../support/pipeline.js';
import { gstLaunch, succeed } from '../support/run.js';
import { near } from '../support/viewer.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const small = 'video/x-raw,width=320,height=240 ! fakesink name=sink';

test("gst-inspect shows libcamerasrc's properties, with their types, ranges and defaults", async (t) => {
  const { stdout } = await succeed('gst-inspect-1.0', ['tscamerasrc']);
  const blocks = Object.fromEntries(
    stdout.split(/\n {2}(?=[a-z])/).map((block) => [block.split(/[ :]/)[0], block.replace(/\s+/g, ' ')]),
  );
  const expected = {
    'ae-enable awb-enable': /Boolean. Default: true/,
    'exposure-time ae-flicker-period': /Integer. Range: 0 - /,
    'analogue-gain digital-gain contrast saturation sharpness': /controllable.* Float. Range: 0 - \d+ Default: 1 /,
    'exposure-value': /Float. Range: -8 - 8 Default: 0/,
    brightness: /Float. Range: -1 - 1 Default: 0/,
    gamma: /Default: 2.2/,
    'lens-position': /Float/,
    'colour-gains colour-correction-matrix scaler-crop af-windows': /GstValueArray/,
    'sensor-config extra-controls stats': /GstStructure/,
  };
  for (const [names, pattern] of Object.entries(expected))
    for (const name of names.split(' ')) t.regex(`${blocks[name]} `, pattern, name);
  const enums = {
    'exposure-time-mode': 'auto manual',
    'analogue-gain-mode': 'auto manual',
    'ae-metering-mode': 'centre-weighted spot matrix custom',
    'ae-constraint-mode': 'normal highlight shadows custom',
    'ae-exposure-mode': 'normal short long custom',
    'awb-mode': 'auto incandescent tungsten fluorescent indoor daylight cloudy custom',
    'af-mode': 'manual auto continuous',
    'af-range': 'normal macro full',
    'af-speed': 'normal fast',
    'af-metering': 'auto windows',
  };
  for (const [name, nicks] of Object.entries(enums)) {
    t.deepEqual(
      [...blocks[name].matchAll(/\((\d+)\): (\S+)/g)].map(([, number, nick]) => `${number} ${nick}`),
      nicks.split(' ').map((nick, number) => `${number} ${nick}`),
    );
  }
});

test("a libcamerasrc user's line runs with only the name changed", async (t) => {
  const line = `${source} sensor-config="sensor/config,width=1640,height=1232,depth=10" ae-enable=false exposure-time=8000 analogue-gain=2.0
    exposure-time-mode=manual analogue-gain-mode=1 digital-gain=1.5 awb-enable=false colour-gains="<1.8,1.5>" awb-mode=daylight
    colour-correction-matrix="<1.5,-0.5,0,0,1,0,0,0,1>" scaler-crop="<100,200,800,600>" brightness=0.1 contrast=1.2 saturation=0.5 sharpness=2 gamma=2.0
    af-mode=manual lens-position=2.5 af-range=macro af-speed=fast af-metering=windows af-windows="<<0,0,100,100>,<200,200,50,50>>"
    ae-metering-mode=spot ae-constraint-mode=highlight ae-exposure-mode=short exposure-value=1 ae-flicker-period=10000 src::stream-role=view-finder`;
  const pipeline = await Pipeline.play(t, `${line} ! ${small}`);
  const [{ meta }] = await pipeline.firstFrames(1);
  t.like(meta, {
    'exposure-time': 7996,
    'analogue-gain': 2,
    'digital-gain': 1.5,
    'colour-gains': [1.8, 1.5],
    'scaler-crop': [100, 200, 800, 600],
    'colour-correction-matrix': [1.5, -0.5, 0, 0, 1, 0, 0, 0, 1],
    brightness: 0.1,
    contrast: 1.2,
    saturation: 0.5,
    sharpness: 2,
    gamma: 2,
    'lens-position': 2.5,
  });
  t.deepEqual(pipeline.all('warning'), []);
});

test("an automatic value reads as the latest frame's, and one that is set takes over while playing", async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! ${small}`);
  const { meta } = await pipeline.frameWhere((frame) => frame.meta['ae-state'] === 'converged');
  t.is(Number(await pipeline.get('camera::exposure-time')), meta['exposure-time']);
  near(t, (await pipeline.get('camera::colour-gains')).match(/\d\.\d+/g).map(Number), meta['colour-gains'], 0.02);
  await pipeline.set('camera::exposure-time', 2000);
  await pipeline.frameWhere((frame) => frame.meta['exposure-time'] === 2004);
  t.is(await pipeline.get('camera::exposure-time-mode'), 'manual');
  await pipeline.set('camera::ae-enable', true);
  await pipeline.frameWhere((frame) => frame.meta['exposure-time'] > 9000);
  await pipeline.set('camera::zoom', 2);
  await pipeline.frameWhere((frame) => `${frame.meta['scaler-crop']}` === '820,617,1640,1230');
  await pipeline.set('camera::scaler-crop', '<0,0,400,300>');
  await pipeline.frameWhere((frame) => `${frame.meta['scaler-crop']}` === '0,0,400,300');
});

test('a value out of range is clamped, a malformed one is ignored with a warning, and frames go on', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} analogue-gain=500 brightness=7 colour-gains="<1>" scaler-crop="<1,2,3>" awb-mode=custom ! ${small}`,
    { troubled: true },
  );
  const [{ meta }] = await pipeline.firstFrames(3);
  near(t, [meta['analogue-gain'], meta.brightness], [10.667, 1], 0.001);
  t.deepEqual(
    pipeline.all('warning').map(({ text }) => text),
    [
      'colour-gains takes an array of 2 numbers, so [1] is ignored.',
      'scaler-crop takes <x,y,width,height>, so [1,2,3] is ignored.',
      'Camera "imx219" does not have awb-mode=custom, so that property has no effect.',
      'Camera "imx219" takes analogue-gain from 1 to 10.667, so 500 becomes 10.667.',
      'Camera "imx219" takes brightness from -1 to 1, so 7 becomes 1.',
    ],
  );
});

test('a camera that lacks a property says so once', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `tscamerasrc name=camera camera-name=virtual:pattern zoom=2 sensor-config=c,width=1,height=1,depth=8 extra-controls=c,hue=1 ! ${small}`,
    { troubled: true },
  );
  for (const value of [1, 2, 3]) {
    await pipeline.set('camera::gamma', value);
    await pipeline.frames(2);
  }
  t.deepEqual(
    pipeline.all('warning').map(({ text }) => /hue|sensor-config|zoom|gamma/.exec(text)[0]),
    ['hue', 'sensor-config', 'zoom', 'gamma'],
  );
});

test('a long manual exposure lowers a frame rate that was left open', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} exposure-time=200000 analogue-gain=1 awb-enable=false ! ${small}`);
  near(t, (await pipeline.firstFrames(1))[0].meta['exposure-time'], 200_000, 20);
});

test('GstController animates a zoom frame by frame', async (t) => {
  const pipeline = Pipeline.launch(t, `${source} ! ${small.replace(',', ',framerate=20/1,')}`);
  await pipeline.command('animate', 'camera', 'zoom', 1, 4, 3);
  await pipeline.state('playing');
  await pipeline.frameWhere(({ pts }) => pts > 2.5e9);
  const frames = pipeline.all('frame').slice(6);
  const errors = frames.map(({ pts, meta }) => Math.abs(3280 / meta['scaler-crop'][2] - (1 + pts / 1e9)));
  // A frame's step is 0.05. One that the machine was too busy for may lag.
  t.true(errors.filter((error) => error < 0.01).length > frames.length * 0.7, `${errors}`);
});

test('metadata stays on buffers through queue and videoconvert, and post-metadata puts the same on the bus', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} post-metadata=true num-buffers=5 ! video/x-raw,format=NV12,width=320,height=240 ! queue ! videoconvert ! video/x-raw,format=RGB16 ! fakesink name=sink`,
  );
  const frames = await pipeline.firstFrames(5);
  for (const [index, { meta, pts, wallClock }] of frames.entries()) {
    t.like(fieldsOf(pipeline.all('element')[index].text), { ...meta, 'running-time': pts });
    const age = Number(process.hrtime.bigint()) - meta['sensor-timestamp'];
    near(t, (wallClock + age) / 1e6, Date.now(), 20);
  }
  t.regex(pipeline.all('element')[0].text, /^tscamera-metadata, /);
  for (const name of [
    'exposure-time',
    'analogue-gain',
    'colour-temperature',
    'lux',
    'ae-state',
    'af-state',
    'focus-fom',
    'frame-duration',
  ])
    t.true(name in frames[0].meta, name);
});

test('orientation flips in the sensor, also while playing, and a quarter turn goes downstream as a tag', async (t) => {
  const pipeline = await Pipeline.play(
    t,
    `${source} orientation=180 ! video/x-raw,format=RGB,width=164,height=123 ! fakesink name=sink`,
  );
  const topLeftMark = async () => {
    const [red, green] = (await pipeline.pixels()).subarray(492 * 24 + 3 * 14);
    return red > 150 && green > 150 ? 'yellow' : red > 150 ? 'red' : green > 150 ? 'green' : 'blue';
  };
  t.is(await topLeftMark(), 'yellow');
  await pipeline.set('camera::video-direction', 'horiz');
  await pipeline.frameWhere(({ discont }) => discont);
  t.deepEqual(
    [await topLeftMark(), await pipeline.get('camera::orientation'), pipeline.all('warning')],
    ['green', 'horiz', []],
  );

  const { stdout } = await gstLaunch(
    `-v ${source} orientation=90r num-buffers=1 ! video/x-raw,width=320,height=240 ! videoflip video-direction=auto ! fakesink`,
  );
  t.regex(stdout, /WARNING.*cannot do that orientation itself/);
  t.regex(stdout, /fakesink0.GstPad:sink: caps = .*width=\(int\)240, height=\(int\)320/);
});

test('a URI names a camera, and gst-play plays it', async (t) => {
  const play = [
    '--no-interactive',
    '--videosink=identity eos-after=5 ! fakesink',
    '--audiosink=fakesink',
    'tscamera://virtual:sensor',
  ];
  t.regex((await succeed('gst-play-1.0', play)).stdout, /Reached end of play list/);
  t.regex((await gstLaunch('tscamera://no%20such ! fakesink')).stderr, /There is no camera "no such"/);
});

test('autovideosrc does not take the element unasked', async (t) => {
  const env = { GST_DEBUG: 'autodetect:6' };
  const line = 'autovideosrc ! identity eos-after=1 ! fakesink';
  t.notRegex((await gstLaunch(line, { env })).stderr, /tscamera/);
  t.regex((await gstLaunch(line, { env: { ...env, GST_PLUGIN_FEATURE_RANK: 'tscamerasrc:max' } })).stderr, /tscamera/);
});

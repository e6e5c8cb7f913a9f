import assert from 'node:assert/strict';
import { Pipeline } from '../support/pipeline.js';
import { capture, isAlive, until, words } from '../support/run.js';
import { readControl, v4l2Ctl } from './guest.js';
import { node, webcamTest } from './usb-webcam.js';

const small = 'image/jpeg,width=320,height=180,framerate=30/1';
const play = (t, properties, options) =>
  Pipeline.play(t, `tscamerasrc name=camera ${properties} ! ${small} ! fakesink name=sink`, options);
const read = (names) => words(names).map((name) => readControl(node, name));

async function warningsOf(t, properties) {
  const pipeline = await play(t, properties, { troubled: true });
  await pipeline.frames(10);
  await pipeline.close();
  return pipeline.all('warning').map(({ text }) => text.replace(/Camera "[^"]*"/, 'It'));
}

webcamTest('typed controls reach the camera in its own units', [], async (t, webcam) => {
  const pipeline = await play(t, 'pan=2 tilt=-1 optical-zoom=2.5 mains-frequency=50hz brightness=0.5 lens-position=4');
  await pipeline.frameWhere(
    ({ meta }) => meta.pan === 2 && meta['optical-zoom'] === 2.5 && meta['lens-position'] === 4,
  );
  assert.deepEqual(
    read('pan_absolute tilt_absolute zoom_absolute power_line_frequency brightness focus_absolute'),
    [7200, -3600, 250, 1, 192, 100],
  );
  assert.deepEqual(webcam.log('refused'), []);
});

webcamTest("a laptop's gamma and hue are set", ['--model', 'laptop'], async (t) => {
  await (await play(t, 'gamma=1.5 hue=-300')).frameWhere(({ meta }) => meta.gamma === 1.5 && meta.hue === -300);
  assert.deepEqual(read('gamma hue'), [150, -300]);
});

webcamTest("properties read as the camera's own state, also when another program changes it", [], async (t) => {
  const pipeline = await play(t, '');
  await pipeline.frameWhere(({ meta }) => meta['exposure-time']);
  const get = (name) => pipeline.get(`camera::${name}`);
  assert.deepEqual(
    [await get('af-mode'), await get('exposure-time'), await get('awb-enable')],
    ['continuous', '25000', 'true'],
  );
  v4l2Ctl(node, '-c', 'white_balance_automatic=0');
  await until(async () => (await get('awb-enable')) === 'false');
});

webcamTest('a refusal names the control and the cause', [], async (t) => {
  assert.deepEqual(
    await warningsOf(t, 'extra-controls=c,exposure_time_absolute=100,auto_exposure=0,gain=999'),
    [
      'extra-controls: It has no auto_exposure=0. It takes 1 (Manual Mode) or 3 (Aperture Priority Mode).',
      'It takes gain from 0 to 255, so 999 becomes 255.',
      'extra-controls: It refused exposure_time_absolute=100: automatic exposure is on. Set auto_exposure=1 first.',
    ].sort((a, b) => Number(b.startsWith('It')) - Number(a.startsWith('It'))),
  );
  assert.match(
    (await warningsOf(t, 'exposure-time=100000')).join('|'),
    /^exposure-time is 100000 µs, but at this frame rate a frame lasts 33333[^|]*$/,
  );
});

for (const code of [1, 2, 7]) {
  webcamTest(`a control that is broken with error ${code} costs only itself`, [`break contrast ${code}`], async (t) => {
    const pipeline = await play(t, 'exposure-time=10000 saturation=2');
    await pipeline.frameWhere(({ meta }) => meta['exposure-time'] === 10_000 && meta['af-mode']);
    assert.deepEqual(await Promise.all(['saturation', 'brightness'].map((name) => pipeline.get(`camera::${name}`))), [
      '2',
      '0',
    ]);
  });
}

/** The camera's own count shows a lost frame, however slow the emulated processor is. */
function assertNoFrameLost(pipeline) {
  const offsets = pipeline.all('frame').map(({ offset }) => offset);
  const lost = Math.max(...offsets.slice(1).map((offset, index) => offset - offsets[index] - 1));
  assert.equal(lost, 0);
}

webcamTest('a write that hangs costs no frame, and is one warning', [], async (t, webcam) => {
  const pipeline = await Pipeline.play(
    t,
    'tscamerasrc name=camera ! image/jpeg,width=160,height=120,framerate=10/1 ! fakesink name=sink',
    { troubled: true },
  );
  await pipeline.frames(10);
  webcam.tell('hang brightness');
  await pipeline.set('camera::brightness', 0.5);
  await pipeline.set('camera::contrast', 2);
  await pipeline.frameWhere(({ meta }) => meta.contrast === 2);
  assert.deepEqual(
    pipeline.all('warning').map(({ text }) => /refused brightness=192: it did not answer/.test(text)),
    [true],
  );
  assert.equal((await pipeline.stats()).restarts, 0);
  assertNoFrameLost(pipeline);
});

webcamTest('slow writes cost no frame', [], async (t, webcam) => {
  const pipeline = await Pipeline.play(
    t,
    'tscamerasrc name=camera ! image/jpeg,width=160,height=120,framerate=10/1 ! fakesink name=sink',
  );
  await pipeline.frames(10);
  const earlier = webcam.log('set').length;
  webcam.tell('lag 0.3');
  for (const [name, value] of Object.entries({
    brightness: 1,
    contrast: 2,
    saturation: 2,
    sharpness: 2,
    pan: 1,
    'optical-zoom': 2,
  }))
    await pipeline.set(`camera::${name}`, value);
  await pipeline.frameWhere(({ meta }) => meta['optical-zoom'] === 2);
  assert.equal(webcam.log('set').length, earlier + 6);
  assertNoFrameLost(pipeline);
});

webcamTest('what was switched to manual goes back, also after a kill', [], async (t) => {
  const switches = 'auto_exposure white_balance_automatic focus_automatic_continuous';
  v4l2Ctl(node, '-c', 'focus_automatic_continuous=0');
  const manual = 'exposure-time=10000 colour-temperature=3000 lens-position=1';
  await capture(`tscamerasrc ${manual} num-buffers=2 ! ${small}`);
  assert.deepEqual(read(switches), [3, 1, 0]);

  const killed = await play(t, manual);
  await killed.frameWhere(({ meta }) => meta['colour-temperature'] === 3000);
  const { nodePid } = killed;
  // Else Node may see its socket close, and put some back itself before it dies with its parent.
  process.kill(nodePid, 'SIGSTOP');
  killed.kill();
  await until(() => !isAlive(nodePid));
  assert.deepEqual(read(switches), [1, 0, 0]);
  await (await play(t, '')).frameWhere(({ meta }) => meta['exposure-time-mode'] === 'auto');
  assert.deepEqual(read(switches), [3, 1, 0]);
});

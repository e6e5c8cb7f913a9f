import { writeFileSync } from 'node:fs';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { run, scratch, succeed } from '../support/run.js';

/** Runs a script in a process that has no paths set for GStreamer or for typelibs. Gives what it printed, as JSON. */
async function inNode(script) {
  const code = `import { CameraSrc, finished, Gst, register } from 'tscamera/gstreamer'; import { Rectangle } from 'tscamera';
    const say = (...values) => console.log(JSON.stringify(values)); ${script}`;
  const { stdout, stderr } = await succeed(process.execPath, ['--input-type=module', '-e', code], {
    env: { GST_PLUGIN_PATH: '', GI_TYPELIB_PATH: '' },
  });
  if (stderr) throw new Error(stderr);
  return JSON.parse(stdout);
}

test('after register(), parseLaunch finds the element, which can be adopted and steered with typed controls', async (t) => {
  const result = await inNode(`
    const before = Gst.ElementFactory.find('tscamerasrc');
    register(); register();
    const pipeline = Gst.parseLaunch('tscamerasrc name=camera camera-name=virtual:sensor ! video/x-raw,width=320,height=240 ! fakesink name=sink');
    const camera = CameraSrc.adopt(pipeline.getByName('camera'));
    const refused = [() => CameraSrc.adopt(pipeline.getByName('sink')), () => camera.setControls({ Gamma: 'high' })].map((call) => { try { call(); } catch ({ name }) { return name; } });
    pipeline.setState(Gst.State.PLAYING);
    camera.setControls({ ColourGains: [2, 1.5], ScalerCrop: new Rectangle(8, 8, 400, 300), AfMode: 'auto', AfWindows: [new Rectangle(0, 0, 9, 9)] });
    let seen;
    for await (seen of camera.metadata()) if (seen.ScalerCrop.width === 400) break;
    say(before, refused, seen.ColourGains, seen.AfState, seen.ScalerCrop instanceof Rectangle, String(camera.getControl('ScalerCrop')), camera.getControl('AfMode'),
      camera.getControl('ExposureTime') > 1000, camera.getStats().restarts, camera.captureStill());
    pipeline.setState(Gst.State.NULL);`);
  t.deepEqual(result, [
    null,
    ['TypeError', 'TypeError'],
    [2, 1.5],
    'idle',
    true,
    '(8, 8)/400x300',
    'auto',
    true,
    0,
    false,
  ]);
});

test('an error rejects finished() and ends the metadata, and so does an abort', async (t) => {
  const result = await inNode(`
    register();
    const pipeline = Gst.parseLaunch('tscamerasrc name=camera camera-name=virtual:pattern ! image/jpeg ! fakesink');
    const camera = CameraSrc.adopt(pipeline.getByName('camera'));
    const aborted = await camera.metadata({ signal: AbortSignal.timeout(20) }).next();
    const frames = camera.metadata();
    pipeline.setState(Gst.State.PLAYING);
    say(aborted.done, await finished(pipeline).catch(({ message }) => /cannot do image.jpeg/.test(message)), (await frames.next()).done);
    pipeline.setState(Gst.State.NULL);`);
  t.deepEqual(result, [true, true, true]);
});

test('metadata() gives one item for each buffer that was sent, the last one too', async (t) => {
  const counts = await inNode(`
    register();
    const pipeline = Gst.parseLaunch('tscamerasrc name=camera camera-name=virtual:pattern num-buffers=3 ! video/x-raw,width=64,height=48,framerate=1000/1 ! identity sleep-time=1500 ! fakesink');
    const camera = CameraSrc.adopt(pipeline.getByName('camera'));
    const counts = new Set();
    for (let round = 0; round < 200; round++) {
      const frames = camera.metadata();
      pipeline.setState(Gst.State.PLAYING);
      let count = 0;
      for await (const _ of frames) count++;
      counts.add(count);
      pipeline.setState(Gst.State.READY);
    }
    pipeline.setState(Gst.State.NULL);
    say(...counts);`);
  t.deepEqual(counts, [3]);
});

test('a busy pipeline is stopped from JavaScript 100 times', async (t) => {
  const result = await inNode(`
    const camera = new CameraSrc({ cameraName: 'virtual:pattern', postMetadata: true });
    const pipeline = new Gst.Pipeline();
    const rest = Gst.parseBinFromDescription('capsfilter caps=video/x-raw,width=64,height=48,framerate=1000/1 ! queue ! fakesink', true);
    pipeline.add(camera); pipeline.add(rest); camera.link(rest);
    let stops = 0;
    for (; stops < 100; stops++) {
      const frames = camera.metadata();
      pipeline.setState(Gst.State.PLAYING);
      for (let count = 0; count <= stops % 10; count++) await frames.next();
      pipeline.setState(Gst.State.NULL);
      for await (const _ of frames);
    }
    say(stops);`);
  t.deepEqual(result, [100]);
});

test("the class has the typelib's types and the control table's", async (t) => {
  const file = scratch('types.mts');
  const right =
    "const camera = new CameraSrc({ cameraName: 'x' }); camera.zoom = 2; camera.getName()?.length; camera.getControl('ScalerCrop')?.width;";
  const wrong = [
    "camera.zoom = 'near';",
    "camera.setControls({ AfMode: 'quick' });",
    'camera.setState("PLAYING");',
    'for await (const { Lux } of camera.metadata()) Lux?.length;',
  ];
  writeFileSync(
    file,
    [`import { CameraSrc } from '${packageRoot}dist/gstreamer/index.js'; ${right}`, ...wrong].join('\n'),
  );
  const { stdout } = await run('npx', [
    'tsc',
    ...'--noEmit --strict --module nodenext --target es2022 --skipLibCheck'.split(' '),
    file,
  ]);
  t.deepEqual(
    [...stdout.matchAll(/types\.mts\((\d+),/g)].map(([, line]) => Number(line)),
    [2, 3, 4, 5],
  );
});

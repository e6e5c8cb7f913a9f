import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import { Pipeline } from '../support/pipeline.js';
import { capture, childrenOf, cliPath, start, succeed, tscamera, until, words } from '../support/run.js';
import { loadVividWebcams, plugVivid, readControl, unload, v4l2Ctl } from './guest.js';

before(loadVividWebcams);
after(() => unload('vivid'));

const source = 'tscamerasrc name=camera camera-name=/dev/video0';
const small = 'format=YUY2,width=320,height=180,framerate=15/1';

test('extra-controls sets what v4l2-ctl lists, and warns of what it does not', async (t) => {
  t.after(() => v4l2Ctl('/dev/video0', '-c', 'hue=0'));
  const pipeline = await Pipeline.play(
    t,
    `${source} extra-controls=c,hue=40,huw=1 ! video/x-raw,${small} ! fakesink name=sink`,
    { troubled: true },
  );
  await pipeline.firstFrames(1);
  assert.equal(readControl('/dev/video0', 'hue'), 40);
  assert.match(pipeline.all('warning')[0].text, /huw/);
});

test('info shows the numbers in a menu of numbers', async () => {
  assert.match(
    (await tscamera(['info', '/dev/video0'])).stdout,
    /integer_menu +2 \(2\), 3 \(3\), 4 \(5\), 5 \(8\), 6 \(13\), 7 \(21\), 8 \(42\)/,
  );
});

test('orientation mirrors a webcam that can flip', async () => {
  const grey = 'video/x-raw,format=GRAY8,width=320,height=180';
  const [plain, mirrored] = [
    await capture(`${source} num-buffers=1 ! ${grey}`),
    await capture(`${source} orientation=horiz num-buffers=1 ! ${grey}`),
  ];
  assert.notEqual(plain[10], plain[309]);
  assert.deepEqual([mirrored[10], mirrored[309]], [plain[309], plain[10]]);
});

test('memory:DMABuf is given to a downstream that asks for it', async (t) => {
  const pipeline = await Pipeline.play(t, `${source} ! video/x-raw(memory:DMABuf),${small} ! fakesink name=sink`);
  assert.equal((await pipeline.firstFrames(1))[0].memory, 'videobuf2_vmalloc');
  assert.match(pipeline.all('caps')[0].text, /^video\/x-raw\(memory:DMABuf\)/);
});

test("downstream's pool of dmabufs is what the driver fills", async (t) => {
  const expected = await capture(`${source} num-buffers=1 ! video/x-raw,${small}`);
  const pipeline = Pipeline.launch(t, `${source} ! video/x-raw(memory:DMABuf),${small} ! fakesink name=sink`);
  await pipeline.command('probe', 'sink', 'offer-pool');
  await pipeline.state('playing');
  assert.deepEqual(new Set((await pipeline.firstFrames(12)).map(({ memory }) => memory)), new Set(['system']));
  assert.ok((await pipeline.pixels()).equals(expected));
  assert.equal((await pipeline.stats()).copies, 0);
});

test('autovideosrc does not pick the element', async () => {
  const { stdout } = await succeed('gst-launch-1.0', words('-v autovideosrc ! fakesink num-buffers=1'));
  assert.match(stdout, /GstV4l2Src/);
});

test("the provider's devices have caps, and create elements that work", async () => {
  const script = `
import gi
gi.require_version('Gst', '1.0')
from gi.repository import Gst
Gst.init(None)
device = Gst.DeviceProviderFactory.get_by_name('tscameraprovider').get_devices()[0]
print(device.get_caps().to_string().count('YUY2') > 0)
pipeline = Gst.parse_launch('capsfilter name=filter caps=video/x-raw,${small} ! appsink name=sink')
element = device.create_element(None)
pipeline.add(element)
element.link(pipeline.get_by_name('filter'))
pipeline.set_state(Gst.State.PLAYING)
print(pipeline.get_by_name('sink').emit('pull-sample').get_buffer().get_size())
pipeline.set_state(Gst.State.NULL)`;
  assert.equal((await succeed('/usr/bin/python3', ['-c', script])).stdout, `True\n${320 * 180 * 2}\n`);
});

test('gst-device-monitor and "list --watch" report unplugs and plugs', async (t) => {
  const monitor = start('stdbuf', words('-oL gst-device-monitor-1.0 -f Video/Source'));
  const list = start(process.execPath, [cliPath, 'list', '--watch']);
  t.after(async () => {
    for (const { child, done } of [monitor, list]) await (child.kill('SIGKILL') && done);
  });
  const counts = () => [
    monitor.output().split(/tscamerasrc camera-name/).length - 1,
    list.output().split('vivid-000').length - 1,
  ];
  await until(() => counts()[0] === 2 && counts()[1] === 1, 'the first lists');
  // The monitor goes on with a new process.
  const [victim] = childrenOf(monitor.child.pid);
  process.kill(victim, 'SIGKILL');
  await until(() => childrenOf(monitor.child.pid).some((pid) => pid !== victim), 'a new process');
  plugVivid(false);
  await until(() => /Device removed/.test(monitor.output()) && counts()[1] === 2, 'the unplug');
  const [listed] = counts();
  plugVivid(true);
  await until(() => counts()[0] > listed && counts()[1] === 3, 'the plug');
  assert.match(monitor.output(), /caps\s+: video\/x-raw/);
});

// The element must be a good guest in any process, and say clearly what is wrong.
import { chmodSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import test from 'ava';
import { CameraManager } from '../../src/index.js';
import { Pipeline } from '../support/pipeline.js';
import { capture, gstLaunch, isAlive, run, scratch, succeed, tscamera, until } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:pattern';
const oneFrame = `${source} num-buffers=1 ! video/x-raw,format=GRAY8,width=8,height=8`;

async function failure(t, line, env = {}) {
  const pipeline = await Pipeline.play(t, `${line} ! fakesink`, { env });
  const { domain, code, text } = await pipeline.error();
  return `${domain.replace(/gst-|-error-quark/g, '')}/${code}: ${text}`;
}

function script(text) {
  const path = scratch('node');
  writeFileSync(path, `#!/bin/sh\n${text}\n`);
  chmodSync(path, 0o755);
  return path;
}

(new CameraManager().list().length > 0 ? test.skip : test)(
  'with no name and no camera it fails, and says how to list cameras',
  async (t) => {
    t.regex(await failure(t, 'tscamerasrc'), /^resource\/3: No camera was found\. Run "tscamera list"/);
  },
);

test('a missing camera is NOT_FOUND, and its name stays text', async (t) => {
  t.regex(
    await failure(t, 'tscamerasrc camera-name=/dev/video99'),
    /^resource\/3: There is no camera "\/dev\/video99"/,
  );
  t.regex(await failure(t, 'tscamerasrc camera-name="%s%n \\" \u001b"'), /There is no camera "%s%n " \\u001b"/);
});

test('impossible caps are a negotiation error that names what is near', async (t) => {
  t.regex(
    await failure(t, `${source} ! video/x-raw,width=8000,height=100`),
    /^core\/7: .* cannot do 8000x100 video\/x-raw\. The nearest size is 4096x100/,
  );
  t.regex(
    await failure(t, `${source} ! video/x-raw,framerate=2000/1`),
    /cannot do video\/x-raw at 2000 fps\..* at 1000 fps/,
  );
  t.regex(
    await failure(t, `${source} ! video/x-raw,interlace-mode=interleaved`),
    /with interlace-mode interleaved\. The nearest is .* progressive/,
  );
  t.regex(
    await failure(t, `${source} ! video/x-raw,pixel-aspect-ratio=4/3`),
    /with a pixel-aspect-ratio of 1\/1, which the caps rule out/,
  );
});

test('an unlinked element fails as any source does', async (t) => {
  t.regex((await gstLaunch(source)).stderr, /Nothing is linked to the camera[\s\S]*not-linked/);
});

test('a missing or broken Node is named, with what to do', async (t) => {
  t.regex(await failure(t, source, { TSCAMERA_NODE: '/no/node' }), /^library\/3: TSCAMERA_NODE names "\/no\/node"/);
  t.regex(
    await failure(t, source, { TSCAMERA_NODE: script('exit 3') }),
    /exited with status 3 before the camera was open/,
  );
  t.regex(
    await failure(t, source, { TSCAMERA_NODE: script('echo nonsense >&3; exec sleep 60') }),
    /sent something unreadable/,
  );
});

test("it needs no PATH, and ignores the host's Node settings", async (t) => {
  const env = { PATH: '/nowhere', NODE_OPTIONS: '--require=/no/such/file' };
  t.is((await succeed('/usr/bin/gst-launch-1.0', `-q ${oneFrame} ! fdsink`.split(' '), { env })).bytes.length, 64);
});

test("the process inherits no descriptor, and cannot write to the host's output", async (t) => {
  const node = script(`echo noise; exec ${process.execPath} "$@"`);
  t.is((await capture(oneFrame, { env: { TSCAMERA_NODE: node } })).length, 64);
  const stray = scratch('stray');
  const pipeline = await Pipeline.play(t, `${source} ! fakesink name=sink`, {
    driver: script(`exec 9>${stray}; exec build/test/drivers/pipeline-driver "$@"`),
  });
  await pipeline.frames(1);
  const files = (pid) => readdirSync(`/proc/${pid}/fd`).map((fd) => readlinkSync(`/proc/${pid}/fd/${fd}`));
  t.true(files(pipeline.pid).includes(stray));
  t.false(files(pipeline.nodePid).includes(stray));
  t.notRegex(readFileSync(`/proc/${pipeline.nodePid}/environ`, 'utf8'), /(^|\0)NODE_/);
});

test('a host that has its children reaped for it can still stop', async (t) => {
  const { status } = await run('bash', ['-c', `trap '' CHLD; exec gst-launch-1.0 ${oneFrame} ! fakesink`]);
  t.is(status, 0);
});

test('the process ends with a killed host, even if it is frozen', async (t) => {
  for (const frozen of [false, true]) {
    const pipeline = await Pipeline.play(t, `${source} ! fakesink name=sink`);
    await pipeline.frames(1);
    const { nodePid } = pipeline;
    if (frozen) process.kill(nodePid, 'SIGSTOP');
    pipeline.kill();
    t.true(await until(() => !isAlive(nodePid)));
  }
});

test("the process's log reaches GST_DEBUG", async (t) => {
  const { stderr } = await gstLaunch(`${oneFrame} ! fakesink`, { env: { GST_DEBUG: 'tscamerasrc:4' } });
  t.regex(stderr, /INFO +tscamerasrc .*camera: Camera "Test pattern" is configured for 8x8 R8/);
});

test('gst-inspect finds the plugin in plugin-path, and starts no Node', async (t) => {
  const env = { GST_PLUGIN_PATH: (await tscamera(['plugin-path'])).stdout.trim(), TSCAMERA_NODE: '/no/node' };
  t.regex((await succeed('gst-inspect-1.0', ['tscamerasrc'], { env })).stdout, /camera-name +: An id from/);
});

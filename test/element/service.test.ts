// What systemd does to a unit, done by hand.
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { Pipeline } from '../support/pipeline.js';
import { childrenOf, cliPath, decodeVideo, run, scratch, start, until, words } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:sensor';
const launch = words(
  `gst-launch-1.0 -q ${source} num-buffers=5 ! video/x-raw,format=GRAY8,width=320,height=240 ! fdsink`,
);
const descendantsOf = (pid) => childrenOf(pid).flatMap((child) => [child, ...descendantsOf(child)]);

/** Arguments for Python that run a program under MemoryDenyWriteExecute. */
const denyingWriteExecute = [
  '-c',
  'import ctypes, os, sys; sys.exit(77) if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) else os.execvp(sys.argv[1], sys.argv[1:])',
];
const canDeny = (await run('/usr/bin/python3', [...denyingWriteExecute, 'true'])).status === 0;
const testDenied = canDeny ? test : test.skip;

test('SIGTERM to every process of a unit leaves the ending to the program', async (t) => {
  const line = `${source} reconnect-timeout=0 ! video/x-raw,width=320,height=240 ! fakesink name=sink`;
  const pipeline = await Pipeline.play(t, line, { env: { TSCAMERA_IPA_ISOLATE: '1' } });
  await pipeline.frames(5);
  const helpers = descendantsOf(pipeline.pid);
  t.is(helpers.length, 2);
  for (const pid of helpers) process.kill(pid, 'SIGTERM');
  await pipeline.frames(15);
  t.deepEqual(descendantsOf(pipeline.pid), helpers);
  await pipeline.finish();
  t.deepEqual([pipeline.all('warning'), pipeline.all('eos').length], [[], 1]);
});

// Before 24, Node says this of --jitless.
const complaints = (stderr) => stderr.replace(/^Warning: disabling flag --expose_wasm.*\n/gm, '');

for (const isolated of ['', '1']) {
  testDenied(`the element runs under MemoryDenyWriteExecute${isolated && ', with its module isolated'}`, async (t) => {
    const { status, stderr, bytes } = await run('/usr/bin/python3', [...denyingWriteExecute, ...launch], {
      env: { TSCAMERA_IPA_ISOLATE: isolated, GST_DEBUG: 'tscamera*:2' },
    });
    t.deepEqual([status, complaints(stderr), bytes.length], [0, '', 5 * 320 * 240]);
  });
}

testDenied("the example unit's command records, and finishes its file when the unit is stopped", async (t) => {
  const unit = readFileSync(join(packageRoot, 'examples/tscamera-record.service'), 'utf8');
  const line = /^ExecStart=\/bin\/sh -c '(.*)'$/m
    .exec(unit)[1]
    .replace(/([$%])\1/g, '$1')
    .replace('/usr/local/bin/tscamera', cliPath);
  const folder = scratch('state');
  mkdirSync(folder);
  const { child, done, output } = start(
    '/usr/bin/python3',
    [...denyingWriteExecute, 'sh', '-c', `${line} --camera virtual:sensor --size 320x240`],
    { env: { STATE_DIRECTORY: folder } },
  );
  await until(() => output().includes('0:02') || child.exitCode !== null);
  for (const pid of [child.pid, ...descendantsOf(child.pid)]) process.kill(pid, 'SIGTERM');
  const { status, stdout, stderr } = await done;
  t.is(status, 0, stderr);
  t.regex(stdout, /^Saved /);
  t.notRegex(stderr, /tscamera:/);
  t.true((await decodeVideo(join(folder, readdirSync(folder)[0]))).length > 20);
});

test('under a limit on its address space the element runs, or names the limit', async (t) => {
  const limited = (megabytes) => run('prlimit', [`--as=${megabytes * 2 ** 20}`, ...launch]);
  const { status, stderr, bytes } = await limited(1024);
  t.deepEqual([status, complaints(stderr), bytes.length], [0, '', 5 * 320 * 240]);
  t.regex((await limited(120)).stderr, /address space is limited to 120 MB/);
});

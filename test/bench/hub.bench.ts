// One camera with several consumers, at 720p30. Set TSCAMERA_PEER to a built checkout to compare a loop's start with it.
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { packageRoot } from '../../src/linux/package-paths.js';
import { cliPath, scratch, start, succeed, until, words } from '../support/run.js';
import { cpuTime, interleaved, judge, show } from './measure.js';

const env = { TSCAMERA_STEP_DOWN: '0', TSCAMERA_ENCODER: 'software' };
const opening = "{ camera: 'virtual:sensor', size: '1280x720', fps: 30 }";

function program(body, root = packageRoot) {
  const cwd = scratch('program');
  mkdirSync(join(cwd, 'node_modules'), { recursive: true });
  symlinkSync(root, join(cwd, 'node_modules/tscamera'));
  return [
    process.execPath,
    ['--input-type=module', '-e', `import { openCamera } from 'tscamera'; ${body}`],
    { cwd, env },
  ];
}

/** CPU milliseconds for each frame, from second 2 to second 7 of the recording at `path`. */
async function cost(make) {
  const path = scratch('a.mp4');
  const { child, done } = start(...make(path));
  await until(() => existsSync(path));
  await sleep(2000);
  const before = cpuTime(child.pid);
  await sleep(5000);
  const used = cpuTime(child.pid) - before;
  child.kill('SIGKILL');
  await done;
  return used / 150;
}

const recordingWith = (more) => (path) =>
  program(`const camera = await openCamera(${opening}); const path = '${path}'; camera.record(path); ${more}`);
const byHand = (path) =>
  `tscamerasrc camera-name=virtual:sensor ! video/x-raw,format=NV12,width=1280,height=720,framerate=30/1 ! queue
   ! x264enc tune=zerolatency speed-preset=veryfast key-int-max=30 pass=qual quantizer=23 bitrate=50000
   ! mp4mux fragment-duration=500 ! filesink location=${path}`;

console.log('Recording');
const costs = await interleaved(
  {
    peer: () => cost((path) => ['gst-launch-1.0', words(byHand(path)), { env }]),
    command: () =>
      cost((path) => [process.execPath, [cliPath, ...words(`record -c virtual:sensor -s 1280x720 ${path}`)], { env }]),
    one: () => cost(recordingWith('')),
    two: () => cost(recordingWith("camera.record(path + '.mkv');")),
    loop: () => cost(recordingWith("for await (const frame of camera.frames({ size: '320x180' }));")),
  },
  3,
);
show('gst-launch, for each frame', costs.peer, 'ms');
judge('tscamera record against it', costs.command / costs.peer, 'at most', 1.1);
judge('With a second recording', costs.two / costs.one, 'at most', 1.05);
judge('With a 320x180 loop', costs.loop / costs.one, 'at most', 1.1);

console.log('Waiting');
const printed = async (...args) => Number((await succeed(...program(...args))).stdout);
for (const camera of ['virtual:pattern', 'virtual:sensor']) {
  const firstFrame = `for await (const frame of (await openCamera({ ...${opening}, camera: '${camera}' })).frames()) { console.log(performance.now()); break; }`;
  const { ours, peer } = await interleaved(
    { ours: () => printed(firstFrame), peer: () => printed(firstFrame, process.env.TSCAMERA_PEER) },
    11,
  );
  show(`From a program's launch to its first frame of ${camera}`, ours, 'ms');
  if (process.env.TSCAMERA_PEER) judge('Later than the peer by', ours - peer, 'at most', 100, 'ms');
}
const snapshot = await printed(`const camera = await openCamera(${opening});
  const recording = camera.record('a.mp4');
  for await (const { isKeyFrame } of camera.encoded()) break;
  await camera.still();
  const times = [];
  for (let round = 0; round < 21; round++) {
    await new Promise((resolve) => setTimeout(resolve, 100 + 3 * round));
    const began = performance.now();
    await (await camera.still()).encode('jpeg');
    times.push(performance.now() - began);
  }
  console.log(times.sort((a, b) => a - b)[18]);
  await camera.close();`);
judge('A snapshot as JPEG beside a recording, 90th percentile', snapshot, 'at most', 100, 'ms');

console.log("An hour's frames, at 1,000 a second");
const [node, args, options] = program(`import { readdirSync } from 'node:fs';
  const camera = await openCamera({ camera: 'virtual:pattern', size: '320x240', fps: 1000 });
  let frames = 0;
  const state = () => [process.memoryUsage.rss() / 1e6, readdirSync('/proc/self/fd').length];
  const counting = (async () => { for await (const { dropped } of camera.frames()) frames += 1 + dropped; })();
  const take = async (loop, count) => { for await (const each of loop) if (--count === 0) break; };
  const churn = async (until) => {
    const states = [];
    while (frames < until) {
      await Promise.all([
        camera.record(process.pid + '.mp4', { seconds: 0.5, force: true }),
        take(camera.frames({ size: '160x120', format: 'RGB', fps: 100 }), 20),
        take(camera.encoded(), 20),
        camera.still().then((still) => still.encode('jpeg')),
      ]);
      states.push(state());
    }
    // Garbage that awaits collection is no growth.
    return [0, 1].map((figure) => Math.min(...states.slice(-20).map((each) => each[figure])));
  };
  const [before, after] = [await churn(20_000), await churn(128_000)];
  console.log(after[0] - before[0], after[1] - before[1]);
  await camera.close();`);
// The nursery of the program's own heap grows by up to 32 MB in any busy Node program. The second run holds it still.
const [[megabytes, descriptors], [withoutNursery]] = await Promise.all(
  [[], ['--max-semi-space-size=2']].map(async (flags) => {
    const { stdout } = await succeed(node, [...flags, ...args], options);
    return words(stdout).map(Number);
  }),
);
show("Growth in memory with the program's nursery held at 2 MB", withoutNursery, 'MB');
judge('Growth in memory, after a warm-up of 20,000 frames', megabytes, 'at most', 10, 'MB');
judge('Growth in descriptors', descriptors, 'at most', 0, '');

import { setTimeout as sleep } from 'node:timers/promises';
import { footprint } from '../support/footprint.js';
import { Pipeline } from '../support/pipeline.js';
import { start, succeed, words } from '../support/run.js';
import { costFromSecondTwo, cpuTime, interleaved, judge, quantile, show } from './measure.js';

const pattern = 'tscamerasrc name=camera camera-name=virtual:pattern';
const nv12 = (width, height, fps = 30) => `video/x-raw,format=NV12,width=${width},height=${height},framerate=${fps}/1`;

const frame = await interleaved(
  {
    ours: () => costFromSecondTwo(`${pattern} ! ${nv12(1920, 1080)}`),
    peer: () => costFromSecondTwo(`videotestsrc is-live=true pattern=black ! ${nv12(1920, 1080)}`),
    vga: () => costFromSecondTwo(`${pattern} ! ${nv12(640, 480)}`),
    large: () => costFromSecondTwo(`${pattern} ! ${nv12(3840, 2160)}`),
  },
  3,
);
console.log('A frame of virtual:pattern at 30 fps in NV12: both processes, from second 2 to second 7');
show('videotestsrc pattern=black at 1080p', frame.peer, 'ms');
show('tscamerasrc at 1080p', frame.ours, 'ms');
judge('Against videotestsrc', frame.ours / frame.peer, 'at most', 1.5);
judge('4K against VGA', frame.large / frame.vga, 'at most', 1.3);

const timed = (program, line) => async () => {
  const began = performance.now();
  const { child, done } = start(program, words(line), { env: { NODE_EXTRA_CA_CERTS: undefined } });
  // A launch line prints its first frame; Node prints nothing, and just ends.
  await Promise.race([new Promise((resolve) => child.stdout.once('data', resolve)), done]);
  const spent = performance.now() - began;
  const { status, stderr } = await done;
  if (status !== 0) throw new Error(stderr);
  return spent;
};
const firstFrame = (source) =>
  timed('gst-launch-1.0', `-q ${source} num-buffers=1 ! ${nv12(640, 480)} ! fdsink sync=false`);
await succeed('gst-inspect-1.0', ['tscamerasrc']);
const launch = await interleaved(
  {
    node: timed(process.execPath, '-e 0'),
    peer: firstFrame('videotestsrc'),
    ours: firstFrame(pattern),
    raw: firstFrame('tscamerasrc camera-name=virtual:sensor'),
  },
  41,
);
console.log('From launch to the first frame');
show('A bare Node start', launch.node, 'ms');
show('videotestsrc', launch.peer, 'ms');
show('tscamerasrc', launch.ours, 'ms');
judge('Against the sum of the other two', launch.ours / (launch.node + launch.peer), 'at most', 2.5);
judge("A raw camera's first settled frame comes later by", launch.raw - launch.ours, 'at most', 250, 'ms');

const pipeline = new Pipeline(`${pattern} ! ${nv12(1920, 1080, 120)} ! fakesink name=sink`);
const bare = start(process.execPath, ['-e', 'setTimeout(() => {}, 1e6)'], { env: { NODE_EXTRA_CA_CERTS: undefined } });
await pipeline.state('playing');
const frames = (await pipeline.firstFrames(5240)).slice(240);
// The pattern camera finishes a buffer at the moment of its timestamp.
const delays = frames.map(({ arrival, meta }) => (arrival - meta['sensor-timestamp']) / 1e6);
const worstOfRuns = [0, 1, 2, 3, 4].map((run) => quantile(delays.slice(1000 * run, 1000 * (run + 1)), 0.99));
console.log('Streaming 1080p at 120 fps');
judge('From buffer done to pad push, median', quantile(delays, 0.5), 'at most', 0.5, 'ms');
judge('Its 99th percentile, the median of five runs', quantile(worstOfRuns, 0.5), 'at most', 2, 'ms');
show('Its 99th percentile, the worst of them', Math.max(...worstOfRuns), 'ms');
const [ours, theirs] = [pipeline.nodePid, bare.child.pid].map((pid) => footprint(pid).megabytes);
judge('Memory over a bare Node, frame buffers aside', ours - theirs, 'at most', 25, 'MB');
bare.child.kill();

pipeline.troubled = true;
const gaps = [];
for (let round = 0; round < 5; round++) {
  const [before] = await pipeline.frames(1);
  process.kill(pipeline.nodePid, 'SIGKILL');
  gaps.push(((await pipeline.frameWhere(({ discont }) => discont)).pts - before.pts) / 1e9);
}
judge('Video lost to a killed process, the worst of five', Math.max(...gaps), 'at most', 1, 's');

await pipeline.state('paused');
await sleep(15_000);
const idleFrom = cpuTime(pipeline.pid);
await sleep(5000);
judge('CPU while paused', (cpuTime(pipeline.pid) - idleFrom) / 50, 'at most', 0.01, '%');
await pipeline.close();

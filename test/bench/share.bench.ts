import { setTimeout as sleep } from 'node:timers/promises';
import { privatePipeWire } from '../support/pipewire.js';
import { until, words } from '../support/run.js';
import { cpuTime, interleaved, judge, show } from './measure.js';

const endings = [];
const { share, background, find } = await privatePipeWire((end) => endings.push(end));
const { child } = await share('--camera virtual:sensor');
const line = words(
  '-v pipewiresrc target-object=shared ! video/x-raw,format=YUY2,width=1280,height=720 ! fakesink silent=false',
);
const framesOf = (reader) => reader.output().split('chain').length - 1;

let worstWait = 0;
async function costWith(count) {
  const began = performance.now();
  const readers = Array.from({ length: count }, () => background('gst-launch-1.0', line));
  await until(() => readers.every(framesOf));
  worstWait = Math.max(worstWait, (performance.now() - began) / 1000);
  await sleep(2000);
  const [cpu, frames] = [cpuTime(child.pid), framesOf(readers[0])];
  await sleep(5000);
  const cost = (cpuTime(child.pid) - cpu) / (framesOf(readers[0]) - frames);
  for (const reader of readers) await (reader.child.kill() && reader.done);
  await until(async () => (await find('node.name', 'shared')).info.state !== 'running');
  return cost;
}

const { one, two } = await interleaved({ one: () => costWith(1), two: () => costWith(2) }, 3);
console.log('Sharing virtual:sensor at 720p30 through PipeWire, from second 2 to second 7');
show('Our CPU for a frame, with one reader', one, 'ms');
judge('Added by a second reader', (two / one - 1) * 100, 'at most', 20, '%');
judge("From a reader's launch to its first frame, at worst", worstWait, 'at most', 1, 's');
for (const end of endings.reverse()) await end();

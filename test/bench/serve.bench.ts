import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicNow } from '../../src/linux/clock.js';
import { counterOf } from '../support/bars.js';
import { openBrowser, shownCounter } from '../support/browser.js';
import { start, until, words } from '../support/run.js';
import { joinOverRtsp, serve, token } from '../support/server.js';
import { cpuTime, interleaved, judge, quantile, show } from './measure.js';

const stops = [];
const served = (camera) =>
  serve((stop) => stops.push(stop), `-c ${camera} -s 1280x720 --fps 30`, { env: { TSCAMERA_STEP_DOWN: '0' } });

/** Milliseconds of CPU for each frame at 30 fps. */
async function costOf(pid, seconds = 5) {
  const before = cpuTime(pid);
  await sleep(seconds * 1000);
  return (cpuTime(pid) - before) / (30 * seconds);
}

async function latency() {
  const [server, browser] = [await served('virtual:pattern'), await openBrowser()];
  const page = await browser.newPage();
  await page.goto(`${server.url}/?token=${token}`);
  await until(async () => (await page.evaluate(shownCounter)) > 60);
  // The pattern keeps its pace exactly, so one frame's number and time give those of all.
  const { headers, bytes } = await server.ask('/api/frame');
  const known = spawnSync('ffmpeg', words('-v quiet -i - -vf crop=256:2:0:718 -pix_fmt gray -f rawvideo -'), {
    input: bytes,
  }).stdout;
  const origin = headers['x-timestamp'] - (counterOf(known, 256, 2) * 1e9) / 30;
  const ages = [];
  for (let sample = 0; sample < 200; sample++) {
    const counter = await page.evaluate(shownCounter);
    ages.push((monotonicNow() - origin - (counter * 1e9) / 30) / 1e6);
    await sleep(37);
  }
  await browser.close();
  show('Age of the picture on the page, median', quantile(ages, 0.5), 'ms');
  judge('The same, 99th percentile', quantile(ages, 0.99), 'at most', 250, 'ms');
}

/** Each joins a stream, resolves at its first picture, and gives what leaves. */
function viewersOf({ open, rtsp }) {
  const http = (path, mark) => async () => {
    const response = await open(path);
    await new Promise((resolve) => response.on('data', (chunk) => chunk.includes(mark) && resolve()));
    response.removeAllListeners('data').resume();
    return () => response.destroy();
  };
  return {
    MJPEG: http('/stream.mjpg', 'image/jpeg'),
    MP4: http('/stream.mp4', 'mdat'),
    RTSP: () => joinOverRtsp(rtsp),
  };
}

async function viewers() {
  const server = await served('virtual:sensor');
  for (const [kind, join] of Object.entries(viewersOf(server))) {
    if (process.env.ONLY && process.env.ONLY !== kind) continue;
    const waits = { 1: [], 10: [] };
    const watched = (count) => async () => {
      const leavers = [];
      for (let viewer = 0; viewer < count; viewer++) {
        const before = performance.now();
        leavers.push(await join());
        waits[viewer === 0 ? 1 : 10].push(performance.now() - before);
      }
      await sleep(2000);
      const cost = await costOf(server.child.pid, 3);
      for (const leave of leavers) leave();
      await sleep(1500);
      return cost;
    };
    const { one, ten } = await interleaved({ one: watched(1), ten: watched(10) }, 3);
    show(`${kind}: CPU for each frame with one viewer`, one, 'ms');
    judge(`${kind}: ten viewers against one`, ten / one, 'at most', 1.2);
    judge(`${kind}: the first picture from a camera that was off`, quantile(waits[1], 0.5), 'at most', 1000, 'ms');
    judge(`${kind}: from one that runs`, quantile(waits[10], 0.5), 'at most', 1000, 'ms');
  }
  show('CPU for each second with nobody watching', 30 * (await costOf(server.child.pid)), 'ms');
}

/** In the guest, where time counts instructions. */
async function webcam() {
  const { node, webcamTest } = await import('../kernel/usb-webcam.js');
  webcamTest('MJPEG against ustreamer', [], async (t) => {
    const costWhileRead = async (pid, url) => {
      const reader = start('curl', words(`-s --noproxy * --retry 20 --retry-connrefused -o /dev/null ${url}`));
      await sleep(20_000);
      const cost = await costOf(pid, 10);
      reader.child.kill();
      return cost;
    };
    const peer = start('ustreamer', words(`-d ${node} -m MJPEG -c HW -r 1280x720 -f 30 -s 127.0.0.1 -p 8081`));
    const theirs = await costWhileRead(peer.child.pid, 'http://127.0.0.1:8081/stream');
    await (peer.child.kill() && peer.done);
    const server = await serve(t.after, '-s 1280x720 --fps 30 --no-rtsp', { limit: 1500_000 });
    const ours = await costWhileRead(server.child.pid, `${server.url}/stream.mjpg?token=${token}`);
    show("ustreamer's CPU for each frame, in the guest's time", theirs, 'ms');
    judge("A webcam's own MJPEG against that", ours / theirs, 'at most', 1.5);
  });
}

if (process.env.VM_MODULES) await webcam();
else {
  console.log('tscamera serve at 720p30');
  await latency();
  await viewers();
  for (const stop of stops) await stop();
  process.exitCode ||= spawnSync('test/kernel/vm', [`node ${process.argv[1]}`], { stdio: 'inherit' }).status;
}

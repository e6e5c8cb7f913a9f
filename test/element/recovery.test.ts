import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import { isRising, Pipeline } from '../support/pipeline.js';
import { decodeVideo, isAlive, scratch, until } from '../support/run.js';

const source = 'tscamerasrc name=camera camera-name=virtual:pattern';
const playTroubled = (t, line, options) => Pipeline.play(t, line, { troubled: true, ...options });
const small = 'video/x-raw,width=320,height=240';

/** A Node that can be taken away, so that no new process starts. */
function removableNode() {
  const path = scratch('node');
  const flag = `${path}.broken`;
  writeFileSync(path, `#!/bin/sh\n[ -e ${flag} ] && exit 9\nexec ${process.execPath} "$@"\n`);
  chmodSync(path, 0o755);
  return { env: { TSCAMERA_NODE: path }, remove: () => writeFileSync(flag, ''), restore: () => rmSync(flag) };
}

for (const [fate, signal, warning] of [
  ['is killed', 'SIGKILL', /was killed by signal 9/],
  ['freezes', 'SIGSTOP', /stopped answering/],
]) {
  test(`when the process ${fate}, another carries on with the same caps and controls`, async (t) => {
    const pipeline = await playTroubled(
      t,
      `tscamerasrc name=camera camera-name=virtual:sensor brightness=0.25 ! capsfilter name=filter caps=${small} ! fakesink name=sink`,
    );
    await pipeline.frames(2);
    await pipeline.set('filter::caps', 'video/x-raw');
    await pipeline.set('camera::zoom', 2);
    await pipeline.set('camera::exposure-time', 4000);
    await pipeline.command('probe', 'sink', 'hold', 2);
    const { meta } = await pipeline.frameWhere(
      (frame) => frame.meta['exposure-time'] === 4008 && frame.meta['scaler-crop'][0] > 0,
    );
    const victim = pipeline.nodePid;
    process.kill(victim, signal);
    const resumed = await pipeline.frameWhere(({ discont }) => discont);
    await pipeline.until(() => pipeline.all('warning').length > 0);
    await pipeline.frames(3);

    t.regex(pipeline.all('warning')[0].text, warning);
    t.like(resumed, {
      discont: 1,
      meta: { brightness: 0.25, 'scaler-crop': meta['scaler-crop'], 'exposure-time': 4008 },
    });
    t.deepEqual([pipeline.all('caps').length, pipeline.all('warning').length, isAlive(victim)], [1, 1, false]);
    const frames = pipeline.all('frame');
    t.true(isRising(frames.map(({ pts }) => pts)) && isRising(frames.map(({ offset }) => offset)));
    t.like(await pipeline.stats(), { restarts: 1 });
    t.is(await pipeline.command('probe', 'sink', 'let-go'), '2 0');
  });
}

test('one MP4 holds the frames from before and after three kills', async (t) => {
  const file = scratch('out.mp4');
  const pipeline = await playTroubled(
    t,
    `${source} ! ${small} ! identity name=sink ! x264enc tune=zerolatency ! mp4mux ! filesink location=${file}`,
  );
  for (let kills = 1; kills <= 3; kills++) {
    await pipeline.frames(10);
    process.kill(pipeline.nodePid, 'SIGKILL');
    await pipeline.until(() => pipeline.all('warning').length === kills);
  }
  await pipeline.frames(10);
  await pipeline.finish();
  t.is((await decodeVideo(file)).length, pipeline.all('frame').length);
});

test('GAP events cover an outage, and EOS during it still finishes the file', async (t) => {
  const [file, node] = [scratch('out.mp4'), removableNode()];
  const pipeline = await playTroubled(
    t,
    `${source} reconnect-timeout=-1 ! ${small} ! identity name=sink ! x264enc ! mp4mux ! filesink location=${file}`,
    node,
  );
  await pipeline.frames(10);
  node.remove();
  process.kill(pipeline.nodePid, 'SIGKILL');
  await pipeline.until(() => pipeline.all('gap').length >= 8);
  await pipeline.finish();
  const gaps = pipeline.all('gap');
  t.true(gaps[0].pts > pipeline.all('frame').at(-1).pts);
  t.deepEqual(
    gaps.slice(1).map(({ pts }) => pts),
    gaps.slice(0, -1).map(({ pts, duration }) => pts + duration),
  );
  t.is((await decodeVideo(file)).length, pipeline.all('frame').length);
});

test('reconnect-timeout bounds the wait, and 0 fails at once; EOS follows the error', async (t) => {
  for (const timeout of [0, 0.5]) {
    const node = removableNode();
    const pipeline = await playTroubled(
      t,
      `${source} reconnect-timeout=${timeout} ! ${small} ! fakesink name=sink`,
      node,
    );
    await pipeline.frames(2);
    node.remove();
    process.kill(pipeline.nodePid, 'SIGKILL');
    t.regex((await pipeline.error()).text, new RegExp(`not back within the reconnect-timeout of ${timeout} seconds`));
    t.is(pipeline.all('warning').length, timeout > 0 ? 1 : 0);
    await until(() => pipeline.all('eos').length > 0);

    node.restore();
    await pipeline.state('ready');
    pipeline.reports.length = 0;
    await pipeline.state('playing');
    await pipeline.frames(2);
  }
});

test('a process that dies while paused is replaced too', async (t) => {
  const pipeline = await playTroubled(t, `${source} ! ${small} ! fakesink name=sink`);
  await pipeline.frames(2);
  await pipeline.state('paused');
  process.kill(pipeline.nodePid, 'SIGKILL');
  await pipeline.until(() => pipeline.all('warning').length > 0);
  await pipeline.state('playing');
  t.is((await pipeline.frames(3)).length, 3);
});

test('a process that dies is replaced even while the only pad is blocked', async (t) => {
  const pipeline = await playTroubled(t, `${source} ! ${small} ! fakesink name=sink sync=true`);
  await pipeline.frames(10);
  const victim = pipeline.nodePid;
  // The sink now waits an hour to show its next frame.
  await pipeline.set('sink::ts-offset', 3600e9);
  await until(async () => {
    const before = pipeline.all('frame').length;
    await sleep(100);
    return pipeline.all('frame').length === before;
  });
  process.kill(victim, 'SIGKILL');
  t.regex((await pipeline.until(() => pipeline.all('warning')[0])).text, /killed by signal 9/);
  t.true(await until(() => ![victim, undefined].includes(pipeline.nodePid)));
});

test('state changes and a flood of properties return while the process is frozen', async (t) => {
  const pipeline = await playTroubled(t, `${source} ! ${small} ! fakesink name=sink`);
  await pipeline.frames(2);
  const { nodePid } = pipeline;
  process.kill(nodePid, 'SIGSTOP');
  await Promise.all(Array.from({ length: 3000 }, (_, index) => pipeline.set('camera::reconnect-timeout', 10 + index)));
  for (const state of ['paused', 'ready', 'paused', 'playing', 'null']) t.not(await pipeline.state(state), 'FAILURE');
  t.false(isAlive(nodePid));
});

test('a long exposure is not a stall, and a stopped host blames nobody', async (t) => {
  const slow = await Pipeline.play(t, `${source} ! ${small},framerate=1/4 ! fakesink name=sink`);
  const stopped = await Pipeline.play(t, `${source} ! ${small} ! fakesink name=sink`);
  await stopped.frames(2);
  process.kill(stopped.pid, 'SIGSTOP');
  await slow.firstFrames(3);
  process.kill(stopped.pid, 'SIGCONT');
  await stopped.frames(20);
  t.deepEqual([...slow.all('warning'), ...stopped.all('warning')], []);
});

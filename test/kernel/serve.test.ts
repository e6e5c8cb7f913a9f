import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { holdersOf } from '../../src/linux/holders.js';
import { until } from '../support/run.js';
import { jpegsIn, serve } from '../support/server.js';
import { folder, probe } from '../support/video.js';
import { isPlugged, node, webcamTest } from './usb-webcam.js';

webcamTest('a served webcam is off with no viewer, and a viewer rides out a replug', [], async (t, webcam) => {
  const server = await serve(t.after, '-s 160x120 --fps 10 --no-rtsp', { limit: 1500_000 });
  const isHeld = () => holdersOf([node]).some(({ pid }) => pid === server.child.pid);
  assert.deepEqual([webcam.log('start'), isHeld()], [[], false]);
  const chunks = await server.watch('/stream.mjpg');
  await until(() => jpegsIn(chunks).length > 3);
  assert.deepEqual(server.warnings(), []);
  webcam.tell('unplug');
  await until(() => !isPlugged() && /disconnected/.test(server.output()));
  assert.match((await server.ask('/api/frame')).json.error, /disconnected.*Waiting for it/);
  const before = jpegsIn(chunks).length;
  webcam.tell('plug');
  await until(() => jpegsIn(chunks).length > before + 3);
  chunks.close();
  await until(() => !isHeld());

  // And one while it rests.
  webcam.tell('unplug');
  await until(() => !isPlugged());
  webcam.tell('plug');
  await until(isPlugged);
  assert.equal((await server.patch({ brightness: 0.25 })).status, 200);
  await until(async () => (await server.ask('/snapshot.jpg')).status === 200);
  assert.ok(webcam.log('set brightness').length > 0);
});

webcamTest('the unattended line survives an unplug, a kill and a restart', [], async (t, webcam) => {
  const cwd = folder();
  const line = '-s 160x120 --fps 10 --record clips/%F_%H%M%S.mp4 --on-motion --preroll 5 --keep 20G';
  const options = { cwd, more: ['--text', '%F %T'], limit: 1500_000 };
  const hasClips = (server, count) =>
    until(async () => (await server.clips()).filter(({ bytes }) => bytes > 4000).length >= count);
  webcam.tell('walk 2');
  const first = await serve(t.after, line, options);
  await hasClips(first, 1);
  assert.deepEqual(first.warnings(), []);
  webcam.tell('unplug');
  await until(async () => !(await first.clips())[0].recording);
  webcam.tell('plug');
  await hasClips(first, 2);
  await first.stop('SIGKILL');
  const second = await serve(t.after, line, options);
  await hasClips(second, 3);
  assert.equal((await second.stop()).status, 0);
  for (const name of readdirSync(join(cwd, 'clips')))
    assert.ok((await probe(join(cwd, 'clips', name))).frames >= 5, name);
});

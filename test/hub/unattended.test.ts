import { createSocket } from 'node:dgram';
import { EventEmitter, on } from 'node:events';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { openCamera } from '../../src/index.js';
import { open } from '../support/hub.js';
import { cliPath, scratch, start, succeed, tscamera, until, words } from '../support/run.js';
import { serve } from '../support/server.js';
import { countersIn, folder, gapsIn, greyFrames, probe } from '../support/video.js';
import { near } from '../support/viewer.js';

const pattern = { camera: 'virtual:pattern', size: '320x240' };

function oldFile(path, bytes, daysAgo) {
  const time = Date.now() / 1000 - daysAgo * 86_400;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Buffer.alloc(bytes));
  utimesSync(path, time, time);
  return path;
}

test('each cue gets a clip with its preroll and postroll, and a cue during one lengthens it', async (t) => {
  const [camera, out, button, finished, stop] = [
    await open(t, pattern),
    folder(),
    new EventEmitter(),
    [],
    new AbortController(),
  ];
  const options = { repeat: on(button, 'press'), preroll: 0.3, postroll: 0.5, keyframe: 0.1, signal: stop.signal };
  const recording = camera.record(join(out, 'new/%Y/a%02d.mp4'), { ...options, onFile: (path) => finished.push(path) });
  const pressed = [];
  for await (const { sequence } of camera.frames()) {
    if (sequence >= [30, 36, 90][pressed.length]) button.emit('press', pressed.push(sequence));
    if (finished.length === 2) break;
  }
  stop.abort();
  const [{ files, drops }, year] = [await recording, new Date().getFullYear()];
  t.deepEqual([files, finished], Array(2).fill(['00', '01'].map((number) => join(out, `new/${year}/a${number}.mp4`))));
  const [first, second] = await Promise.all(files.map((file) => countersIn(file)));
  t.true(first[0] <= pressed[0] - 7 && first.at(-1) >= pressed[1] + 14 && first.at(-1) < second[0]);
  t.true(second[0] <= pressed[2] - 7 && second.at(-1) >= pressed[2] + 14);
  t.is(gapsIn(first) + gapsIn(second), drops);
  t.is(button.listenerCount('press'), 0);
});

test("the camera's own exposure, colour and focus are no motion, and a walker is", async (t) => {
  const [camera, out, events] = [await open(t, { camera: 'virtual:sensor', size: '640x480' }), folder(), []];
  const recording = camera.record(join(out, 'a.mp4'), { onMotion: true, preroll: 0.5, postroll: 0.2 });
  const watching = (async () => {
    for await (const event of camera.motion()) events.push(event);
  })();
  const changes = [
    {},
    { scene_lux: 300, scene_temperature: 2800 },
    { scene_lux: 8000 },
    { scene_distance_mm: 150 },
    { scene_motion: 1 },
  ];
  for (const change of changes) {
    t.deepEqual([events, readdirSync(out)], [[], []], JSON.stringify(change));
    for (const [name, value] of Object.entries(change)) await camera.writeDeviceControl(name, value);
    let frames = 0;
    for await (const { metadata } of camera.frames({ size: '64x48' }))
      if (++frames > 40 && (change.scene_motion || metadata.AfState !== 'scanning')) break;
  }
  await until(() => events.length === 1);
  await camera.writeDeviceControl('scene_motion', 0);
  await until(() => events.length === 2);
  await camera.close();
  const [{ files, seconds }] = await Promise.all([recording, watching]);
  t.deepEqual([events.map(({ moving }) => moving), files], [[true, false], [join(out, 'a-0000.mp4')]]);
  t.true(seconds > (events[1].timestamp - events[0].timestamp) / 1e9, JSON.stringify({ seconds, events }));
  t.true(events[0].area > 0.005, JSON.stringify(events));
});

test("keep deletes the oldest of its pattern's files, and no other", async (t) => {
  const [camera, out] = [await open(t, pattern), folder()];
  const at = (name) => join(out, name);
  const others = ['2020-01-01/notes.mp4', '2020-01-01/120000.mp4.bak', 'holiday/120000.mp4', '2020-01-01/999999.mp4'];
  for (const name of others) oldFile(at(name), 50_000, 100);
  symlinkSync(at(others[0]), at('2020-01-01/100000.mp4'));
  // The last is from before the clock jumped back.
  const old = [
    ['2020-01-01/120000.mp4', 30],
    ['2020-01-02/120000.mp4', 20],
    ['2020-01-03/120000-1.mp4', 2],
    ['2099-01-01/120000.mp4', -9],
  ];
  const paths = old.map(([name, days]) => oldFile(at(name), 100 * 1024, days));
  const after = async (keep) => {
    const { files } = await camera.record(at('%F/%H%M%S.mp4'), { keep, seconds: 0.1 });
    t.true(existsSync(files[0]));
    return paths.map(existsSync);
  };
  t.deepEqual(await after('25d'), [false, true, true, true]);
  t.deepEqual(await after('250K'), [false, false, true, true]);
  t.false(existsSync(at('2020-01-02')));

  const stop = new AbortController();
  const [begun, options] = [[], { signal: stop.signal, onProgress: ({ files }) => begun.push(...files) }];
  const beside = camera.record(at('%F/%H%M%S.mp4'), options);
  await until(() => begun.length > 0);
  t.deepEqual(await after('1K'), [false, false, false, false]);
  stop.abort();
  t.is((await probe(begun[0])).frames > 0, (await beside).frames > 0);
  t.true([...others, '2020-01-01/100000.mp4'].every((name) => existsSync(at(name))));
});

test('text is burnt into stills and recordings, on white as on black, and not into frames', async (t) => {
  const [camera, out] = [await open(t, { ...pattern, text: '%F %T.%L Küche' }), folder()];
  await Promise.all([
    ...['a.mp4', 'a.mjpeg'].map((name) => camera.record(join(out, name), { seconds: 0.2 })),
    camera.saveStill(join(out, 'a.png')),
  ]);
  for (const name of ['a.mp4', 'a.mjpeg', 'a.png']) {
    const frames = await greyFrames(join(out, name), 320, 240);
    // The first bar is white, and the sixth is dark.
    for (const from of [0, 200]) {
      const row = [...frames[0].subarray(8 * 320 + from, 8 * 320 + from + 40)];
      t.true(Math.min(...row) < 40 && Math.max(...row) > 190, name);
    }
    t.true(frames[0][40 * 320] > 245);
  }
  const { value } = await camera.frames({ format: 'R8' }).next();
  t.true(value.planes[0].subarray(8 * 320, 8 * 320 + 36).every((level) => level > 230));
  for (const [text, message] of [
    ['%Q', /no date field/],
    ['猫', /has no "猫"/],
    ['', /1 to 200/],
  ])
    await t.throwsAsync(openCamera({ ...pattern, text }), { message });
});

test('record --repeat saves a clip for each signal, and --exec gets each path as it is', async (t) => {
  const [cwd, hook] = [folder(), scratch('hook')];
  writeFileSync(hook, '#!/bin/sh\nprintf "%s:%s\\n" "$#" "$1" >>done\nexit 3\n', { mode: 0o755 });
  const line = `record -c virtual:pattern -s 320x240 --repeat --preroll 0.2 --postroll 0.2 --exec ${hook}`;
  const { child, done, output } = start(process.execPath, [cliPath, ...words(line), '--output=-$(x) y.mp4'], { cwd });
  await until(() => output().includes('kill -USR1'));
  for (const count of [1, 2]) {
    await until(
      () => child.kill('SIGUSR1') && readdirSync(cwd).filter((name) => name.endsWith('.mp4')).length === count,
    );
    await until(() => output().match(/ended with status 3/g)?.length === count);
  }
  child.kill('SIGINT');
  t.is((await done).status, 0);
  t.is(readFileSync(join(cwd, 'done'), 'utf8'), `1:${cwd}/-$(x) y-0000.mp4\n1:${cwd}/-$(x) y-0001.mp4\n`);
});

test('udp:// carries MPEG-TS, and a server that is not there is an error that holds no secret', async (t) => {
  const socket = createSocket('udp4');
  const [packets, path] = [[], scratch('a.ts')];
  t.teardown(() => socket.close());
  await new Promise((resolve) => socket.on('message', (packet) => packets.push(packet)).bind(0, '127.0.0.1', resolve));
  const [line, { port }] = ['record -c virtual:pattern -s 320x240 -d 0.5 -o', socket.address()];
  await succeed(process.execPath, [cliPath, ...words(`${line} udp://127.0.0.1:${port}`)]);
  writeFileSync(path, Buffer.concat(packets));
  near(t, (await countersIn(path)).length, 15, 3);
  for (const url of [`rtsp://me:secret@127.0.0.1:${port}/a`, `rtmp://127.0.0.1:${port}/live/secret`]) {
    const { status, stderr } = await tscamera(words(`${line} ${url}`));
    t.deepEqual([status, /does not reach/.test(stderr), stderr.includes('secret')], [1, true, false], stderr);
  }
  t.regex((await tscamera(words(`${line} srt://127.0.0.1:1`))).stderr, /must begin with udp/);
});

test('the unattended line keeps its clips through a kill and a restart', async (t) => {
  const cwd = folder();
  const line = '-c virtual:sensor -s 640x480 --record clips/%F_%H%M%S.mp4 --on-motion --preroll 5 --keep 20G';
  const options = { cwd, more: ['--text', '%F %T'] };
  const first = await serve(t.teardown, line, options);
  await first.patch({ scene_motion: 1 });
  const clip = await until(async () => (await first.clips()).find((each) => each.recording && each.bytes > 50_000));
  await first.stop('SIGKILL');
  const path = join(cwd, 'clips', clip.name);
  const { size } = statSync(path);

  const second = await serve(t.teardown, line, options);
  const events = await second.listen();
  await second.patch({ scene_motion: 1 });
  await until(() => events('motion')[0]?.moving && events('clip')[0]?.recording);
  t.is((await second.stop()).status, 0);
  t.deepEqual([readdirSync(join(cwd, 'clips')).length, statSync(path).size, second.warnings()], [2, size, []]);
  for (const name of readdirSync(join(cwd, 'clips'))) t.true((await probe(join(cwd, 'clips', name))).frames >= 15);
});

test('with no cues, serve records all the time; with no --record, it records on request', async (t) => {
  const [out, line] = [folder(), '-c virtual:pattern -s 320x240 --no-rtsp'];
  const always = await serve(t.teardown, `${line} --record ${out}/a.mp4 --segment 0.3`);
  await until(async () => (await always.clips()).length > 1);
  t.is((await always.ask('/api/record', { method: 'POST' })).status, 409);
  const asked = await serve(t.teardown, line, { env: { HOME: out } });
  await asked.ask('/api/record', { method: 'POST' });
  await until(async () => (await asked.clips()).some(({ recording, bytes }) => recording && bytes > 0));
  await asked.ask('/api/record', { method: 'DELETE' });
  await until(async () => !(await asked.clips())[0].recording);
  t.true((await countersIn(join(out, 'Videos/tscamera', (await asked.clips())[0].name))).length > 0);
});

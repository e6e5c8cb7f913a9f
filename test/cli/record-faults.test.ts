import {
  closeSync,
  constants,
  createReadStream,
  existsSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { cliPath, run, scratch, start, succeed, tscamera, until, words } from '../support/run.js';
import { countersIn, folder, gapsIn, greyFrames, jpegWebcam, probe, standIn } from '../support/video.js';

const record = (line) => words(`record --camera virtual:pattern --size 320x240 ${line}`);
const command = (line) => [process.execPath, cliPath, ...line];
const shell = (script, line, options = {}) => run('sh', ['-c', script, 'sh', ...command(line)], options);
const secondsShown = (output) => Number([...output.matchAll(/^0:([\d.]+) /gm)].at(-1)?.[1] ?? 0);
const seeded = (arbitrary, numRuns) => fc.sample(arbitrary, { seed: 7, numRuns });

/** Where each frame's bytes end in a file. */
async function frameEnds(path) {
  const { stdout } = await succeed('ffprobe', [
    ...words('-v quiet -select_streams v -show_entries packet=pos,size -of json'),
    path,
  ]);
  return JSON.parse(stdout).packets.map(({ pos, size }) => Number(pos) + Number(size));
}

for (const ending of ['mp4', 'mkv', 'ts']) {
  test(`a recording as ${ending} that is killed plays up to a second before`, async (t) => {
    const kill = async (milliseconds) => {
      const path = scratch(`a.${ending}`);
      const { child, done, output } = start(process.execPath, [cliPath, ...record(path)]);
      await until(() => secondsShown(output()) >= 2);
      await sleep(milliseconds);
      child.kill('SIGKILL');
      await done;
      const counters = await countersIn(path);
      t.true(counters.at(-1) - counters[0] >= 30 * (secondsShown(output()) - 1), `${counters.length} frames`);
    };
    await Promise.all(seeded(fc.nat(1000), 3).map(kill));
  });

  test(`a recording as ${ending} plays wherever the disk fills, also in its closing index`, async (t) => {
    const [full, line] = [scratch(`a.${ending}`), (path) => [cliPath, ...record(`-d 3 --keyframe 0.2 ${path}`)]];
    await succeed(process.execPath, line(full));
    const [size, ends] = [readFileSync(full).length, await frameEnds(full)];
    const fill = async (limit) => {
      const path = scratch(`b.${ending}`);
      const { child, done } = start(process.execPath, line(path));
      // A limit on file sizes cuts at any byte. It is set late, since it would also deny the camera its buffers.
      await until(() => existsSync(path));
      await run('prlimit', [`--pid=${child.pid}`, `--fsize=${limit}`]);
      const { status, stderr } = await done;
      t.true(status === 0 || /plays up to that point/.test(stderr), stderr);
      const [written, played] = [ends.filter((end) => end <= limit).length, (await countersIn(path)).length];
      t.true(played >= written - 25, `${played} of ${written} frames at ${limit} bytes`);
    };
    const limits = [size - 60, ...seeded(fc.integer({ min: ends[40], max: size }), ending === 'mp4' ? 15 : 3)];
    while (limits.length > 0) await Promise.all(limits.splice(0, 4).map(fill));
  });
}

test('a finished MP4 shows its length, and seeks', async (t) => {
  const path = scratch('a.mp4');
  await succeed(process.execPath, [cliPath, ...record(`-d 3 ${path}`)]);
  const [all, rest] = [await countersIn(path), await countersIn(path, ['-ss', '2.49'])];
  t.deepEqual([Math.round(10 * (await probe(path)).seconds), rest[0] - all[0]], [30, 75]);
});

test('a disk that stalls for ten seconds costs no frame', async (t) => {
  const [pipe, path] = [scratch('pipe.mjpeg'), scratch('a.mjpeg')];
  await succeed('mkfifo', [pipe]);
  // Nothing reads it, so writes block once it holds 64 KiB.
  const idle = openSync(pipe, constants.O_RDONLY | constants.O_NONBLOCK);
  const { done, output } = start(process.execPath, [cliPath, ...record(`--force --fps 15 -d 12 ${pipe}`)]);
  await until(() => secondsShown(output()) >= 11);
  writeFileSync(path, await buffer(createReadStream(pipe)));
  closeSync(idle);
  const counters = await countersIn(path);
  t.deepEqual([(await done).status, counters.length, gapsIn(counters)], [0, 180, 0]);
});

test("an encoder gets the camera's own memory, and one that stalls costs no frame", async (t) => {
  const [path, stall] = [scratch('a.mkv'), scratch('stall')];
  const env = standIn('x264enc tune=zerolatency', { STAND_IN_STALL: stall });
  const { child, done, output } = start(process.execPath, [cliPath, ...record(`--fps 15 ${path}`)], { env });
  await until(() => secondsShown(output()) >= 1);
  t.regex(output(), /(stand-in: (memfd|dmabuf)\n){5}/);
  writeFileSync(stall, '');
  const since = Date.now();
  await until(() => Date.now() > since + 3000);
  child.kill('SIGINT');
  rmSync(stall);
  t.is((await done).status, 0);
  const counters = await countersIn(path);
  t.deepEqual([counters.length >= 58, gapsIn(counters)], [true, 0]);
});

test('a lost log stops nothing, and nor does a hangup under nohup', async (t) => {
  const [path, out] = [scratch('a.mp4'), folder()];
  await shell('"$@" 2>&1 | head -1', record(`-d 3 ${path}`));
  t.is(Math.round((await probe(path)).seconds), 3);
  await shell('"$@" 2>&1 | head -1', words(`still -c virtual:pattern -s 64x48 --timelapse 0.1 --count 6 ${out}/a.jpg`));
  t.is(readdirSync(out).length, 6);

  const { child, done, output } = start('nohup', command(record(`-d 3 --force ${path}`)));
  await until(() => secondsShown(output()) >= 1);
  child.kill('SIGHUP');
  t.regex((await done).stdout, /: 0:03\.0/);
});

test('a reader of standard output that has had enough ends the recording quietly', async (t) => {
  const { stderr } = await shell('{ "$@"; echo "status $?" >&2; } | head -c 100 >/dev/null', record('-'));
  t.regex(stderr, /^(0:.*\n)*status 0\n$/);
});

test('with no microphone, the sound is silence', async (t) => {
  const path = scratch('a.mp4');
  const { status, stderr } = await tscamera(record(`-d 1 --audio ${path}`), {
    env: { GST_PLUGIN_FEATURE_RANK: 'pipewiresrc:NONE,pulsesrc:NONE,alsasrc:NONE' },
  });
  t.is(stderr.match(/the sound is silence/g)?.length, 1, stderr);
  t.deepEqual([status, (await probe(path)).codecs], [0, ['h264', 'aac']]);
});

test('segments can be named by date, and a name that is unclear is refused', async (t) => {
  const out = folder();
  await tscamera(record(`-d 1 --segment 0.7 ${out}/%Y%m%d-%02d.ts`));
  t.regex(readdirSync(out).sort().join(), /^20\d{6}-00\.ts,20\d{6}-01\.ts$/);
  const { status, stderr } = await tscamera(record(`--segment 1 ${out}/50%done.mp4`));
  t.deepEqual([status, /Write %%/.test(stderr)], [2, true]);
});

test("a webcam's own MJPEG is stored as it is, unless it has to change", async (t) => {
  const out = folder();
  const { file, own } = await jpegWebcam();
  for (const [name, line] of [
    ['same', ''],
    ['mirrored', '--hflip'],
  ])
    await succeed(process.execPath, [cliPath, ...words(`record -c ${file} -d 0.2 ${line} ${out}/${name}.mjpeg`)]);
  t.true(readFileSync(join(out, 'same.mjpeg')).subarray(0, own.length).equals(own));
  const [[same], [mirrored]] = await Promise.all(
    ['same', 'mirrored'].map((name) => greyFrames(`${out}/${name}.mjpeg`, 320, 240)),
  );
  t.true([10, 60, 100, 300].every((x) => Math.abs(same[3200 + x] - mirrored[3200 + 319 - x]) < 6));
});

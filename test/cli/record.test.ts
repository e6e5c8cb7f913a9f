import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { cliPath, run, scratch, start, succeed, tscamera, until, words } from '../support/run.js';
import { folder, greyFrames, probe, standIn } from '../support/video.js';
import { near } from '../support/viewer.js';

const record = (line) => words(`record --camera virtual:pattern --width 320 --height 240 --fps 30 ${line}`);
/** A live tone stands in for the microphone. */
const microphone = (properties = '') =>
  standIn('identity', {
    TSCAMERA_ENCODER: 'software',
    GST_PLUGIN_FEATURE_RANK: 'standinmicrophone:MAX',
    STAND_IN_MICROPHONE: `audiotestsrc is-live=true ${properties}`,
  });

/** The seconds of a file's sound, and of the tone in it. */
async function soundOf(path) {
  const { bytes } = await succeed('ffmpeg', ['-v', 'quiet', '-i', path, ...words('-ac 1 -ar 8000 -f s8 -')]);
  const samples = new Int8Array(bytes);
  return { seconds: samples.length / 8000, tone: samples.findLastIndex((level) => Math.abs(level) > 40) / 8000 };
}

test('bare H.264 goes to a file or to standard output, which gets nothing else', async (t) => {
  const [path, piped] = [scratch('a.h264'), scratch('b.h264')];
  t.is((await tscamera(record(`-d 0.5 -o ${path}`))).status, 0);
  const { bytes } = await tscamera(record('-d 0.5 -o -'));
  writeFileSync(piped, bytes);
  t.is(bytes.readUInt32BE(0), 1);
  for (const each of [path, piped]) near(t, (await probe(each)).frames, 17, 3);
  t.regex((await tscamera(record(`-d 0.5 -o ${path}`))).stderr, /exists already/);
});

test('sound is recorded beside the picture, also in segments', async (t) => {
  const out = folder();
  for (const line of [`${out}/a.mp4`, `${out}/b.mkv`, `${out}/c.mp4 --segment 5`])
    await succeed(process.execPath, [cliPath, ...record(`-d 2 --audio ${line}`)], { env: microphone() });
  for (const name of ['a.mp4', 'b.mkv', 'c-0000.mp4']) {
    const [{ codecs, seconds }, sound] = [await probe(join(out, name)), await soundOf(join(out, name))];
    t.deepEqual(codecs.sort(), ['aac', 'h264']);
    // On a busy machine the microphone may start late.
    t.true(
      sound.tone > seconds / 2 && sound.seconds < seconds + 0.2,
      `${name}: ${sound.tone} s of tone in ${seconds} s`,
    );
  }
  t.regex((await tscamera(record(`--audio ${out}/d.h264`))).stderr, /holds no sound/);
});

test('a microphone that fails in a recording gives a warning, and silence to the end', async (t) => {
  const path = scratch('a.mkv');
  const { stderr } = await succeed(process.execPath, [cliPath, ...record(`-d 4 --audio ${path}`)], {
    env: microphone('num-buffers=100'),
  });
  t.regex(stderr, /the sound is silence/);
  const { seconds, tone } = await soundOf(path);
  t.true(tone > 0 && seconds > tone + 0.5, `${tone} s of tone in ${seconds} s of sound`);
});

test('segments each play alone, and no frame is lost between them', async (t) => {
  const out = folder();
  const { stdout } = await tscamera(record(`-d 2.5 --segment 1 -o ${out}/a%02d.mp4`));
  t.deepEqual(readdirSync(out).sort(), ['a00.mp4', 'a01.mp4', 'a02.mp4']);
  const parts = await Promise.all(
    readdirSync(out)
      .sort()
      .map((name) => probe(join(out, name))),
  );
  t.deepEqual([parts[0].frames, parts[1].frames], [30, 30]);
  near(t, parts[1].seconds, 1, 0.2);
  near(t, 60 + parts[2].frames, 30 * Number(/: 0:([\d.]+)/.exec(stdout)[1]), 3);

  writeFileSync(join(out, 'b-0007.mkv'), 'mine');
  t.regex((await tscamera(record(`-d 0.1 --segment 1 ${out}/b.mkv`))).stdout, /Saved .*b-0008.mkv/);
});

for (const cue of ['signal', 'key']) {
  test(`a preroll writes nothing until a ${cue}, and then begins with the last seconds`, async (t) => {
    const path = scratch('a.mp4');
    const { child, done, output } = start(process.execPath, [cliPath, ...record(`--preroll 1 -d 0.5 ${path}`)]);
    await until(() => output().includes('0:03.'));
    t.false(existsSync(path));
    if (cue === 'key') child.stdin.write('\n');
    else child.kill('SIGUSR1');
    t.is((await done).status, 0, output());
    // It begins at a key frame, of which there are two a second.
    near(t, (await probe(path)).seconds, 1.85, 0.45);
  });
}

for (const line of ['a.mp4', 'a.mkv', 'a.mp4 --segment 100']) {
  test(`a full disk ends ${line} with a clear error, and it plays`, async (t) => {
    const [disk, kept] = [folder(), folder()];
    const script = `mount -t tmpfs -o size=600k none ${disk}; "$@"; status=$?; cp ${disk}/* ${kept}; exit $status`;
    const command = [
      process.execPath,
      cliPath,
      ...words(`record -c virtual:sensor -s 640x480 --set noise-reduction-mode=off --bitrate 3000 ${disk}/${line}`),
    ];
    const { status, stderr } = await run('unshare', ['-rm', 'sh', '-c', script, 'sh', ...command]);
    t.is(status, 1);
    t.regex(stderr, /the disk is full.*plays up to that point/);
    const [name] = readdirSync(kept);
    t.true((await probe(join(kept, name))).frames >= 15);
  });
}

test('a hardware encoder is used if it works, and passed over if it does not', async (t) => {
  // No machine that runs these tests has one, so a software one stands in.
  for (const [line, mark] of [
    ['x264enc tune=zerolatency key-int-max=77', 'keyint=77'],
    ['identity error-after=1 ! x264enc key-int-max=77', 'keyint=30'],
  ]) {
    const { bytes, status } = await tscamera(record('-d 0.2 -'), { env: standIn(line) });
    t.is(status, 0);
    t.true(bytes.includes(mark));
  }
});

test('a time lapse numbers its pictures, and a still can go to standard output', async (t) => {
  const out = folder();
  const still = (line) => tscamera(words(`still --camera virtual:pattern --width 320 --height 240 ${line}`));
  t.is((await still(`--timelapse 0.2 --count 3 -o ${out}/a.png`)).status, 0);
  t.deepEqual(readdirSync(out).sort(), ['a-0000.png', 'a-0001.png', 'a-0002.png']);
  t.false(readFileSync(join(out, 'a-0000.png')).equals(readFileSync(join(out, 'a-0001.png'))));
  t.regex((await still(`--timelapse 0.2 --count 1 -o ${out}/a.png`)).stdout, /a-0003.png/);
  const { bytes } = await still('-o -');
  t.deepEqual([bytes.readUInt16BE(0), bytes.readUInt16BE(bytes.length - 2)], [0xffd8, 0xffd9]);
});

test('a still takes a region and flips, and brings its raw frame and its metadata', async (t) => {
  const out = folder();
  const still = (line) => succeed(process.execPath, [cliPath, ...words(`still -c virtual:sensor -s 320x240 ${line}`)]);
  await still(`--roi 0.5,0.25,0.5,0.5 --raw --metadata ${out}/a.json ${out}/a.jpg`);
  t.deepEqual(readdirSync(out).sort(), ['a.dng', 'a.jpg', 'a.json']);
  t.deepEqual(JSON.parse(readFileSync(`${out}/a.json`, 'utf8'))['scaler-crop'], [1640, 616, 1640, 1232]);
  const corners = async (flips) => {
    await succeed(process.execPath, [
      cliPath,
      ...words(`still -c virtual:pattern -s 320x240 -f ${flips} ${out}/b.png`),
    ]);
    const [pixels] = await greyFrames(`${out}/b.png`, 320, 240);
    return [4 * 320 + 4, 5 * 320 - 4, 235 * 320 + 4, 236 * 320 - 4].map((at) => pixels[at]);
  };
  const [a, b, c, d] = await corners('');
  t.deepEqual(
    [await corners('--hflip'), await corners('--vflip'), await corners('--hflip --vflip --orientation 180')],
    [
      [b, a, d, c],
      [c, d, a, b],
      [a, b, c, d],
    ],
  );
  t.not(a, b);
});

test("rpicam-apps' words are understood, or answered with ours", async (t) => {
  const path = scratch('a.jpg');
  await succeed(process.execPath, [
    cliPath,
    ...words(`still -c virtual:sensor -s 320x240 --set shutter=5000 --set gain=2 -o ${path}`),
  ]);
  t.is(
    (await succeed('exiftool', ['-s3', '-ExposureTime', '-ISO', path])).stdout.replace(/1\/20[01]/, 'right'),
    'right\n200\n',
  );
  for (const [line, message] of [
    ['--shutter 5000', /Here that is --set exposure-time=5000\./],
    [
      '-t 2s -n --ev -1 --rotation 180 --timelapse 500',
      /--count.*\n.*leave it out.*\n.*exposure-value=-1.*\n.*rotate-180.*\n.*--timelapse 0\.5/,
    ],
    ['--roi 0.5,0,0.6,1', /--roi takes X,Y,W,H/],
    ['--set exposure-tim=1', /Did you mean.*exposure-time/],
    ['--width 640', /--width and --height together/],
  ])
    t.regex((await tscamera(words(`still -c virtual:sensor ${line} -o ${scratch('b.jpg')}`))).stderr, message);
  t.regex((await tscamera(words('info virtual:sensor'))).stdout, /exposure-time +\d+ to \d+ µs/);
});

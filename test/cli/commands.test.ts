import { existsSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { readCaptureScript } from '../../src/cli/capture-script.js';
import { virtualDisplay } from '../support/display.js';
import { capture, cliPath, decodeVideo, run, scratch, start, succeed, tscamera, until, words } from '../support/run.js';

const command = (line, ...more) => tscamera([...words(line), ...more]);

const plainUser = process.getuid() === 0 ? { uid: 65534, gid: 65534 } : {};
// A clone in /root is closed to every other user.
const testAsPlainUser = (await run('test', ['-r', cliPath], plainUser)).status === 0 ? test : test.skip;

test('list and info tell what there is, also as JSON', async (t) => {
  t.regex((await command('list')).stdout, /virtual:pattern, virtual:sensor/);
  t.true(Array.isArray(JSON.parse((await command('list --json')).stdout)));
  const { stdout } = await command('info --camera virtual:sensor');
  for (const expected of [
    /pixel-array-size +3296x2480/,
    /1920x1080 +0\.81 to 47\.57 fps/,
    /analogue-gain +1 to 10\.667/,
    /af-mode +manual, auto, continuous/,
  ])
    t.regex(stdout, expected);
  const info = JSON.parse((await command('info virtual:sensor --json')).stdout);
  t.like(info, {
    id: 'virtual:sensor',
    properties: { model: 'imx219' },
    controls: { 'scaler-crop': { max: [0, 0, 3280, 2464] } },
  });
  t.is(info.rawModes.length, 6);
});

test('a mistake gets a sentence or two on stderr, with a suggestion and no stack trace', async (t) => {
  const still = `still ${scratch('a.jpg')}`;
  const cases = {
    stil: [2, /no command "stil"\. Did you mean "still"\?/],
    [`${still} --camra x`]: [2, /no option "--camra"\. Did you mean "--camera"\?/],
    [`${still} --size`]: [2, /--size needs a value/],
    [`${still} --size big`]: [2, /written like 1280x720/],
    [`${still} --fps fast`]: [2, /--fps takes a number/],
    [`${still} -c virtual:sensor --set exposur-time=5`]: [2, /Did you mean "exposure-time"\?/],
    [`${still} --set gamma=high`]: [2, /gamma takes a number; got "high"/],
    [`${still} extra`]: [2, /"extra" was not expected/],
    still: [2, /FILE is missing/],
    'still a.gif': [2, /must end in \.jpg, \.jpeg, \.png or \.dng/],
    'still /no/folder/a.jpg': [1, /its folder does not exist/],
    [`${still} -c virtual:sensr`]: [1, /Did you mean "virtual:sensor"\?/],
    [`${still} -c virtual:pattern --set zoom=2`]: [1, /does not have zoom/],
    [`record ${scratch('a.mp4')} -c virtual:sensor --size 3280x2464 --fps 30`]: [
      1,
      /cannot do 3280x2464 at 30 fps\. The nearest is 3280x2464 NV12 at 21\.19 fps/,
    ],
    [`capture ${scratch('a.raw')} -c virtual:pattern`]: [1, /has no raw stream/],
  };
  for (const [line, [status, expected]] of Object.entries(cases)) {
    const result = await command(line);
    t.like(result, { status, stdout: '' }, line);
    t.regex(result.stderr, /^tscamera: [^\n]+\n$/);
    t.regex(result.stderr, expected);
  }
});

test('no command overwrites a file unasked', async (t) => {
  for (const [name, ending, kept] of [
    ['still', 'png', 'png'],
    ['record -d 0.2', 'mkv', 'mkv'],
    ['capture -n 1', 'raw', 'yaml'],
  ]) {
    const stem = scratch('kept');
    writeFileSync(`${stem}.${kept}`, 'precious');
    const line = `${name} ${stem}.${ending} -c virtual:sensor --sensor-mode 1640x1232:10`;
    t.regex((await command(line)).stderr, /exists already\. Choose another name, or add --force/);
    t.is(readFileSync(`${stem}.${kept}`, 'latin1'), 'precious');
    t.like(await command(`${line} --force`), { status: 0 });
    t.not(readFileSync(`${stem}.${kept}`, 'latin1'), 'precious');
  }
});

test('record shows progress, takes any file name, and finishes its file at Ctrl-C', async (t) => {
  const [file, plain] = [scratch('a "b" ! é.mp4'), scratch('plain.mp4')];
  const { child, done, output } = start(process.execPath, [
    cliPath,
    'record',
    file,
    ...words('-c virtual:sensor -s 640x360 --fps 25 --set brightness=-0.2 --set colour-gains=1.7,1.5 --orientation 90'),
  ]);
  // A busy machine records fewer frames a second, and must say so.
  const shownFrames = () => {
    const [, seconds, fps] = /0:(\d\d\.\d) +([\d.]+) fps +\d+ dropped +\d+\.\d\d MB\n$/.exec(output()) ?? [];
    return fps <= 25.1 && seconds * fps >= 45 && seconds * fps;
  };
  const shown = await until(shownFrames);
  process.kill(-child.pid, 'SIGINT');
  t.regex((await done).stdout, /^Saved /);
  writeFileSync(plain, readFileSync(file));
  const frames = await decodeVideo(plain);
  t.true(frames.length >= shown - 3 && frames[30][5] < 80);
  t.regex((await succeed('gst-discoverer-1.0', [plain])).stdout, /Width: 360\s+Height: 640/);
});

test('record stops after --duration, and reports a full disk', async (t) => {
  for (const file of [scratch('short.mkv'), scratch('short.mp4')]) {
    const { stdout } = await command(`record ${file} -c virtual:sensor -s 320x240 -d 1`);
    const said = Number(/ 0:(\d\d\.\d) /.exec(stdout)[1]);
    const stored = Number(/Duration: 0:00:(\S+)/.exec((await succeed('gst-discoverer-1.0', [file])).stdout)[1]);
    t.true(said >= 1 && Math.abs(said - stored) < 0.06, `it said ${said} s, and the file says ${stored}`);
    const { length } = await decodeVideo(file);
    t.true(length > 20 && length < 60, `${length} frames`);
  }
  const full = scratch('full.mp4');
  await run('ln', ['-s', '/dev/full', full]);
  t.like(await command(`record ${full} -f -c virtual:pattern -d 5`), {
    status: 1,
    stderr: 'tscamera: No space left: the disk is full. The recording has ended, and nothing was saved.\n',
  });
});

test('preview shows the picture in a window', async (t) => {
  const env = await virtualDisplay(t);
  const { child, done } = start(process.execPath, [cliPath, ...words('preview -c virtual:pattern -s 640x480')], {
    env,
  });
  const colourAt = async (x) => [
    ...(await capture('ximagesrc num-buffers=1 show-pointer=false ! videoconvert ! video/x-raw,format=RGB', { env }))
      .subarray(3 * (800 * 100 + x))
      .subarray(0, 3),
  ];
  await until(async () => (await colourAt(40))[0] > 200);
  t.deepEqual(
    (await colourAt(440)).map((level) => level > 128),
    [true, false, false],
  );
  child.kill('SIGINT');
  t.is((await done).status, 0);
  t.regex(
    (await tscamera(words('preview -c virtual:pattern'), { env: { DISPLAY: '', WAYLAND_DISPLAY: '' } })).stderr,
    /There is no display/,
  );
});

test('capture writes frames, their metadata and a camera file that replays them, following a script', async (t) => {
  const [stem, script] = [scratch('take'), scratch('script.yaml')];
  writeFileSync(
    script,
    'frames:\n  0: { exposure-time: 2000, analogue-gain: 1 }\n  2:\n    ExposureTime: 16000\n    scaler-crop: [0, 0, 200, 100]\n',
  );
  t.is(
    (
      await command(
        `capture ${stem}.raw -c virtual:sensor -s 1640x1232 --format SRGGB10_CSI2P -n 12 --script ${script}`,
      )
    ).status,
    0,
  );
  const lines = readFileSync(`${stem}.jsonl`, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.is(statSync(`${stem}.raw`).size, 12 * 2052 * 1232);
  t.deepEqual(
    [lines[1]['scaler-crop'][2], lines[2]['scaler-crop'][2], lines[11]['exposure-time']],
    [3280, 200, 15_992],
  );
  const replayed = await capture(
    `tscamerasrc camera-name=${stem}.yaml ae-enable=false awb-enable=false gamma=1 num-buffers=12 ! video/x-raw,format=RGB,width=8,height=8`,
  );
  const ratios = lines.map(
    (line, frame) => replayed[frame * 192 + 3 * 12 + 1] / (line['exposure-time'] * line['analogue-gain']),
  );
  t.true(Math.max(...ratios) / Math.min(...ratios) < 1.15, `${ratios}`);
});

test("a script reads the same in cam's layout, in any case and encoding, and a mistake is placed", async (t) => {
  const read = (content) => {
    const path = scratch('script.yaml');
    writeFileSync(path, content);
    return readCaptureScript(path);
  };
  const plain = 'loop: 4\nframes:\n  1:\n    ae-enable: false\n    af-mode: auto\n    colour-gains: [1.5, 2]\n';
  const cam =
    'properties:\n  - loop: 4\nframes:\n  - 1:\n      AeEnable: false\n      AfMode: 1\n      ColourGains: [ 1.5, 2 ]\n';
  const expected = { loop: 4, frames: new Map([[1, { AeEnable: false, AfMode: 'auto', ColourGains: [1.5, 2] }]]) };
  for (const content of [
    plain,
    cam,
    plain.toUpperCase(),
    Buffer.from(`\ufeff${plain.replaceAll('\n', '\r\n')}`, 'utf16le'),
  ])
    t.deepEqual(await read(content), expected);
  await t.throwsAsync(read('frames:\n  3: { gama: 1 }'), {
    message: /at frame 3: There is no control "gama"\. Did you mean "gamma"\?$/,
  });
  await t.throwsAsync(read('frame: {}'), { message: /Did you mean "frames"/ });
  await t.throwsAsync(read('['.repeat(1e5)), { message: /nests more than/ });
  await t.throwsAsync(read('#'.repeat(2e6)), { message: /the limit is 1024 KiB/ });
});

testAsPlainUser('install-plugin and its undoing need no root, and doctor says what to mend', async (t) => {
  const home = scratch('home');
  mkdirSync(home, { mode: 0o777 });
  await run('chmod', ['777', home, join(home, '..')]);
  const user = {
    env: { HOME: home, XDG_DATA_HOME: '', XDG_CACHE_HOME: '', GST_PLUGIN_PATH: '' },
    ...plainUser,
  };
  const isVisible = async () => (await run('gst-inspect-1.0', ['tscamerasrc'], user)).status === 0;
  t.regex(
    (await tscamera(['doctor'], user)).stdout,
    /ok +tscamerasrc delivers frames\nnote .* Run "tscamera install-plugin"/,
  );
  t.is((await tscamera(['install-plugin'], user)).status, 0);
  await succeed('gst-launch-1.0', words('tscamerasrc camera-name=virtual:sensor num-buffers=1 ! fakesink'), user);
  t.is((await tscamera(['install-plugin', '--undo'], user)).status, 0);
  t.false((await isVisible()) || existsSync(join(home, '.local/share/gstreamer-1.0/plugins/libgsttscamera.so')));

  symlinkSync('/gone/libgsttscamera.so', join(home, '.local/share/gstreamer-1.0/plugins/libgsttscamera.so'));
  t.regex((await tscamera(['doctor'], user)).stdout, /FAIL .*leads to \/gone\/.*whose package is gone/);
  t.is((await tscamera(['install-plugin'], user)).status, 0);
  t.regex((await tscamera(['doctor'], user)).stdout, /^ok +GStreamer finds tscamerasrc by itself$/m);

  const broken = await tscamera(['doctor'], {
    env: { TSCAMERA_NODE: '/no/node', TSCAMERA_TUNING_FILE: '/no/tuning.json' },
  });
  t.is(broken.status, 1);
  t.regex(broken.stdout, /FAIL .*TSCAMERA_NODE names[\s\S]*FAIL .*tuning\.json.* Mend it/);
});

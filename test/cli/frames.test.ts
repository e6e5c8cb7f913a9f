import { readFileSync } from 'node:fs';
import test from 'ava';
import { cliPath, run, scratch, succeed, tscamera, words } from '../support/run.js';

const pattern = '--camera=virtual:pattern --size=322x242';
const shell = (line) => run('bash', ['-o', 'pipefail', '-c', line.replace('tscamera', cliPath)]);

test('ffmpeg reads the pipe, and sees the colours that the bare pixels have', async (t) => {
  const [decoded, bare] = [scratch('a.rgb'), scratch('b.rgb')];
  const piped = await shell(
    `tscamera frames ${pattern} -n 3 -o - | ffmpeg -v error -i - -f rawvideo -pix_fmt rgb24 ${decoded}`,
  );
  t.is(piped.status, 0, piped.stderr);
  const { stderr } = await succeed(cliPath, ['frames', ...words(pattern), '--format=RGB', '--count=3', bare]);
  t.regex(stderr, /322x242 RGB at 30 fps/);
  const [one, other] = [readFileSync(decoded), readFileSync(bare)];
  t.deepEqual([one.length, other.length], [3 * 322 * 242 * 3, 3 * 322 * 242 * 3]);
  for (let x = 20; x < 322; x += 40) {
    const at = 3 * (322 * 100 + x);
    for (const channel of [0, 1, 2]) t.true(Math.abs(one[at + channel] - other[at + channel]) <= 4, `at ${x}`);
  }
});

test('it ends well when the reader has had enough, and overwrites nothing', async (t) => {
  const { status, stdout, stderr } = await shell(`tscamera frames ${pattern} --format=GRAY8 --fps=25 -o - | head -n 1`);
  t.deepEqual([status, stdout.trim(), stderr], [0, 'YUV4MPEG2 W322 H242 F25:1 Ip A1:1 Cmono XCOLORRANGE=FULL', '']);
  t.regex((await tscamera(words(`frames ${pattern} ${cliPath}`))).stderr, /exists already/);
  t.like(await tscamera(words(`frames ${pattern} --format=nope -o -`)), { status: 2 });
});

test('the header has the rate that frame-duration-limits gives the frames', async (t) => {
  const line = 'frames -c virtual:sensor -s 64x48 --set frame-duration-limits=100000,100000 -n 1 -o -';
  t.regex((await tscamera(words(line))).stdout, /^YUV4MPEG2 W64 H48 F10:1 /);
});

import { chmodSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import test from 'ava';
import { cliPath, run, start, succeed, tscamera, until, words } from '../support/run.js';
import { serve, token } from '../support/server.js';
import { folder } from '../support/video.js';

const pattern = '-c virtual:pattern -s 320x240';
const bearer = { authorization: `Bearer ${token}` };
const paths = words(`/ /snapshot.jpg /stream.mjpg /stream.mp4 /?action=stream /api/camera /api/controls /api/events
  /api/record /api/clips /api/clips/a.mp4 /api/frame /api/motion /nothing`);

/** The status of the answer to one request. */
async function rtspStatus(url, method, headers = '') {
  const socket = connect(new URL(url).port, '127.0.0.1');
  socket.write(`${method} ${url} RTSP/1.0\r\nCSeq: 1\r\n${headers}\r\n`);
  for await (const answer of socket) return Number(`${answer}`.split(' ')[1]);
}

test('every path needs the token, on loopback too', async (t) => {
  const server = await serve(t.teardown, pattern);
  t.regex(`${server.url} ${server.rtsp}`, /^http:\/\/127.0.0.1:\d+ rtsp:\/\/127.0.0.1:/);
  for (const path of paths) t.is((await server.ask(path, { headers: {} })).status, 401, path);
  for (const method of ['OPTIONS', 'DESCRIBE', 'SETUP', 'PLAY']) t.is(await rtspStatus(server.rtsp, method), 401);
  t.is(await rtspStatus(`${server.rtsp}?token=wrong`, 'DESCRIBE'), 401);
  t.is(await rtspStatus(server.rtsp, 'OPTIONS', `Authorization: Bearer ${token}\r\n`), 200);
  t.false(server.output().includes(token));

  // A browser sends its cookie to every port of the machine, so that opens nothing but the page.
  const [cookie] = (await server.ask(`/?token=${token}`, { headers: {} })).headers['set-cookie'][0].split(';');
  t.false(cookie.includes(token));
  for (const path of paths)
    t.is((await server.ask(path, { headers: { cookie } })).status, path === '/' ? 200 : 401, path);
});

test('other sites can neither read the camera nor change it, even with no token', async (t) => {
  const server = await serve(t.teardown, `${pattern} --no-token --no-rtsp --allow-host cam.example`);
  const status = async (headers, method = 'GET') => (await server.ask('/api/controls', { headers, method })).status;
  for (const host of ['localhost:1', '[::1]:80', '192.168.1.2', 'CAM.example']) t.is(await status({ host }), 200, host);
  for (const headers of [
    { host: 'rebound.example' },
    { host: 'localhost.rebound.example' },
    { origin: 'http://other.example' },
    { origin: 'http://127.0.0.1:1' },
    { origin: 'null' },
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
  ])
    t.deepEqual([await status(headers), await status(headers, 'PATCH')], [403, 403], JSON.stringify(headers));
  t.is(await status({ origin: server.url }, 'PATCH'), 200);
  t.is((await server.ask('/snapshot.jpg')).headers['cross-origin-resource-policy'], 'same-origin');
});

test("clips come from the pattern's files alone, with ranges", async (t) => {
  const out = folder();
  for (const name of ['a-0001.mp4', 'secret.mp4', 'a-1.mp4']) writeFileSync(join(out, name), '0123456789');
  symlinkSync(join(out, 'secret.mp4'), join(out, 'a-0002.mp4'));
  const server = await serve(t.teardown, `${pattern} --no-rtsp --record ${out}/a.mp4 --repeat`);
  t.deepEqual(
    (await server.clips()).map(({ url, bytes }) => [url, bytes]),
    [['/api/clips/a-0001.mp4', 10]],
  );
  const ranged = (range) => server.ask('/api/clips/a-0001.mp4', { headers: { ...bearer, range } });
  for (const [range, status, text] of [
    ['bytes=2-4', 206, '234'],
    ['bytes=-2', 206, '89'],
    ['x', 200, '0123456789'],
  ]) {
    const answer = await ranged(range);
    t.deepEqual([answer.status, `${answer.bytes}`], [status, text]);
  }
  t.is((await ranged('bytes=10-')).status, 416);
  for (const name of ['secret.mp4', 'a-1.mp4', 'a-0002.mp4', `..%2F${out.split('/').at(-1)}%2Fa-0001.mp4`, '%00', ''])
    t.is((await server.ask(`/api/clips/${name}`)).status, 404, name);
  t.is((await server.ask('/api/clips/%zz')).status, 400);
});

test('bodies, viewers and failed logins have limits', async (t) => {
  const server = await serve(t.teardown, pattern);
  t.is((await server.patch(' '.repeat(20_000))).status, 413);
  const viewers = await Promise.all(Array.from({ length: 33 }, () => server.open('/stream.mjpg')));
  t.deepEqual(viewers.map(({ statusCode }) => statusCode).sort(), [...Array(32).fill(200), 503]);
  const statuses = async ({ ask }, ...tokens) => {
    const found = [];
    for (const each of tokens) found.push((await ask(`/api/record?token=${each}`, { headers: {} })).status);
    return found;
  };
  // A minute may end in between.
  t.deepEqual([...new Set(await statuses(server, ...Array(21).fill('wrong'), token))], [401, 429, 200]);
  const weak = await serve(t.teardown, `${pattern} --no-rtsp`, { env: { TSCAMERA_TOKEN: 'short' } });
  t.true(
    (await statuses(weak, ...Array(21).fill(['wrong', 'short']).flat())).some((status, at) => at % 2 && status === 429),
  );
});

test('the token is made once, is private, and shows only on a terminal', async (t) => {
  const env = { TSCAMERA_TOKEN: '', XDG_CONFIG_HOME: folder() };
  const path = join(env.XDG_CONFIG_HOME, 'tscamera/token');
  const server = await serve(t.teardown, `${pattern} --no-rtsp`, { env });
  const made = readFileSync(path, 'utf8').trim();
  t.deepEqual([statSync(path).mode & 0o777, made.length, server.output().includes(made)], [0o600, 36, false]);
  t.true(server.output().includes(path));
  const command = `${process.execPath} ${cliPath} serve ${pattern} --no-rtsp --listen 0 -d 0.1`;
  const terminal = start('script', ['-qec', command, '/dev/null'], { env });
  await until(() => terminal.output().includes(`/?token=${made}`));
  chmodSync(path, 0o644);
  t.regex((await tscamera(words(`serve ${pattern}`), { env })).stderr, /other users can read it/);
});

test('--cert and --key give HTTPS', async (t) => {
  const out = folder();
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=cam.example -keyout ${out}/key -out ${out}/cert`;
  await succeed('openssl', words(request));
  const { url } = await serve(t.teardown, `${pattern} --no-rtsp --cert ${out}/cert --key ${out}/key`);
  const { port } = new URL(url);
  const line = `-sf --noproxy * --cacert ${out}/cert --resolve cam.example:${port}:127.0.0.1 -u :${token} https://cam.example:${port}/api/record`;
  t.false(JSON.parse((await succeed('curl', words(line))).stdout).recording);
  t.regex(
    (await tscamera(words(`serve ${pattern} --no-token --cert ${out}/key --key ${out}/key`))).stderr,
    /take a certificate/,
  );
});

test('mistakes are told at once, and the unit runs the same command in the same folder', async (t) => {
  const { url } = await serve(t.teardown, `${pattern} --no-rtsp`);
  const cases = Object.entries({
    [`--listen ${new URL(url).port}`]: /another program does/,
    '--listen http://a': /written like/,
    '--on-motion': /needs --record/,
    '--record a.mp4 --preroll 5': /need --on-motion or --repeat/,
    '--record a.avi': /must end in/,
    '--record a.mp4 --keep 20': /--keep takes a size/,
    '--record a.mp4 --exec nothing-at-all': /needs a program/,
    '--text 100%': /Write %% for a percent sign/,
  });
  await Promise.all(
    cases.map(async ([line, message]) =>
      t.regex((await tscamera(words(`serve --no-token ${pattern} ${line}`))).stderr, message),
    ),
  );
  const cwd = folder();
  const { stdout } = await run(process.execPath, [cliPath, ...words('serve --record clips/%F.mp4 --print-unit')], {
    cwd,
  });
  t.true(stdout.includes(`\nWorkingDirectory=-${cwd}\n`) && stdout.includes('"serve" "--record" "clips/%%F.mp4"\n'));
});

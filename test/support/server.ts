import { request } from 'node:http';
import { connect } from 'node:net';
import { cliPath, start, until, withoutPaceWarning, words } from './run.js';

export const token = 'a-token-that-is-long-enough';

/** Runs `tscamera serve` on free ports of loopback. `onEnd` is given what stops it. */
export async function serve(onEnd, line, { env = {}, more = [], ...options } = {}) {
  const ports = [
    ...(line.includes('--listen') ? [] : ['--listen=0']),
    ...(line.includes('rtsp') ? [] : ['--rtsp-port=0']),
  ];
  const server = start(process.execPath, [cliPath, 'serve', ...ports, ...words(line), ...more], {
    ...options,
    env: { TSCAMERA_TOKEN: token, ...env },
  });
  const stop = (signal = 'SIGTERM') => server.child.kill(signal) && server.done;
  onEnd(stop);
  await until(() => /token|Everyone/.test(server.output()) || server.child.exitCode !== null, 'the server', 300);
  const [, url, rtsp] = /at (\S+)\/(?: and (\S+))?$/m.exec(server.output()) ?? [];
  if (!url) throw new Error(server.output());

  /** Gives the response as soon as it begins. Unlike fetch, this lets a test set any header. */
  const open = (path, { method = 'GET', body, headers = { authorization: `Bearer ${token}` } } = {}) =>
    new Promise((resolve, reject) => {
      const { hostname, port } = new URL(url);
      request({ hostname, port, path, method, headers, agent: false }, (response) =>
        resolve(response.on('error', () => {})),
      )
        .on('error', reject)
        .end(typeof body === 'object' ? JSON.stringify(body) : body);
    });
  const ask = async (path, options) => {
    const response = await open(path, options);
    const bytes = Buffer.concat(await response.toArray());
    const isJson = response.headers['content-type'] === 'application/json' && bytes.length > 0;
    return { status: response.statusCode, headers: response.headers, bytes, json: isJson && JSON.parse(bytes) };
  };
  /** Gives an array that fills with the response's chunks, and has `close`. */
  const watch = async (path) => {
    const [response, chunks] = [await open(path), []];
    response.on('data', (chunk) => chunks.push(chunk));
    return Object.assign(chunks, { close: () => response.destroy() });
  };
  const listen = async () => {
    const chunks = await watch('/api/events');
    const named = (name) =>
      [...chunks.join('').matchAll(/event: (\w+)\ndata: (.*)\n\n/g)].flatMap(([, kind, data]) =>
        kind === name ? JSON.parse(data) : [],
      );
    return Object.assign(named, { close: chunks.close });
  };
  return {
    ...server,
    url,
    rtsp,
    stop,
    open,
    ask,
    watch,
    listen,
    patch: (body) => ask('/api/controls', { method: 'PATCH', body }),
    clips: async () => (await ask('/api/clips')).json,
    warnings: () => withoutPaceWarning(server.output()).match(/^tscamera: .*/gm) ?? [],
  };
}

/** The whole JPEGs in the chunks of an MJPEG stream. */
export function jpegsIn(chunks) {
  const bytes = Buffer.concat(chunks);
  return [...bytes.toString('latin1').matchAll(/Content-Length: (\d+)\r\n\r\n/g)].flatMap(
    ({ 0: header, 1: length, index }) => {
      const jpeg = bytes.subarray(index + header.length).subarray(0, Number(length));
      return jpeg.length === Number(length) ? [jpeg] : [];
    },
  );
}

/** Resolves at the first packet, and gives what hangs up. It sends no TEARDOWN, as a viewer that is killed sends none. */
export async function joinOverRtsp(rtsp) {
  const socket = connect(new URL(rtsp).port, '127.0.0.1').on('error', () => {});
  const closed = new Promise((_, reject) => socket.on('close', () => reject(new Error('The server hung up.'))));
  closed.catch(() => {});
  const next = () => Promise.race([closed, new Promise((resolve) => socket.once('data', resolve))]);
  const ask = async (line, headers = '', last = '\r\n\r\n') => {
    socket.write(`${line} RTSP/1.0\r\nCSeq: 1\r\nAuthorization: Bearer ${token}\r\n${headers}\r\n`);
    let answer = '';
    while (!answer.includes(last)) answer += await next();
    if (!answer.startsWith('RTSP/1.0 200')) throw socket.destroy() && new Error(answer);
    return answer;
  };
  await ask(`DESCRIBE ${rtsp}`, '', 'a=control:stream');
  const [session] = /Session: [^;\r]+/.exec(
    await ask(`SETUP ${rtsp}/stream=0`, 'Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n'),
  );
  await ask(`PLAY ${rtsp}`, `${session}\r\n`);
  await next();
  return () => socket.destroy();
}

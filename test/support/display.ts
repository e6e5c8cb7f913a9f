import { start, until } from './run.js';

/** An X server for the length of a test. Gives the environment that uses it. */
export async function virtualDisplay(t) {
  const server = start('Xvfb', ['-displayfd', '1', '-nolisten', 'tcp', '-screen', '0', '800x600x24']);
  t.teardown(() => server.child.kill() && server.done);
  return { DISPLAY: `:${await until(() => /^\d+(?=\n)/.exec(server.output())?.[0])}`, WAYLAND_DISPLAY: '' };
}

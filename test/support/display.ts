import { start, until } from './run.js';

/** An X server for the length of a test. Gives the environment that uses it. */
export async function virtualDisplay(t) {
  // Without -noreset it refuses clients for a moment whenever the last one leaves, as autovideosink's trials do.
  const server = start('Xvfb', ['-displayfd', '1', '-noreset', '-nolisten', 'tcp', '-screen', '0', '800x600x24']);
  t.teardown(() => server.child.kill() && server.done);
  return { DISPLAY: `:${await until(() => /^\d+(?=\n)/.exec(server.output())?.[0])}`, WAYLAND_DISPLAY: '' };
}

import test from 'ava';
import { tscamera, words } from '../support/run.js';

// The cases run at the sensor's own pace, so all of them take minutes.
const parts = process.env.SHORT ? ['api/', '*/5', '/viewfinder/89'] : ['api/', 'balanced/', 'start-stop/'];

for (const part of parts) {
  test(`virtual:sensor passes the cases of ${part}, and skips none`, async (t) => {
    const { status, stdout } = await tscamera(
      words(`compliance --camera virtual:sensor --size 640x480 --fps 42 --filter ${part}`),
    );
    t.is(status, 0, stdout);
    t.regex(stdout, /^\d+ passed, 0 failed, 0 skipped$/m);
  });
}

import test from 'ava';
import { tscamera, words } from '../support/run.js';

for (const part of ['api/', 'balanced/', 'start-stop/']) {
  test(`virtual:sensor passes the cases of ${part}, and skips none`, async (t) => {
    const { status, stdout } = await tscamera(
      words(`compliance --camera virtual:sensor --size 640x480 --fps 42 --filter ${part}`),
    );
    t.is(status, 0, stdout);
    t.regex(stdout, /^\d+ passed, 0 failed, 0 skipped$/m);
  });
}

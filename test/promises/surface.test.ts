import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { reportFolder, reports } from './surface.js';

const advice = 'Programs rely on every line of the report. If this change only adds, run "npm run surface".';

for (const [name, report] of Object.entries(reports)) {
  test(`the public surface is as ${name} says`, async (t) => {
    t.is(await report(packageRoot), readFileSync(join(reportFolder, name), 'utf8'), advice);
  });
}

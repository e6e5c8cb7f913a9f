import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { buildPath, packageRoot } from '../../src/linux/package-paths.js';
import { succeed } from '../support/run.js';

test("no file of the shell calls one that comes after it in meson's list", async (t) => {
  const [, list] = /^shell_sources = files\((.*?)^\)/ms.exec(
    readFileSync(join(packageRoot, 'gst-plugin/meson.build'), 'utf8'),
  );
  const files = list.match(/[\w-]+\.c(?=')/g);
  const symbols = async (option, file) =>
    (await succeed('nm', ['-gj', option, buildPath('gst-plugin/libgsttscamera.so.p', `${file}.o`)])).stdout.match(
      /^ts_\w+/gm,
    ) ?? [];
  const defined = await Promise.all(files.map((file) => symbols('--defined-only', file)));
  t.true(defined.flat().length > 50);
  for (const [index, file] of files.entries()) {
    const later = defined.slice(index + 1).flat();
    t.deepEqual(
      (await symbols('-u', file)).filter((name) => later.includes(name)),
      [],
      file,
    );
  }
});

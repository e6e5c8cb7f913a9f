import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'ava';
import { referencePage } from '../../src/build/codegen/reference.js';
import { packageRoot } from '../../src/linux/package-paths.js';
import { cliPath, decodeVideo, run, scratch, succeed } from '../support/run.js';

const pages = ['README.md', ...readdirSync(join(packageRoot, 'docs')).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith('.md'),
);
const read = (page) => readFileSync(join(packageRoot, page), 'utf8');

/** An empty project that has the package. */
function project() {
  const folder = scratch('project');
  mkdirSync(join(folder, 'node_modules/.bin'), { recursive: true });
  symlinkSync(packageRoot, join(folder, 'node_modules/tscamera'));
  symlinkSync(cliPath, join(folder, 'node_modules/.bin/tscamera'));
  return folder;
}

const runners = {
  sh: ['sh', '-e'],
  js: [process.execPath],
  yaml: [cliPath, 'capture', '--camera=virtual:sensor', '--size=1640x1232', 'frames.raw', '--script'],
};

for (const page of pages) {
  for (const [index, [, language, code]] of [...read(page).matchAll(/^```(sh|js|yaml)\n(.*?)^```/gms)].entries()) {
    test(`example ${index + 1} in ${page} runs`, async (t) => {
      const [cwd, file] = [project(), `example.${language.replace('js', 'mjs')}`];
      writeFileSync(join(cwd, file), code);
      const [program, ...args] = runners[language];
      const { status, stderr } = await run(program, [...args, file], {
        cwd,
        env: { PATH: `${cwd}/node_modules/.bin:${process.env.PATH}` },
      });
      t.is(status, 0, stderr);
      t.notRegex(stderr, /warning/i);
      for (const [video] of code.matchAll(/\w+\.mp4/g)) t.true((await decodeVideo(join(cwd, video))).length > 20);
    });
  }
}

test('what "npm start" runs records a video', async (t) => {
  const file = scratch('sample.mp4');
  await succeed(join(packageRoot, 'scripts/record-sample'), [file]);
  t.is((await decodeVideo(file)).length, 90);
});

test("no page or message has users run npx, which could fetch a stranger's package", async (t) => {
  t.is(
    (
      await run('grep', ['-rlE', 'npx +tscamera', 'README.md', 'docs', 'examples', 'src', 'gst-plugin'], {
        cwd: packageRoot,
      })
    ).status,
    1,
  );
});

test('the page of properties is current', (t) => {
  t.is(read('docs/properties.md'), referencePage(), 'Run "npm run docs".');
});

test('every link leads somewhere', (t) => {
  for (const page of pages) {
    for (const [, target, heading] of read(page).matchAll(/\]\(([^)#]+)#?([^)]*)\)/g)) {
      const path = join(dirname(page), target);
      t.true(existsSync(join(packageRoot, path)), `${page} links to ${target}`);
      if (heading) t.regex(read(path), new RegExp(`^#+ ${heading.replaceAll('-', '[ -]')}$`, 'im'));
    }
  }
});

// The tarball of "npm run package", on systems that have only the manual's apt line.
import { copyFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { javascriptModule } from '../support/modules.js';
import { freshEnvironment } from '../support/python.js';
import { decodeVideo, run, succeed, withoutPaceWarning, words } from '../support/run.js';
import { emptyFolder, inRoot, limit, nodeIn, rootPath } from './roots.js';

const read = (page) => readFileSync(join(packageRoot, page), 'utf8');
const name = `tscamera-${JSON.parse(read('package.json')).version}.tgz`;
const tarball = join(packageRoot, name);
const installLines = /^\$ npm install --global.*?(?=^```)/ms.exec(read('docs/install.md'))[0].replace(/^\$ /gm, '');
const examples = (language) =>
  [...read('README.md').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms'))]
    .map(([, code]) => code)
    .join('');

async function checkExamples(t, folder, { stdout, stderr }) {
  t.notRegex(withoutPaceWarning(stdout + stderr), /FAIL|warning|tscamera:/i);
  t.regex(stdout, /^ok +The algorithm module builtin$/m);
  t.deepEqual(
    stdout.match(/^note .*/gm).map((line) => /No camera was found/.test(line)),
    [true],
  );
  t.regex(stdout, /^\d+ 307200 \d+$/m);
  t.is((await decodeVideo(join(folder, 'video.mp4'))).length, 60);
  t.true((await decodeVideo(join(folder, 'clip.mp4'))).length > 1);
  t.is((await succeed('exiftool', ['-s3', '-ImageSize', join(folder, 'photo.jpg')])).stdout, '1280x720\n');
}

test.before(() => succeed(join(packageRoot, 'scripts/package'), [], { limit }));

test('it weighs under 10 MB, and holds no private key and no path of this machine', async (t) => {
  t.true(statSync(tarball).size < 10e6);
  const folder = await emptyFolder();
  await succeed('tar', ['-xf', tarball, '-C', folder]);
  const traces = ['BEGIN PRIVATE KEY', packageRoot, '/tmp/tmp.', 'tscamera/sysroot'];
  t.like(await run('grep', ['-rlF', ...traces.flatMap((trace) => ['-e', trace]), folder]), { status: 1, stdout: '' });
});

for (const major of [20, 22, 24]) {
  test(`with Node ${major} and no compiler, a plain user follows the manual`, async (t) => {
    t.false(existsSync(join(await rootPath('bare'), 'usr/bin/cc')));
    const folder = await emptyFolder();
    copyFileSync(tarball, join(folder, name));
    javascriptModule(
      'export default () => ({ configure: () => ({}), process: () => ({}) });',
      {},
      join(folder, 'mine'),
    );
    await succeed('chmod', ['777', join(folder, 'mine')]);
    writeFileSync(join(folder, 'example.mjs'), examples('js'));
    const script = [
      // Debian's own is 20.
      major === 20 ? '' : await nodeIn(folder, major),
      'node --version',
      installLines,
      examples('sh'),
      'ln -s ~/.local/lib/node_modules . && node example.mjs',
      'tscamera modules --sign mine && TSCAMERA_IPA_PATH=mine tscamera doctor | grep -x "ok  *The algorithm module test"',
    ];
    writeFileSync(join(folder, 'script'), script.join('\n'));
    const result = await inRoot(
      'bare',
      folder,
      'HOME=/project setpriv --reuid=nobody --regid=nogroup --clear-groups sh -e script',
    );
    t.regex(result.stdout, new RegExp(`^v${major}\\.`));
    t.log(/^added .*/m.exec(result.stdout)[0]);
    await checkExamples(t, folder, result);
  });
}

test("on arm64, the README's lines run", async (t) => {
  const folder = await emptyFolder();
  await succeed('npm', [
    ...words('install --ignore-scripts --no-audit --no-fund --cpu=arm64 --prefix'),
    folder,
    tarball,
  ]);
  writeFileSync(join(folder, 'example.mjs'), examples('js'));
  const script = [
    'export HOME=/project PATH=/project/node_modules/.bin:$PATH',
    'node -p process.arch; tscamera install-plugin; tscamera doctor',
    examples('sh'),
    'node example.mjs',
  ];
  const result = await inRoot('arm64', folder, script.join('\n'));
  t.regex(result.stdout, /^arm64$/m);
  await checkExamples(t, folder, result);
});

const pythonOutputs = {
  'edges.py': ['edges.png'],
  'fixed_exposure.py': [],
  'hdr.py': ['hdr.jpg'],
  'motion.py': ['motion-000.mp4'],
  'photo.py': ['photo.jpg'],
  'stereo.py': ['stereo.png'],
  'video.py': ['video.mp4', 'during.jpg'],
};

test('a new Python environment outside the checkout runs the examples, with the installed package', async (t) => {
  const prefix = await emptyFolder();
  await succeed('npm', ['install', '--global', '--prefix', prefix, '--no-audit', '--no-fund', tarball]);
  const { python, cwd } = await freshEnvironment(join(prefix, 'bin/tscamera'));
  const examples = join(prefix, 'lib/node_modules/tscamera/examples/python');
  t.deepEqual(readdirSync(examples), Object.keys(pythonOutputs));
  for (const [example, files] of Object.entries(pythonOutputs)) {
    const env = { PATH: `${prefix}/bin:${process.env.PATH}` };
    const { status, stderr } = await run(python, [join(examples, example), 'virtual:sensor', 'virtual:sensor'], {
      cwd,
      env,
    });
    t.deepEqual([status, withoutPaceWarning(stderr).replace(/^ .*\n/gm, '')], [0, ''], example);
    for (const file of files) t.true(statSync(join(cwd, file)).size > 10_000, file);
  }
});

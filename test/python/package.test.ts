import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { packageRoot } from '../../src/linux/package-paths.js';
import { freshEnvironment } from '../support/python.js';
import { cliPath, run, succeed } from '../support/run.js';

const { python, cwd } = await freshEnvironment();

test("the installed package's own tests pass", async (t) => {
  const options = { cwd, env: { TSCAMERA_BIN: cliPath } };
  const { status, stderr } = await run(python, [join(packageRoot, 'test/python/client.py')], options);
  t.is(status, 0, stderr);
});

test('the package and the examples have sound types', async (t) => {
  const installed = (await succeed(python, ['-c', 'import tscamera; print(tscamera.__path__[0])'])).stdout.trim();
  const examples = join(packageRoot, 'examples/python');
  await succeed('cp', ['-r', installed, ...readdirSync(examples).map((name) => join(examples, name)), '.'], { cwd });
  const flags = ['--strict', '--python-version=3.9', '--ignore-missing-imports', '--exclude=venv'];
  const { status, stdout } = await run('/usr/bin/python3', ['-m', 'mypy', ...flags, '.'], { cwd });
  t.is(status, 0, stdout);
});

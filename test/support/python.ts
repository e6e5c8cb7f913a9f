import { dirname, join } from 'node:path';
import { cliPath, scratch, succeed } from './run.js';

/** A new virtual environment with the wheel of `cli`. Debian's numpy stands in for one from an index. */
export async function freshEnvironment(cli = cliPath) {
  const folder = scratch('venv');
  await succeed(process.env.PYTHON ?? '/usr/bin/python3', ['-m', 'venv', '--system-site-packages', folder]);
  const wheel = (await succeed(cli, ['wheel-path'])).stdout.trim();
  await succeed(join(folder, 'bin/pip'), ['install', '--no-index', '--disable-pip-version-check', wheel]);
  return { python: join(folder, 'bin/python'), cwd: dirname(folder) };
}

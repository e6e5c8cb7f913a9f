import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/linux/package-paths.js';
import { succeed, words } from './run.js';

/** Like a fresh clone, but with the changes that are not committed yet. */
export async function copyRepository(folder) {
  const left = words('node_modules build dist .git');
  for (const name of readdirSync(packageRoot).filter((entry) => !left.includes(entry)))
    cpSync(join(packageRoot, name), join(folder, name), { recursive: true });
  const commit = 'git init -q && git add -A && git -c user.name=test -c user.email=test@localhost commit -qm test';
  await succeed('sh', ['-c', commit], { cwd: folder });
}

import { spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed, words } from '../support/run.js';

export const limit = 1_500_000;
const root = join(packageRoot, 'test/systems/root');

export async function rootPath(name) {
  return (await succeed(root, ['path', name], { limit })).stdout.trim();
}

/** Runs a shell line that must succeed in a Debian 13 root, where `folder` is /project. */
export function inRoot(name, folder, line) {
  return succeed(root, ['run', name, folder, line], { limit });
}

/** Anyone may write to it. */
export async function emptyFolder() {
  const folder = scratch('project');
  mkdirSync(folder);
  await succeed('chmod', ['777', folder]);
  return folder;
}

/** For a program that Debian lacks. */
export async function fromCondaForge(prefix, wanted) {
  if (spawnSync('micromamba', ['--version']).error)
    throw new Error(`${wanted} comes from conda-forge, which needs micromamba on PATH.`);
  const flags = words('create --yes --quiet --override-channels --channel conda-forge --prefix');
  await succeed('micromamba', [...flags, prefix, wanted], { limit });
}

/** Installs a release of Node, and gives the shell line that chooses it. */
export async function nodeIn(folder, major) {
  const prefix = `node-${major}`;
  await fromCondaForge(join(folder, prefix), `nodejs=${major}`);
  return `export PATH=/project/${prefix}/bin:$PATH npm_config_nodedir=/project/${prefix}`;
}

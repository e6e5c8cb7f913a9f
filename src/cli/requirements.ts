import { spawnSync } from 'node:child_process';
import { listed } from '../files/text.js';

export interface Requirement {
  readonly neededFor: 'library' | 'plugin' | 'typelib';
  /** Debian's name. */
  readonly package: string;
  /** Succeeds if it is there. */
  readonly check: readonly [string, ...string[]];
}

const requirements: readonly Requirement[] = [
  { neededFor: 'library', package: 'build-essential', check: [process.env.CXX?.split(' ')[0] ?? 'c++', '--version'] },
  { neededFor: 'library', package: 'meson', check: ['meson', '--version'] },
  { neededFor: 'library', package: 'ninja-build', check: ['ninja', '--version'] },
  { neededFor: 'library', package: 'pkg-config', check: ['pkg-config', '--version'] },
  { neededFor: 'library', package: 'libhwy-dev', check: ['pkg-config', 'libhwy'] },
  { neededFor: 'plugin', package: 'libgstreamer1.0-dev', check: ['pkg-config', 'gstreamer-1.0 >= 1.20'] },
  { neededFor: 'plugin', package: 'libgstreamer-plugins-base1.0-dev', check: ['pkg-config', 'gstreamer-video-1.0'] },
  { neededFor: 'typelib', package: 'libgirepository1.0-dev', check: ['pkg-config', 'gobject-introspection-1.0'] },
];

export function succeeds([program, ...args]: readonly [string, ...string[]]): boolean {
  return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
}

export function missingRequirements(): Requirement[] {
  return requirements.filter(({ check }) => !succeeds(check));
}

/** Names the packages, with the command that installs them. */
export function howToInstall(packages: readonly string[]): string {
  return `${listed(packages)}. On Debian or Ubuntu, run "sudo apt install ${packages.join(' ')}"`;
}

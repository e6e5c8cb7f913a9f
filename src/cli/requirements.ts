import { spawnSync } from 'node:child_process';

export interface Requirement {
  readonly neededFor: 'library' | 'plugin' | 'typelib' | 'sharing' | 'RTSP';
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
  { neededFor: 'library', package: 'libjpeg-dev', check: ['pkg-config', 'libjpeg'] },
  { neededFor: 'library', package: 'libuv1-dev', check: ['pkg-config', 'libuv'] },
  { neededFor: 'plugin', package: 'libgstreamer1.0-dev', check: ['pkg-config', 'gstreamer-1.0 >= 1.20'] },
  { neededFor: 'plugin', package: 'libgstreamer-plugins-base1.0-dev', check: ['pkg-config', 'gstreamer-video-1.0'] },
  { neededFor: 'typelib', package: 'libgirepository1.0-dev', check: ['pkg-config', 'gobject-introspection-1.0'] },
  { neededFor: 'sharing', package: 'libpipewire-0.3-dev', check: ['pkg-config', 'libpipewire-0.3 >= 0.3.56'] },
  { neededFor: 'RTSP', package: 'libgstrtspserver-1.0-dev', check: ['pkg-config', 'gstreamer-rtsp-server-1.0'] },
];

export function succeeds([program, ...args]: readonly [string, ...string[]]): boolean {
  return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
}

/** GStreamer 1.22 denies an element whose version is below its own, unless it is told which will do. */
export function hasElement(name: string): boolean {
  return succeeds(['gst-inspect-1.0', '--exists', '--atleast-version=0.0', name]);
}

export function missingRequirements(): Requirement[] {
  return requirements.filter(({ check }) => !succeeds(check));
}

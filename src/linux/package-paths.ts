import { existsSync } from 'node:fs';
import { join } from 'node:path';

/** Holds in src/ and in dist/ alike, since both lie directly in the package. */
export const packageRoot: string = join(import.meta.filename, '../../../');

/** meson sets TSCAMERA_BUILD_DIR for the steps that it runs, since its folder may be anywhere. */
export function buildPath(...parts: string[]): string {
  return join(process.env.TSCAMERA_BUILD_DIR ?? join(packageRoot, 'build'), ...parts);
}

export function notBuilt(cause: unknown): Error {
  return new Error('The native parts of tscamera are not built. Run "npx tscamera build".', { cause });
}

export function isBuilt(): boolean {
  return [
    buildPath('ipa', 'public-key.pem'),
    buildPath('native', 'libtscamera-native.so'),
    buildPath('native', 'watch.node'),
  ].every(existsSync);
}

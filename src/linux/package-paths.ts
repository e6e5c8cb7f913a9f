import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Holds in src/ and in dist/ alike, since both lie directly in the package. */
export const packageRoot: string = fileURLToPath(new URL('../../', import.meta.url));

export function buildPath(...parts: string[]): string {
  return join(packageRoot, 'build', ...parts);
}

export function notBuilt(cause: unknown): Error {
  return new Error('The native parts of tscamera are not built. Run "npx tscamera build".', { cause });
}

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Holds in src/ and in dist/ alike, since both lie directly in the package. */
export const packageRoot: string = join(import.meta.filename ?? '', '../../../');

function isBuiltIn(folder: string): boolean {
  return ['ipa/public-key.pem', 'native/libtscamera-native.so', 'native/watch.node'].every((part) =>
    existsSync(join(folder, part)),
  );
}

/** Where a build from source goes. meson sets TSCAMERA_BUILD_DIR for the steps that it runs, since its folder may be anywhere. */
export const sourceBuildFolder: string = process.env.TSCAMERA_BUILD_DIR ?? join(packageRoot, 'build');
const prebuiltFolder = join(packageRoot, `prebuilt/linux-${process.arch}`);

/** Whether the binaries are those that came with the package. Ones that were built here come first. */
export const isPrebuilt: boolean =
  !process.env.TSCAMERA_BUILD_DIR && isBuiltIn(prebuiltFolder) && !isBuiltIn(sourceBuildFolder);

export function buildPath(...parts: string[]): string {
  return join(isPrebuilt ? prebuiltFolder : sourceBuildFolder, ...parts);
}

export function notBuilt(cause: unknown): Error {
  if (!existsSync(join(packageRoot, 'dist/hub/thread.cjs')))
    return new Error(
      "tscamera cannot find its own files, so it seems to have been bundled. Mark it as external, as with esbuild's --external:tscamera.",
      { cause },
    );
  const message = isPrebuilt
    ? `The binaries that came with tscamera do not load here (${cause}). Run "tscamera build --from-source".`
    : 'The native parts of tscamera are not built. Run "tscamera build".';
  return new Error(message, { cause });
}

export function isBuilt(): boolean {
  return isBuiltIn(buildPath());
}

export function packageVersion(): string {
  return JSON.parse(readFileSync(join(packageRoot, 'package.json'), 'utf8')).version;
}

/** pip reads the name, the version and what the wheel runs on from the file's name. */
export function wheelPath(): string {
  return join(packageRoot, `dist/tscamera-${packageVersion()}-py3-none-any.whl`);
}

import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { howToInstall } from '../../files/text.js';
import { buildPath, isPrebuilt, packageRoot, sourceBuildFolder } from '../../linux/package-paths.js';
import { defineCommand } from '../command.js';
import { missingRequirements, type Requirement } from '../requirements.js';

const parts: Readonly<Record<Requirement['neededFor'], string>> = {
  library: 'The library',
  plugin: 'The GStreamer plugin',
  typelib: 'tscamera/gstreamer',
  sharing: 'Sharing through PipeWire',
  RTSP: 'The RTSP server',
};

function run(quiet: boolean, program: string, ...args: string[]): void {
  const result = spawnSync(program, args, { cwd: packageRoot, stdio: quiet ? 'pipe' : 'inherit', encoding: 'utf8' });
  if (result.status === 0) return;
  if (quiet) process.stderr.write(`${result.stdout}${result.stderr}`);
  throw new Error(`The build failed in ${program}; its output is above.`);
}

/** The types of tscamera/gstreamer come from the typelibs, by way of node-gtk, which is optional. */
function generateTypes(binaries: string, quiet: boolean): void {
  const [typelib, types] = [
    join(binaries, 'gst-plugin/TsCamera-1.0.typelib'),
    join(sourceBuildFolder, 'gi-types/TsCamera-1.0.d.ts'),
  ];
  const modified = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (modified(types) >= modified(typelib)) return;
  try {
    const generator = createRequire(import.meta.url).resolve('node-gtk/bin/node-gtk.js');
    const env = { ...process.env, GI_TYPELIB_PATH: dirname(typelib) };
    execFileSync(process.execPath, [generator, 'generate-types', 'TsCamera-1.0', '--outdir', dirname(types)], {
      env,
      stdio: 'ignore',
    });
  } catch {
    if (!quiet) console.log('tscamera/gstreamer has no types, since node-gtk is not installed and built.');
  }
}

export const command = defineCommand({
  options: {
    quiet: { short: 'q', help: 'Print only problems' },
    'from-source': { help: 'Compile even if the package came with binaries' },
  },
  async run({ quiet = false, 'from-source': fromSource }) {
    if (isPrebuilt && !fromSource) {
      generateTypes(buildPath(), quiet);
      if (!quiet) console.log('The package came with binaries. --from-source compiles others in their place.');
      return 0;
    }
    const folder = sourceBuildFolder;
    const missing = missingRequirements();
    const lacks = (part: Requirement['neededFor']): boolean => missing.some(({ neededFor }) => neededFor === part);
    const advice = `${howToInstall(missing.map((requirement) => requirement.package))}, then "tscamera build".`;
    if (lacks('library')) throw new Error(`The build needs ${advice}`);

    const settings = [
      `-Dnode=${process.execPath}`,
      `-Dgstreamer=${lacks('plugin') ? 'disabled' : 'enabled'}`,
      `-Dintrospection=${lacks('typelib') ? 'disabled' : 'enabled'}`,
      `-Dpipewire=${lacks('sharing') ? 'disabled' : 'enabled'}`,
      `-Drtsp=${lacks('RTSP') ? 'disabled' : 'enabled'}`,
      // A user's newer compiler may warn of more than ours, which is no reason to fail their install.
      `-Dwerror=${Boolean(process.env.CI) && existsSync(join(packageRoot, 'test'))}`,
    ];
    // A meson build folder holds absolute paths, so one that has moved is made anew.
    const [stampFile, stamp] = [join(folder, 'configured-for'), [packageRoot, ...settings].join('\n')];
    if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== stamp) {
      // The signing key stays, or modules signed with it would lose their trust.
      const stale = existsSync(folder) ? readdirSync(folder).filter((name) => name !== 'ipa') : [];
      for (const name of stale) rmSync(join(folder, name), { recursive: true, force: true });
      run(quiet, 'meson', 'setup', folder, ...settings);
      writeFileSync(stampFile, stamp);
    }
    run(quiet, 'ninja', '-C', folder);
    generateTypes(folder, quiet);
    if (missing[0]) console.error(`tscamera: ${parts[missing[0].neededFor]} was left out. It needs ${advice}`);
    return 0;
  },
});

#!/usr/bin/env node
import { messageOf, printable, quoted, suggestion } from '../files/text.js';
import { isBuilt, packageVersion } from '../linux/package-paths.js';
import { type Command, helpFor, parseArguments, UsageError } from './command.js';

// Each is loaded on demand: "build" and "doctor" must run when the native parts are missing.
const commands: Readonly<Record<string, readonly [summary: string, load: () => Promise<{ command: unknown }>]>> = {
  list: ['List the cameras', () => import('./commands/list.js')],
  info: ["Show a camera's formats, modes, controls and properties", () => import('./commands/info.js')],
  preview: ['Show a camera in a window', () => import('./commands/preview.js')],
  still: ['Take a picture or a time lapse, as JPEG, PNG or DNG', () => import('./commands/still.js')],
  record: ['Record video, as MP4, MKV, MPEG-TS, H.264 or MJPEG', () => import('./commands/record.js')],
  serve: [
    'Watch and adjust a camera from a browser, stream it, and record what happens',
    () => import('./commands/serve.js'),
  ],
  share: ['Offer a camera to every program at once, browsers included', () => import('./commands/share.js')],
  frames: ['Write frames to a pipe or a file, as Y4M or bare pixels', () => import('./commands/frames.js')],
  capture: [
    'Save raw frames, their metadata and a camera file that replays them',
    () => import('./commands/capture.js'),
  ],
  tune: ['Make a tuning file from shots of a ColorChecker', () => import('./commands/tune.js')],
  compliance: ['Check that a camera keeps the rules of the API', () => import('./commands/compliance.js')],
  doctor: ['Check the installation, and say how to mend it', () => import('./commands/doctor.js')],
  modules: ['List the algorithm modules, or sign one', () => import('./commands/modules.js')],
  'install-plugin': ["Make the element visible to this user's GStreamer", () => import('./commands/install-plugin.js')],
  'plugin-path': ['Print the folder for GST_PLUGIN_PATH', () => import('./commands/plugin-path.js')],
  'wheel-path': ['Print the path of the Python package, for pip', () => import('./commands/wheel-path.js')],
  'python-host': [
    'Run cameras for the Python package, which starts this itself',
    () => import('./commands/python-host.js'),
  ],
  build: ['Build the native parts and the plugin', () => import('./commands/build.js')],
};

function overview(): string {
  const rows = Object.entries(commands).map(([name, [summary]]) => `  ${name.padEnd(16)} ${summary}`);
  return ['Usage: tscamera COMMAND [OPTION...]', '', ...rows, '', '"tscamera COMMAND --help" lists its options.'].join(
    '\n',
  );
}

/** npm may have been told to skip install scripts. */
async function buildIfNeeded(): Promise<void> {
  if (isBuilt()) return;
  console.error('tscamera: Building the native parts, once. This takes a minute or so.');
  await (await import('./commands/build.js')).command.run({ quiet: true }, '');
}

async function main([name = '--help', ...args]: string[]): Promise<number | undefined> {
  const entry = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (['--help', '-h', 'help'].includes(name)) console.log(overview());
  else if (name === '--version') console.log(packageVersion());
  else if (!entry) {
    throw new UsageError(
      `There is no command ${quoted(name)}.${suggestion(name, Object.keys(commands)) || ' --help lists them.'}`,
    );
  } else {
    if (!['build', 'doctor', 'wheel-path'].includes(name)) await buildIfNeeded();
    const command = (await entry[1]()).command as Command;
    if (!args.includes('--help') && !args.includes('-h')) return command.run(...parseArguments(command, args));
    console.log(helpFor(name, entry[0], command));
  }
  return 0;
}

// A reader such as "head" that has had enough is no failure, and no reason to stop work whose result goes elsewhere.
process.stderr.on('error', () => {});
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code === 'EPIPE' || process.exitCode) return;
  const reason = error.code === 'ENOSPC' ? 'the disk is full' : error.message;
  console.error(`tscamera: Standard output cannot be written: ${reason}.`);
  process.exitCode = 1;
});

try {
  const status = await main(process.argv.slice(2));
  process.exitCode ||= status;
} catch (error) {
  console.error(`tscamera: ${messageOf(error).split('\n').map(printable).join('\n')}`);
  process.exitCode = error instanceof UsageError || (error instanceof Error && error.name === 'FileNameError') ? 2 : 1;
}

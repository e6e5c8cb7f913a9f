import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildPath, packageRoot } from '../../src/linux/package-paths.js';

const overrides = {
  // ava's workers pass on the TypeScript loader this way, and programs under test must not get it.
  NODE_OPTIONS: '',
  GST_PLUGIN_PATH: buildPath('gst-plugin'),
  GST_DEBUG_NO_COLOR: '1',
};

let scratchFolder: string | undefined;
let scratchCount = 0;

/** A path that nothing uses, in a folder that goes when the process ends. */
export function scratch(name = 'file') {
  if (!scratchFolder) {
    const folder = mkdtempSync(join(tmpdir(), 'tscamera-test-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
    scratchFolder = folder;
  }
  return join(scratchFolder, `${scratchCount++}-${name}`);
}

/** Starts a program in a process group of its own. `done` gives its status and output. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, {
    detached: true,
    ...options,
    env: { ...process.env, ...overrides, ...options.env },
  });
  const out = [];
  let stderr = '';
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const output = () => Buffer.concat(out).toString() + stderr;
  const limit = setTimeout(() => child.kill('SIGKILL'), options.limit ?? 240_000);
  const done = new Promise((resolve, reject) => {
    child.on('error', reject);
    child.on('close', (status, signal) => {
      const bytes = Buffer.concat(out);
      resolve({ status: status ?? signal, bytes, stdout: bytes.length < 1e7 ? bytes.toString() : '', stderr });
    });
  }).finally(() => clearTimeout(limit));
  return { child, done, output };
}

export function run(program, args, options = {}) {
  return start(program, args, options).done;
}

/** Runs a program that must succeed. */
export async function succeed(program, args, options = {}) {
  const result = await run(program, args, options);
  if (result.status !== 0)
    throw new Error(
      `${program} ${args.join(' ')} gave ${result.status}:\n${result.stdout.slice(-3000)}${result.stderr}`,
    );
  return result;
}

export function words(line) {
  return line.trim().split(/\s+/);
}

export function gstLaunch(line, options = {}) {
  return run('gst-launch-1.0', words(line), options);
}

/** Quality steps down on a busy host, as it does for users. That warning says nothing of the camera. */
export const isAboutPace = (text) => text.includes('cannot keep the frame rate');
export const withoutPaceWarning = (output) => output.replace(/^.*cannot keep the frame rate.*\n?/gm, '');
/** For a test that needs exact pixels. */
export const fullQuality = { TSCAMERA_STEP_DOWN: '0' };

/** All the bytes that come out of the end of a launch line. A warning from the camera fails it, unless it is `troubled`. */
export async function capture(line, { troubled = false, ...options } = {}) {
  // gst-launch prints no warning while it is quiet, so they are read from the debug log.
  const env = { GST_DEBUG: 'tscamera*:2', ...options.env };
  const { bytes, stderr } = await succeed('gst-launch-1.0', words(`-q ${line} ! fdsink`), { ...options, env });
  if (!troubled && /WARN +tscamera/.test(withoutPaceWarning(stderr)))
    throw new Error(`A healthy camera gave a warning: ${stderr}`);
  return bytes;
}

export const cliPath = join(packageRoot, 'dist/cli/main.js');

export function tscamera(args, options = {}) {
  return run(process.execPath, [cliPath, ...args], options);
}

export async function until(
  condition,
  what = String(condition),
  seconds = Number(process.env.PATIENCE ?? 90_000) / 1000,
) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(10)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${what}`);
}

/** But for the esbuild that loads the tests. */
export function childrenOf(pid) {
  const isLoader = (child) => {
    try {
      return readFileSync(`/proc/${child}/comm`, 'utf8') === 'esbuild\n';
    } catch {
      return false;
    }
  };
  return allChildrenOf(pid).filter((child) => !isLoader(child));
}

function allChildrenOf(pid) {
  return readdirSync(`/proc/${pid}/task`).flatMap((task) => {
    try {
      return words(readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8'))
        .filter(Boolean)
        .map(Number);
    } catch {
      return [];
    }
  });
}

export function isAlive(pid) {
  try {
    return !/^State:\s+Z/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));
  } catch {
    return false;
  }
}

/** Decodes a video file, and gives each frame as grey pixels of the given size. */
export async function decodeVideo(file, width = 64, height = 36) {
  const demuxer = file.endsWith('.mkv') ? 'matroskademux' : 'qtdemux';
  const bytes = await capture(
    // With direct rendering, GStreamer 1.26 aborts now and then on a width that is no multiple of 16.
    `filesrc location=${file} ! ${demuxer} ! avdec_h264 direct-rendering=false ! videoscale ! videoconvert ! video/x-raw,format=GRAY8,width=${width},height=${height}`,
  );
  return Array.from({ length: bytes.length / (width * height) }, (_, index) =>
    bytes.subarray(index * width * height, (index + 1) * width * height),
  );
}

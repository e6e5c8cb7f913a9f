import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { toShell } from '../../src/element/protocol.js';
import { Codec } from '../../src/element/wire.js';
import { buildPath, packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed, words } from './run.js';

const shellSources = [
  ...readdirSync(join(packageRoot, 'gst-plugin'))
    .filter((name) => name.endsWith('.c'))
    .map((name) => `gst-plugin/${name}`),
  ...['messages.c', 'property-table.c'].map((name) => buildPath('gst-plugin', name)),
];

/** Links the shell and some test sources into one program, two folders below the package, where the shell finds its script. */
export async function buildWithShell(name, sanitizers, sources, flags = '') {
  const program = buildPath('sanitized', name);
  mkdirSync(buildPath('sanitized'), { recursive: true });
  const modules = 'gstreamer-1.0 gstreamer-video-1.0 gstreamer-allocators-1.0 gstreamer-controller-1.0';
  const libraries = (await succeed('pkg-config', words(`--cflags --libs ${modules}`))).stdout;
  const options = `-g -O1 -D_GNU_SOURCE -fsanitize=${sanitizers} -fno-sanitize-recover=all -Igst-plugin -I${buildPath('gst-plugin')} ${flags}`;
  await succeed('clang', [...words(options), ...shellSources, ...sources, ...words(libraries), '-ldl', '-o', program], {
    cwd: packageRoot,
  });
  return program;
}

/** Sound conversations, for the fuzzer to start from. */
export function fuzzSeeds() {
  const folder = scratch('corpus');
  mkdirSync(folder);
  const codec = new Codec(toShell);
  const blank = { int: 0, flag: false, time: 0, text: '', numbers: [] };
  const packet = (type, fields = {}) => {
    const defaults = Object.fromEntries(Object.entries(toShell[type]).map(([name, kind]) => [name, blank[kind]]));
    const bytes = codec.encode({ type, ...defaults, ...fields });
    return Buffer.concat([Buffer.from([bytes.length & 255, bytes.length >> 8]), bytes]);
  };
  const formats = [
    ['video/x-raw,format=NV12,width=14,height=7', [0, 16, 14, 7, 112, 16, 14, 4]],
    ['video/x-raw,format=YUY2,width=9,height=4', [0, 32, 20, 4]],
    ['video/x-bayer,format=rggb,width=10,height=4', [0, 16, 10, 4]],
    ['image/jpeg', []],
  ];
  for (const [index, [caps, planes]] of formats.entries()) {
    const frames = [false, true].map((copy) =>
      packet('frame', {
        pad: 1,
        epoch: 1,
        buffer: 1,
        copy,
        bytesUsed: planes.length ? 0 : 50,
        metadata: [7, 1, 5000, 1, 1, 2, 18, 2, 1.5, 2],
      }),
    );
    const opening = [
      packet('offer', { roles: 15, caps }),
      packet('opened'),
      packet('format', { pad: 1, caps, planes }),
      packet('memory', { buffer: 1, size: 256 }),
    ];
    const closing = [
      packet('retire', { buffer: 1 }),
      ...['latency', 'outage', 'log', 'problem', 'pong'].map((type) => packet(type)),
    ];
    writeFileSync(join(folder, `seed-${index}`), Buffer.concat([...opening, ...frames, ...closing]));
  }
  return folder;
}

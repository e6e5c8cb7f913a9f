/** The public surface of a built tree, as the texts of the files in report/. */
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { packageRoot } from '../../src/linux/package-paths.js';
import { scratch, succeed } from '../support/run.js';

export const reportFolder = join(packageRoot, 'test/promises/report');

const entries = { tscamera: 'index', 'tscamera-ipa': 'ipa/index', 'tscamera-gstreamer': 'gstreamer/index' };
const sorted = (lines) => `${[...new Set(lines)].filter(Boolean).sort().join('\n')}\n`;

function typescriptReport(root, name) {
  const folder = scratch('api');
  mkdirSync(folder);
  const entry = join(root, `dist/${entries[name]}.d.ts`);
  const silent = { default: { logLevel: 'none', addToApiReportFile: false } };
  const configuration = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(root, 'package.json'),
    configObject: {
      projectFolder: root,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { module: 'nodenext', lib: ['esnext'], types: ['node'], strict: true, skipLibCheck: true },
          files: [entry],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: folder,
        reportTempFolder: join(folder, 'draft'),
        includeForgottenExports: name !== 'tscamera-gstreamer',
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const { succeeded } = Extractor.invoke(configuration, {
    localBuild: true,
    messageCallback: (message) => {
      message.handled = message.logLevel !== 'error';
    },
  });
  if (!succeeded) throw new Error(`API Extractor could not read ${entry}`);
  // Whether something has a comment is no part of the promise.
  const report = readFileSync(join(folder, `${name}.api.md`), 'utf8').replace(/^ *\/\/ (@public|\(undoc).*\n/gm, '');
  if (name !== 'tscamera-gstreamer') return report;
  // What the Node class leaves unexported is GStreamer's own types, which differ with the system.
  return `\`\`\`ts\n${report.match(/^export (.*\{\n[\s\S]*?^\}|.*)\n/gm).join('\n')}\`\`\`\n`;
}

async function elementReport(root) {
  const { stdout } = await succeed('/usr/bin/python3', [join(packageRoot, 'test/promises/describe-element.py')], {
    env: { GST_PLUGIN_PATH: join(root, 'build/gst-plugin'), GST_REGISTRY: scratch('registry') },
  });
  const page = readFileSync(join(root, 'docs/properties.md'), 'utf8');
  const fields = [...page.slice(page.search(/^## Metadata/m)).matchAll(/^\| `(.+?)` \| (.+?) \|/gm)];
  const reported = /^A frame reports .*/m.exec(page)[0].match(/(?<=`)[a-z-]+(?=`)/g);
  const functions = await succeed('nm', ['-Dj', '--defined-only', join(root, 'build/gst-plugin/libgsttscamera.so')]);
  return sorted([
    ...stdout.split('\n'),
    ...fields.map(([, name, type]) => `metadata ${name}: ${type}`),
    ...reported.map((name) => `metadata ${name}: as the property`),
    ...functions.stdout.match(/^ts_.*/gm).map((name) => `function ${name}`),
  ]);
}

async function commandReport(root) {
  const help = async (...args) =>
    (await succeed(process.execPath, [join(root, 'dist/cli/main.js'), ...args, '--help'])).stdout;
  const lines = [];
  for (const [, name] of (await help()).matchAll(/^ {2}([a-z-]+) /gm)) {
    const text = await help(name);
    lines.push(/^Usage: tscamera (.*)/.exec(text)[1].replace(' [OPTION...]', ''));
    for (const [, short, long, value = ''] of text.matchAll(/^ {2}(?:(-\w),| {3}) (--\S+)( \S+)?/gm))
      lines.push(`${name} ${long}${value}`, short && `${name} ${short} is ${long}`);
  }
  return sorted(lines);
}

/** Offsets are those of a 64-bit processor. */
function moduleReport(root) {
  const { structs } = JSON.parse(readFileSync(join(root, 'build/abi-ipa.json'), 'utf8'));
  const header = readFileSync(join(root, 'native/tscamera-ipa.h'), 'utf8');
  return sorted([
    ...Object.entries(structs).flatMap(([name, { size, fields }]) => [
      `struct ${name}: ${size} bytes`,
      ...Object.entries(fields).map(
        ([field, [at, bytes, kind]]) => `struct ${name}.${field}: ${bytes} at ${at}, ${kind}`,
      ),
    ]),
    ...header.match(/^IPA_EXPORT [^;]+|IPA_\w+ = [^,]+/gm).map((line) => line.replace(/\s+/g, ' ')),
  ]);
}

export const reports = {
  ...Object.fromEntries(Object.keys(entries).map((name) => [`${name}.api.md`, (root) => typescriptReport(root, name)])),
  'element.txt': elementReport,
  'command.txt': commandReport,
  'module-abi.txt': moduleReport,
};

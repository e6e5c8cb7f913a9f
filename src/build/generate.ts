// What meson runs to derive C sources and struct layouts from the TypeScript tables. It needs nothing native.
//   generate.js shell FOLDER
//   generate.js docs FOLDER
//   generate.js abi FOLDER COMPILER [ARGUMENT...]
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ipaTable } from '../ipa/ipa-table.js';
import { bcm2835Table } from '../isp/bcm2835/abi-table.js';
import { nativeTable } from '../isp/native-table.js';
import type { AbiTable } from '../linux/abi-table.js';
import { systemTable } from '../linux/system-table.js';
import { v4l2Table } from '../v4l2/v4l2-table.js';
import { parseProbe, probeSource } from './abi-probe.js';
import { messagesHeader, messagesSource } from './codegen/messages.js';
import { propertiesHeader, propertiesSource } from './codegen/properties.js';
import { referencePage } from './codegen/reference.js';

const [job = '', folder = '.', compiler = 'cc', ...compilerArguments] = process.argv.slice(2);

function probe(table: AbiTable): string {
  const options = { input: probeSource(table), encoding: 'utf8' } as const;
  const assembly = execFileSync(compiler, [...compilerArguments, '-O1', '-S', '-x', 'c', '-o', '-', '-'], options);
  return JSON.stringify(parseProbe(assembly));
}

const jobs: Readonly<Record<string, () => Record<string, string>>> = {
  shell: () => ({
    'messages.h': messagesHeader(),
    'messages.c': messagesSource(),
    'property-table.h': propertiesHeader(),
    'property-table.c': propertiesSource(),
  }),
  docs: () => ({ 'properties.md': referencePage() }),
  abi: () => ({
    'abi-system.json': probe(systemTable),
    'abi-v4l2.json': probe(v4l2Table),
    'abi-native.json': probe(nativeTable),
    'abi-bcm2835.json': probe(bcm2835Table),
    'abi-ipa.json': probe(ipaTable),
  }),
};
for (const [name, text] of Object.entries(jobs[job]?.() ?? {})) writeFileSync(join(folder, name), text);

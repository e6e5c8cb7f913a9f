// Packs python/ as a wheel (packaging.python.org, "Binary distribution format"), with what the control table gives it.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { packageRoot, packageVersion, wheelPath } from '../linux/package-paths.js';
import { pythonTable } from './codegen/python.js';

const [version, sources] = [packageVersion(), join(packageRoot, 'python/tscamera')];
const info = `tscamera-${version}.dist-info`;
const lines = (...texts: string[]): Buffer => Buffer.from(texts.map((text) => `${text}\n`).join(''));
const names = readdirSync(sources).filter((name) => /\.(py|typed)$/.test(name));

const files: Record<string, Buffer> = {
  ...Object.fromEntries(names.map((name) => [`tscamera/${name}`, readFileSync(join(sources, name))])),
  'tscamera/_table.py': Buffer.from(pythonTable(version)),
  [`${info}/LICENSE`]: readFileSync(join(packageRoot, 'LICENSE')),
  [`${info}/METADATA`]: lines(
    'Metadata-Version: 2.1',
    'Name: tscamera',
    `Version: ${version}`,
    'Summary: Linux cameras as numpy arrays, through the tscamera command',
    'License: MIT',
    'Requires-Python: >=3.9',
    'Requires-Dist: numpy>=1.21',
  ),
  [`${info}/WHEEL`]: lines('Wheel-Version: 1.0', 'Generator: tscamera', 'Root-Is-Purelib: true', 'Tag: py3-none-any'),
};
const record = Object.entries(files).map(
  ([name, bytes]) => `${name},sha256=${createHash('sha256').update(bytes).digest('base64url')},${bytes.length}`,
);
files[`${info}/RECORD`] = lines(...record, `${info}/RECORD,,`);
// One date for every build, so that the same sources give the same file.
writeFileSync(wheelPath(), zipSync(files, { mtime: '2020-01-02' }));

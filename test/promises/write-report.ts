/** write-report [TREE [FOLDER]]: rewrites the report, or writes that of another built tree for comparison. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packageRoot } from '../../src/linux/package-paths.js';
import { reportFolder, reports } from './surface.js';

const [root = packageRoot, folder = reportFolder] = process.argv.slice(2);
for (const [name, report] of Object.entries(reports)) writeFileSync(join(folder, name), await report(root));

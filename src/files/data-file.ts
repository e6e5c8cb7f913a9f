import { decodeText } from './decode-text.js';
import { readLimitedFile } from './regular-file.js';

const maxNesting = 32;
/** The YAML library takes about a kilobyte for each. libcamera's largest tuning files have about 10,000. */
const maxYamlEntries = 100_000;
/** Its check for repeated keys takes quadratic time, which only a short file can afford. */
const maxCheckedEntries = 10_000;

function checkNesting(value: unknown, levelsLeft: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (levelsLeft === 0) throw new Error(`it nests more than ${maxNesting} levels deep`);
  for (const member of Object.values(value)) checkNesting(member, levelsLeft - 1);
}

async function parseYaml(text: string): Promise<unknown> {
  // Every value but the first follows one of these, so their number bounds the library's time and memory.
  const entries = text.match(/[,:[{?]|-\s/g)?.length ?? 0;
  if (entries > maxYamlEntries)
    throw new Error(`it is not JSON, and has more than the ${maxYamlEntries} entries that YAML may have`);
  const { Composer, LineCounter, Parser } = await import('yaml');
  const lines = new LineCounter();
  const syntax = [...new Parser(lines.addNewLine).parse(text)];
  // The composer recurses, and V8 can abort when its stack overflows. A level of data is three of the syntax tree.
  checkNesting(syntax, 3 * (maxNesting + 2));
  const composer = new Composer({ uniqueKeys: entries < maxCheckedEntries, logLevel: 'silent' });
  const documents = [...composer.compose(syntax)];
  const [error] = documents.flatMap((document) => document.errors);
  if (error) throw new Error(`line ${lines.linePos(error.pos[0]).line} is not valid YAML or JSON (${error.message})`);
  const values = documents.map((document) => document.toJS({ maxAliasCount: 100 })).filter((value) => value !== null);
  if (values.length > 1) throw new Error('it holds more than one YAML document');
  return values[0];
}

/** Reads YAML or JSON as people save them. An error's message is a clause, such as "it is empty". */
export async function readDataFile(path: string, maxBytes: number): Promise<unknown> {
  // A no-break space comes with text that was copied from a web page.
  const text = decodeText(readLimitedFile(path, maxBytes)).replace(/(?<=^ *|:)\u00a0+/gm, (run) =>
    ' '.repeat(run.length),
  );
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    value = await parseYaml(text);
  }
  if (value === undefined || value === null) throw new Error('it is empty');
  checkNesting(value, maxNesting);
  return value;
}

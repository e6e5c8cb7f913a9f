import { decodeText, readLimitedFile } from './text-file.js';

const maxNesting = 32;
/** The YAML library takes about a kilobyte for each. The largest tuning files have 40,000. */
const maxYamlTokens = 150_000;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** How keys are compared: `blackLevel`, `black_level` and `Black-Level` are one. */
export function foldKey(key: string): string {
  return key.toLowerCase().replace(/[\s_-]/g, '');
}

function tooDeep(): Error {
  return new Error(`it nests more than ${maxNesting} levels deep`);
}

function checkNesting(value: unknown, depth: number): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > maxNesting) throw tooDeep();
  for (const member of Object.values(value)) checkNesting(member, depth + 1);
}

/** JSON.parse builds all of a deep document before anyone can look at it. */
function checkBrackets(text: string): void {
  let depth = 0;
  for (const [token] of text.matchAll(/"(?:[^"\\\n]|\\.){0,1000}"|#[^\n]*|[[\]{}]/g)) {
    depth += token === '[' || token === '{' ? 1 : token === ']' || token === '}' ? -1 : 0;
    if (depth > maxNesting) throw tooDeep();
  }
}

async function parseYaml(text: string): Promise<unknown> {
  const { Composer, Lexer, LineCounter, Parser } = await import('yaml');
  const lines = new LineCounter();
  lines.addNewLine(0);
  const parser = new Parser(lines.addNewLine);
  const tokens = [];
  let count = 0;
  // Fed by hand, so that the limits hold while it reads rather than after.
  for (const lexeme of new Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    if (parser.stack.length > maxNesting + 2) throw tooDeep();
    if (++count > maxYamlTokens) throw new Error(`it has more than ${maxYamlTokens} YAML tokens`);
  }
  // The check for repeated keys takes quadratic time, which only a short file can afford.
  const composer = new Composer({ uniqueKeys: count < 20_000, logLevel: 'silent' });
  const documents = [...composer.compose([...tokens, ...parser.end()])];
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
  checkBrackets(text);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    value = await parseYaml(text);
  }
  if (value === undefined || value === null) throw new Error('it is empty');
  checkNesting(value, 1);
  return value;
}

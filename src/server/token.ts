import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { decodeText } from '../files/decode-text.js';
import { readLimitedFile } from '../files/regular-file.js';
import { messageOf, quoted } from '../files/text.js';
import { errorCode } from '../linux/libc.js';

export interface Token {
  readonly text: string;
  /** Where a user finds it. */
  readonly place: string;
}

/** Whole or not at all, even if two servers start at once or the power fails. */
function create(path: string): void {
  const draft = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    writeFileSync(draft, `${randomBytes(18).toString('hex')}\n`, { mode: 0o600, flag: 'wx', flush: true });
    linkSync(draft, path);
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

function read(path: string): string {
  try {
    if (!statSync(path, { throwIfNoEntry: false })) create(path);
    if (statSync(path).mode & 0o077) throw new Error('other users can read it. Delete it, or run "chmod 600" on it');
    return decodeText(readLimitedFile(path, 4096)).trim();
  } catch (error) {
    throw new Error(`The token cannot be kept in ${quoted(path)}: ${messageOf(error)}. TSCAMERA_TOKEN can give one.`);
  }
}

/** From the environment, which it then leaves so that no child gets it, or else from a file that is made once. */
export function findToken(): Token {
  const given = process.env.TSCAMERA_TOKEN?.trim();
  delete process.env.TSCAMERA_TOKEN;
  const place = given
    ? 'TSCAMERA_TOKEN'
    : join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'tscamera/token');
  const text = given || read(place);
  if (!/^[!-~]{1,256}$/.test(text))
    throw new Error(`The token in ${quoted(place)} must be 1 to 256 ASCII characters, with no spaces.`);
  return { text, place };
}

import { legacyHookDecode } from '@exodus/bytes/encoding-lite.js';

/** UTF-8, or the UTF-16 that a byte-order mark announces, with any kind of line end. */
export function decodeText(bytes: Buffer): string {
  const text = legacyHookDecode(bytes, 'utf-8');
  if (text.includes('\0'))
    throw new Error('it is not text in UTF-8, or in UTF-16 with a byte-order mark. Save it as UTF-8');
  return text.replace(/\r\n?/g, '\n');
}

import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { extname } from 'node:path';
import { pipeline } from 'node:stream/promises';
import parseRange from 'range-parser';
import type { FileNames } from '../files/file-names.js';
import { type Exchange, HttpError } from './http.js';
import type { ClipView } from './state.js';

export const clipsPath = '/api/clips';
const types: Readonly<Record<string, string>> = {
  '.mp4': 'video/mp4',
  '.mkv': 'video/x-matroska',
  '.ts': 'video/mp2t',
};

/** The newest comes first. */
export async function listClips(names: FileNames | undefined, open: ReadonlySet<string>): Promise<ClipView[]> {
  const files = (await names?.list()) ?? [];
  return files
    .sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)
    .map(({ name, path, stats }) => ({
      name,
      url: `${clipsPath}/${name.split('/').map(encodeURIComponent).join('/')}`,
      bytes: stats.size,
      time: stats.mtime.toISOString(),
      recording: open.has(path),
    }));
}

/** The name is looked up among the pattern's files, and never used as a path. */
export async function sendClip(names: FileNames | undefined, { request, response, url }: Exchange): Promise<void> {
  const [file] = (await names?.list(decodeURIComponent(url.pathname.slice(clipsPath.length + 1)))) ?? [];
  const handle = file && (await open(file.path, constants.O_RDONLY | constants.O_NOFOLLOW).catch(() => undefined));
  if (!file || !handle) throw new HttpError(404, 'There is no such clip.');
  try {
    const { size } = file.stats;
    const ranges = parseRange(size, request.headers.range ?? '', { combine: true });
    if (ranges === -1) response.setHeader('Content-Range', `bytes */${size}`);
    if (ranges === -1) throw new HttpError(416, `The clip has ${size} bytes.`);
    const range = ranges !== -2 && ranges.type === 'bytes' && ranges.length === 1 ? ranges[0] : undefined;
    const { start, end } = range ?? { start: 0, end: size - 1 };
    response.writeHead(range ? 206 : 200, {
      'Content-Type': types[extname(file.name).toLowerCase()] ?? 'application/octet-stream',
      'Content-Length': end + 1 - start,
      'Accept-Ranges': 'bytes',
      ...(range && { 'Content-Range': `bytes ${start}-${end}/${size}` }),
    });
    if (size === 0 || request.method === 'HEAD') response.end();
    // Players drop a request whenever they seek.
    else await pipeline(handle.createReadStream({ start, end, autoClose: false }), response).catch(() => {});
  } finally {
    await handle.close();
  }
}

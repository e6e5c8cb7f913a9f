import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { openFdCount } from './capture.js';

/** What a process holds. Frame buffers are shared memory, which `megabytes` leaves out. */
export function footprint(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const kilobytes = (name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)[1]);
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8').split('\n');
  return {
    fds: openFdCount(pid),
    threads: readdirSync(`/proc/${pid}/task`).length,
    mappings: maps.length,
    frameMappings: maps.filter((line) => /memfd:|dmabuf/.test(line)).length,
    megabytes: (kilobytes('RssAnon') + kilobytes('RssFile')) / 1024,
  };
}

/** What each of a process's descriptors names, its size, and the bytes of it that take memory. One that closes meanwhile is left out. */
function openFiles(pid) {
  return readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    const path = `/proc/${pid}/fd/${fd}`;
    try {
      const { size, blocks } = statSync(path);
      return [{ name: readlinkSync(path), size, used: 512 * blocks }];
    } catch (error) {
      if (error.code === 'ENOENT') return [];
      throw error;
    }
  });
}

/**
 * A pad makes a pool of copies whenever its peer first falls behind, so those are told apart. Sockets are left out,
 * since a pool has two in GStreamer 1.22 and none in 1.26.
 */
export function descriptors(pid) {
  const files = openFiles(pid).filter(({ name }) => !name.startsWith('socket:'));
  const copies = files.filter(({ name }) => name.includes('tscamera-copy'));
  return {
    copySizes: copies.map(({ size }) => size),
    copyBytes: copies.reduce((sum, { used }) => sum + used, 0),
    others: files.length - copies.length,
  };
}

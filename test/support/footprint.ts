import { readdirSync, readFileSync } from 'node:fs';

/** What a process holds. Frame buffers are shared memory, which `megabytes` leaves out. */
export function footprint(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const kilobytes = (name) => Number(new RegExp(`^${name}:\\s+(\\d+)`, 'm').exec(status)[1]);
  const maps = readFileSync(`/proc/${pid}/maps`, 'utf8').split('\n');
  return {
    fds: readdirSync(`/proc/${pid}/fd`).length,
    threads: readdirSync(`/proc/${pid}/task`).length,
    mappings: maps.length,
    frameMappings: maps.filter((line) => /memfd:|dmabuf/.test(line)).length,
    megabytes: (kilobytes('RssAnon') + kilobytes('RssFile')) / 1024,
  };
}

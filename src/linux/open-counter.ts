import { readSync } from 'node:fs';
import { dirname } from 'node:path';
import { FdWatcher } from './fd-watcher.js';
import { cFunction, checked, system } from './libc.js';
import { adoptFd, closeFd } from './thread-exit.js';

const { O_CLOEXEC, O_NONBLOCK, IN_OPEN, IN_CLOSE } = system.constants;
const newInotify = cFunction('int inotify_init1(int flags)');
const addWatch = cFunction('int inotify_add_watch(int fd, const char *path, uint32_t mask)');

/** Tells of each later open of a file with 1 and of each close with -1, whichever user does it. */
export function watchOpens(path: string, onChange: (change: number) => void): Disposable {
  const fd = adoptFd(checked('inotify_init1', newInotify(O_CLOEXEC | O_NONBLOCK)));
  const own = checked('inotify_add_watch', addWatch(fd, path, IN_OPEN | IN_CLOSE));
  // inotify merges equal events that follow each other. Those of the folder come between, and keep them apart.
  addWatch(fd, dirname(path), IN_OPEN | IN_CLOSE);
  const bytes = Buffer.alloc(4096);
  const watcher = new FdWatcher(fd, () => {
    for (let at = 0, end = readSync(fd, bytes); at < end; ) {
      const event = system.struct('inotify_event', bytes.subarray(at));
      at += event.bytes.length + event.get('len');
      if (event.get('wd') === own && event.get('mask') & (IN_OPEN | IN_CLOSE))
        onChange(event.get('mask') & IN_OPEN ? 1 : -1);
    }
  }).start();
  return {
    [Symbol.dispose]: () => {
      watcher.close();
      closeFd(fd);
    },
  };
}

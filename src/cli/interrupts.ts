import { isatty } from 'node:tty';

/** From now on Ctrl-C, or a service's stop, aborts the signal. A second one ends the process at once. */
export function watchInterrupts(): AbortSignal {
  const controller = new AbortController();
  const onSignal = (name: NodeJS.Signals): void => {
    if (!controller.signal.aborted) controller.abort();
    else process.removeAllListeners(name).kill(process.pid, name);
  };
  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  // Node forgets that nohup ignores a hangup. What shows is that nohup leaves the command no terminal to lose.
  const hasTerminal = [0, 1, 2].some(isatty);
  process.on('SIGHUP', () => hasTerminal && controller.abort());
  return controller.signal;
}

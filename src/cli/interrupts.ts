/** From now on Ctrl-C, or a service's stop, aborts `signal`, and a second one aborts `abandon`. */
export function watchInterrupts(): { readonly signal: AbortSignal; readonly abandon: AbortSignal } {
  const [first, second] = [new AbortController(), new AbortController()];
  for (const name of ['SIGINT', 'SIGTERM', 'SIGHUP'])
    process.on(name, () => (first.signal.aborted ? second : first).abort());
  return { signal: first.signal, abandon: second.signal };
}

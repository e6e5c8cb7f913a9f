/** Runs each job after the last has settled. */
export type Turns = <Result>(job: () => Promise<Result>) => Promise<Result>;

export function oneAtATime(): Turns {
  let last: Promise<unknown> = Promise.resolve();
  return (job) => {
    const result = last.then(job);
    last = result.then(
      () => {},
      () => {},
    );
    return result;
  };
}

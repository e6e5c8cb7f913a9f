/** Remembers what a stage was last set up for, so that its tables are rebuilt only when that changes. */
export class Changes {
  #last: readonly unknown[] | undefined;

  since(...values: unknown[]): boolean {
    const last = this.#last;
    this.#last = values;
    return !last || values.some((value, index) => value !== last[index]);
  }
}

import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { buildPath } from '../../src/linux/package-paths.js';
import { childrenOf, isAboutPace, scratch, start, until } from './run.js';

/** The fields of a GstStructure as it is printed; numbers and arrays of numbers are converted. */
export function fieldsOf(text) {
  const convert = (value) => (Number.isNaN(Number(value)) ? value : Number(value));
  const fields = [...text.matchAll(/([\w.-]+)=\(\w+\)(<[^>]*>|[^,;]*)/g)].map(([, name, value]) => [
    name,
    value.startsWith('<') ? value.slice(1, -1).split(',').map(convert) : convert(value),
  ]);
  return Object.fromEntries(fields);
}

/** A pipeline in the test driver, with all that it has reported so far. */
export class Pipeline {
  reports = [];
  #process;
  #waiting = [];
  #ending;
  /** How many reports there were at each change to PLAYING. */
  #playedAt = [];

  /** Unless `troubled`, the camera is a healthy one, and `close` fails on any warning, restart or gap in its stream. */
  constructor(line, { driver = undefined, troubled = false, ...options } = {}) {
    this.troubled = troubled;
    // test/sanitize runs the same tests on drivers that have the shell built in.
    const sanitized = process.env.SANITIZED_DRIVER;
    const env = sanitized ? { ...options.env, GST_PLUGIN_PATH: '' } : options.env;
    this.#process = start(driver ?? sanitized ?? buildPath('test/drivers/pipeline-driver'), [line], {
      ...options,
      env,
    });
    this.#process.child.stdin.on('error', () => {});
    createInterface(this.#process.child.stdout).on('line', (text) => {
      const report = JSON.parse(text);
      if (report.kind === 'reply') this.#waiting.shift().resolve(report.text);
      else if (report.kind !== 'warning' || !isAboutPace(report.text))
        this.reports.push(report.kind === 'frame' ? { ...report, meta: fieldsOf(report.meta) } : report);
    });
    const end = (error) => {
      this.#ending = error;
      for (const { reject } of this.#waiting) reject(error);
    };
    this.#process.done.then(({ status, stderr }) => end(new Error(`The driver ended with ${status}: ${stderr}`)), end);
  }

  /** Launches and plays. `t.teardown` or `t.after` closes it. */
  static async play(t, line, options = {}) {
    const pipeline = Pipeline.launch(t, line, options);
    await pipeline.state('playing');
    return pipeline;
  }

  static launch(t, line, options = {}) {
    const pipeline = new Pipeline(line, options);
    (t.teardown ?? t.after).call(t, () => pipeline.close());
    return pipeline;
  }

  get pid() {
    return this.#process.child.pid;
  }

  /** The element's Node process. */
  get nodePid() {
    return childrenOf(this.pid)[0];
  }

  command(...words) {
    if (this.#ending) return Promise.reject(this.#ending);
    this.#process.child.stdin.write(`${words.join('\t')}\n`);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  state(name) {
    if (name === 'playing') this.#playedAt.push(this.reports.length);
    return this.command('state', name);
  }

  set(path, value) {
    return this.command('property', path, value);
  }

  get(path) {
    return this.command('property', path);
  }

  async stats(element = 'camera') {
    return fieldsOf(await this.get(`${element}::stats`));
  }

  all(kind, sink = undefined) {
    return this.reports.filter((report) => report.kind === kind && (!sink || report.sink === sink));
  }

  caps(sink = 'sink') {
    return fieldsOf(this.all('caps', sink).at(-1)?.text ?? '');
  }

  /** Waits for a condition, and fails early if the pipeline does. */
  until(condition, what = String(condition)) {
    return until(() => {
      const result = condition();
      const [error] = this.all('error');
      if (!result && (error || this.#ending)) throw this.#ending ?? new Error(error.text);
      return result;
    }, what);
  }

  async error() {
    return until(() => this.all('error')[0], 'an error');
  }

  async finish() {
    await this.command('eos');
    await this.until(() => this.all('finished').length > 0);
  }

  /** The next frames to arrive. */
  async frames(count, sink = 'sink') {
    const before = this.all('frame', sink).length;
    await this.until(() => this.all('frame', sink).length >= before + count, `${count} frames at ${sink}`);
    return this.all('frame', sink).slice(before, before + count);
  }

  /** The first frames that ever arrived. */
  async firstFrames(count, sink = 'sink') {
    await this.until(() => this.all('frame', sink).length >= count, `${count} frames at ${sink}`);
    return this.all('frame', sink).slice(0, count);
  }

  async frameWhere(condition, sink = 'sink') {
    const before = this.all('frame', sink).length;
    return this.until(() => this.all('frame', sink).slice(before).find(condition), String(condition));
  }

  async pixels(sink = 'sink') {
    const path = scratch('frame');
    await this.command('probe', sink, 'save', path);
    return readFileSync(path);
  }

  /** Throws unless the driver ends cleanly: a GLib warning or a sanitizer's report makes it fail. */
  async close() {
    this.#process.child.stdin.end();
    const result = await this.#process.done;
    if (result.status !== 0 && !this.killed) throw this.#ending;
    const [trouble] = this.troubled ? [] : this.#troubles();
    if (trouble) throw new Error(`A healthy camera gave a ${trouble.kind}: ${trouble.text ?? ''}`);
    return result;
  }

  /** A restart comes with a warning. Gaps ahead of the first frame only mean a slow start. */
  #troubles() {
    const flowedBefore = ({ sink }, index) =>
      this.reports
        .slice(
          this.#playedAt.findLast((at) => at <= index),
          index,
        )
        .some((report) => report.kind === 'frame' && report.sink === sink);
    return this.reports.filter(
      (report, index) => report.kind === 'warning' || (report.kind === 'gap' && flowedBefore(report, index)),
    );
  }

  kill() {
    this.killed = true;
    this.#process.child.kill('SIGKILL');
  }
}

export function isRising(values) {
  return values.every((value, index) => index === 0 || value > values[index - 1]);
}

import { messageOf, quoted, sentence } from '../files/text.js';
import { type Container, sinkUri, withoutSecrets } from './containers.js';
import { checkElements, Muxer, type Tracks } from './muxer.js';
import type { Output } from './output.js';
import type { Packet } from './packet.js';

/** All in nanoseconds. No sink says when it has connected, so one that lasts for `settled` is taken to have. */
const [retry, settled, longestLag] = [1e9, 3e9, 10e9];
const endMilliseconds = 3000;

export interface NetworkStreamOptions extends Tracks {
  readonly url: string;
  readonly container: Container;
  /** Seconds to wait for a server that is lost; -1 is for ever. */
  readonly reconnect: number;
  wantKeyFrameAt(timestamp: number): void;
  warn(message: string): void;
}

interface Connection {
  readonly muxer: Muxer;
  readonly abort: AbortController;
  readonly start: number;
  /** The last time at which nothing waited. */
  caughtUp: number;
  /** What it was given before it had settled. */
  readonly unproven: { frames: number; bytes: number };
}

/** A live stream to a server. While that is lost or too slow, frames are dropped, and it goes on at a key frame. */
export class NetworkStream implements Output {
  readonly done: Promise<void>;
  readonly backlog = 0;
  bytes = 0;
  lost = 0;
  readonly #options: NetworkStreamOptions;
  #connection: Connection | undefined;
  /** The time of the last packet. */
  #now: number;
  #nextTry = 0;
  #outageStart: number | undefined;
  #isEnding = false;
  #resume: (first?: Packet) => void = () => {};

  constructor(options: NetworkStreamOptions, first: Packet) {
    this.#options = options;
    this.#now = first.timestamp;
    this.#connect(first);
    this.done = this.#run();
  }

  write(packet: Packet): void {
    const connection = this.#connection;
    this.#now = packet.timestamp;
    if (connection) this.#send(connection, packet);
    else if (packet.isSound) return;
    else if (packet.isKeyFrame && packet.timestamp + packet.duration >= this.#nextTry) this.#connect(packet);
    else this.lost++;
  }

  end(): void {
    const connection = this.#connection;
    this.#isEnding = true;
    this.#resume();
    connection?.muxer.end();
    setTimeout(() => connection?.abort.abort(new Error('It does not answer.')), endMilliseconds).unref();
  }

  #connect(first: Packet): void {
    const muxer = new Muxer(this.#options.container, this.#options, first);
    const [start, unproven] = [first.timestamp, { frames: 1, bytes: first.data.length }];
    this.#connection = { muxer, abort: new AbortController(), start, caughtUp: start, unproven };
    this.bytes += first.data.length;
    this.#resume();
  }

  #send(connection: Connection, packet: Packet): void {
    const { muxer, abort, start, unproven } = connection;
    if (muxer.backlog === 0) connection.caughtUp = this.#now;
    if (this.#now - connection.caughtUp > longestLag) abort.abort(new Error('It takes the stream too slowly.'));
    muxer.write(packet);
    this.bytes += packet.data.length;
    unproven.frames += Number(!packet.isSound);
    unproven.bytes += packet.data.length;
    if (connection.caughtUp - start < settled) return;
    Object.assign(unproven, { frames: 0, bytes: 0 });
    if (this.#outageStart !== undefined) this.#options.warn(`The stream reaches ${this.#name} again.`);
    this.#outageStart = undefined;
  }

  get #name(): string {
    return quoted(withoutSecrets(this.#options.url));
  }

  async #run(): Promise<void> {
    const { container, url } = this.#options;
    await checkElements(container);
    const sink = container.sink ? `${container.sink.element} name=server sync=false async=false` : '';
    let failure: Error | undefined;
    for (let connection = this.#connection; connection; connection = this.#connection) {
      const sent = connection.muxer.run(sink, { uri: sinkUri(url), signal: connection.abort.signal });
      const error = await sent.catch((reason: unknown) => reason);
      if (!error) return;
      failure = this.#lose(connection, error);
      if (!this.#isEnding) await new Promise((resolve) => (this.#resume = resolve));
    }
    if (this.bytes === 0) throw failure;
  }

  /** Throws when it is time to give up. */
  #lose({ unproven }: Connection, cause: unknown): Error {
    const { reconnect, url, warn, wantKeyFrameAt } = this.#options;
    const reason = sentence(messageOf(cause).replaceAll(sinkUri(url), withoutSecrets(url)));
    const failure = new Error(`The stream does not reach ${this.#name}. ${reason}`);
    this.#connection = undefined;
    this.lost += unproven.frames;
    this.bytes -= unproven.bytes;
    if (reconnect >= 0 && this.#now - (this.#outageStart ?? this.#now) >= reconnect * 1e9) throw failure;
    if (this.#outageStart === undefined && !this.#isEnding) warn(`${failure.message} Trying again each second.`);
    this.#outageStart ??= this.#now;
    this.#nextTry = this.#now + retry;
    wantKeyFrameAt(this.#nextTry);
    return failure;
  }
}

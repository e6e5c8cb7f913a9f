import type { MessagePort } from 'node:worker_threads';
import type { Camera } from '../../camera/camera.js';
import type { Call, HubCalls, HubEvent, Reply, Task, Tasks } from '../protocol.js';
import { pack, unpack } from '../wire.js';
import { BracketTaker } from './bracket-taker.js';
import type { Consumer } from './consumer.js';
import { EncodedReader } from './encoded-reader.js';
import { Encodings } from './encodings.js';
import { Hub } from './hub.js';
import { Loop } from './loop.js';
import { MotionWatcher } from './motion-watcher.js';
import { Recording } from './recording.js';
import { StillTaker } from './still-taker.js';

type Client = Consumer & { next(): Promise<Tasks[keyof Tasks]['item'] | undefined> };

/**
 * Answers a `Link` with a hub. Where the program has a `Camera` object of its own, the events of the hub's are relayed.
 * Gives a way to the hub's camera.
 */
export function serve(port: MessagePort, find: () => Promise<Camera>, relays: boolean): () => Camera | undefined {
  const post = (message: Reply | HubEvent): void => port.postMessage(pack(message));
  const hub = new Hub(find, relays ? post : undefined);
  const encodings = new Encodings(hub);
  const clients = new Map<number, Client>();
  const answers = new Set<Promise<unknown>>();
  const clientFor = ({ kind, wish, reconnect }: Task): Client => {
    if (kind === 'frames') return new Loop(wish, reconnect);
    if (kind === 'stills') return new StillTaker(wish, reconnect, hub);
    if (kind === 'bracket') return new BracketTaker(wish, reconnect, hub);
    if (kind === 'motion') return new MotionWatcher(wish, reconnect);
    return kind === 'encoded'
      ? new EncodedReader(wish, reconnect, encodings)
      : new Recording(wish, reconnect, encodings, hub);
  };
  const calls: HubCalls = {
    begin: (opening) => hub.begin(opening),
    join(id, task): void {
      const client = clientFor(task);
      clients.set(id, client);
      hub.add(client);
    },
    next: async (id) => clients.get(id)?.next(),
    steer(id, steering): void {
      const client = clients.get(id);
      if (client instanceof Recording) client.steer(steering);
    },
    async leave(id): Promise<void> {
      const client = clients.get(id);
      clients.delete(id);
      if (client) await hub.remove(client);
    },
    setControls: (changes) => hub.setControls(changes),
    writeDeviceControl: (name, value) => hub.writeDeviceControl(name, value),
    // The thread is ended on this answer, and a picture may still be in the making for an earlier call.
    end: async () => void (await Promise.all([...answers, hub.end()])),
  };
  const answer = async ({ call, method, args }: Call): Promise<void> => {
    try {
      post({ call, result: await (calls[method] as (...args: readonly unknown[]) => unknown)(...args) });
    } catch (error) {
      post({ call, error });
    }
  };
  port.on('message', (message) => {
    const answered: Promise<unknown> = answer(unpack(message) as Call).then(() => answers.delete(answered));
    answers.add(answered);
  });
  return () => hub.camera;
}

import { watchPriority } from '../linux/fd-watcher.js';
import { DeviceNode, v4l2 } from './device-node.js';

export type FrameStartListener = (sequence: number, timestamp: number) => void;

/** Reports the start of each frame, under the driver's own numbers; nothing if this node does not announce them. */
export function watchFrameStart(path: string, listener: FrameStartListener): Disposable | undefined {
  // A subscription belongs to an open file, and ends with it.
  const node = new DeviceNode(path);
  const subscription = v4l2.struct('v4l2_event_subscription').set('type', v4l2.constants.V4L2_EVENT_FRAME_SYNC);
  if (!node.ask('VIDIOC_SUBSCRIBE_EVENT', subscription)) {
    node.close();
    return undefined;
  }
  const event = v4l2.struct('v4l2_event');
  let watcher: Disposable | undefined = watchPriority(node.fd, () => {
    try {
      node.call('VIDIOC_DQEVENT', event);
    } catch {
      // The device has gone, and would stay ready for ever. Its buffer queue reports that.
      stop();
      return;
    }
    listener(
      event.get('u.frame_sync.frame_sequence'),
      event.get('timestamp.tv_sec') * 1e9 + event.get('timestamp.tv_nsec'),
    );
  });
  const stop = (): void => {
    watcher?.[Symbol.dispose]();
    watcher = undefined;
    node.close();
  };
  return { [Symbol.dispose]: stop };
}

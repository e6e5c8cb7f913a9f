import { errorCode } from '../linux/libc.js';
import { underscored } from '../files/text.js';
import { type DeviceNode, v4l2 } from './device-node.js';

const c = v4l2.constants;

export interface ControlInfo {
  readonly id: number;
  /** As v4l2-ctl and v4l2src spell it: lower case, with underscores. */
  readonly name: string;
  readonly min: number;
  readonly max: number;
  readonly step: number;
  readonly default: number;
  readonly readOnly: boolean;
}

/** The integer controls of a video node or a subdevice, by V4L2 id. */
export interface ControlPort {
  list(): ControlInfo[];
  /** Asks afresh, since one control can change the range of another. */
  info(id: number): ControlInfo | undefined;
  hasMenuItem(id: number, index: number): boolean;
  get(id: number): number;
  set(id: number, value: number): void;
}

export class DeviceControls implements ControlPort {
  readonly #node: DeviceNode;
  readonly #isWide = new Map<number, boolean>();

  constructor(node: DeviceNode) {
    this.#node = node;
  }

  list(): ControlInfo[] {
    const found: ControlInfo[] = [];
    for (let last = 0, next = this.#query(c.V4L2_CTRL_FLAG_NEXT_CTRL); next && next.id > last; ) {
      if (next.usable) found.push(next);
      last = next.id;
      next = this.#query(last | c.V4L2_CTRL_FLAG_NEXT_CTRL);
    }
    return found;
  }

  info(id: number): ControlInfo | undefined {
    const info = this.#query(id);
    return info?.usable ? info : undefined;
  }

  hasMenuItem(id: number, index: number): boolean {
    return this.#node.ask('VIDIOC_QUERYMENU', v4l2.struct('v4l2_querymenu').assign({ id, index })) !== undefined;
  }

  get(id: number): number {
    const control = v4l2.struct('v4l2_ext_control').set('id', id);
    this.#exchange('VIDIOC_G_EXT_CTRLS', control.bytes);
    return control.get(this.#valueField(id));
  }

  set(id: number, value: number): void {
    const control = v4l2.struct('v4l2_ext_control').set('id', id).set(this.#valueField(id), value);
    this.#exchange('VIDIOC_S_EXT_CTRLS', control.bytes);
  }

  /** Sets a control whose value is a struct. */
  setPayload(id: number, payload: Buffer): void {
    const control = v4l2.struct('v4l2_ext_control').assign({ id, size: payload.length }).point('ptr', payload);
    this.#exchange('VIDIOC_S_EXT_CTRLS', control.bytes);
  }

  #valueField(id: number): 'value' | 'value64' {
    if (!this.#isWide.has(id)) this.#query(id);
    return this.#isWide.get(id) ? 'value64' : 'value';
  }

  #exchange(request: 'VIDIOC_G_EXT_CTRLS' | 'VIDIOC_S_EXT_CTRLS', control: Buffer): void {
    this.#node.call(request, v4l2.struct('v4l2_ext_controls').set('count', 1).point('controls', control));
  }

  #query(id: number): (ControlInfo & { readonly usable: boolean }) | undefined {
    const query = v4l2.struct('v4l2_query_ext_ctrl').set('id', id);
    try {
      if (!this.#node.ask('VIDIOC_QUERY_EXT_CTRL', query)) return undefined;
    } catch (error) {
      // Webcams with broken firmware fail on single controls, which must not cost us the camera.
      if (!['EIO', 'EPIPE', 'ETIMEDOUT'].includes(errorCode(error) ?? '')) throw error;
      query.set('id', query.get('id') & ~c.V4L2_CTRL_FLAG_NEXT_CTRL).set('flags', c.V4L2_CTRL_FLAG_DISABLED);
    }
    const flags = query.get('flags');
    this.#isWide.set(query.get('id'), query.get('type') === c.V4L2_CTRL_TYPE_INTEGER64);
    return {
      id: query.get('id'),
      name: underscored(query.text('name')),
      min: query.get('minimum'),
      max: query.get('maximum'),
      step: query.get('step') || 1,
      default: query.get('default_value'),
      readOnly: (flags & c.V4L2_CTRL_FLAG_READ_ONLY) !== 0,
      usable:
        (flags & (c.V4L2_CTRL_FLAG_DISABLED | c.V4L2_CTRL_FLAG_HAS_PAYLOAD)) === 0 &&
        query.get('type') !== c.V4L2_CTRL_TYPE_CTRL_CLASS,
    };
  }
}

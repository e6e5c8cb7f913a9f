import type { DeviceControl } from '../camera/pipeline-handler.js';
import { underscored } from '../files/text.js';
import { errorCode } from '../linux/libc.js';
import { type DeviceNode, type V4l2Struct, v4l2 } from './device-node.js';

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
  /** A menu's items, from `list` alone. */
  readonly choices?: DeviceControl['choices'];
}

/** The integer controls of a video node or a subdevice, by V4L2 id. */
export interface ControlPort {
  list(): ControlInfo[];
  /** Asks afresh, since one control can change the range of another. */
  info(id: number): ControlInfo | undefined;
  get(id: number): number;
  set(id: number, value: number): void;
  /** These two leave the event loop running: a webcam may take seconds to answer. */
  getSlowly(ids: readonly number[]): Promise<number[]>;
  setSlowly(id: number, value: number): Promise<void>;
  /** Of a control that is an array of so many numbers. */
  arrayInfo?(id: number, length: number): ControlInfo | undefined;
  setPayload?(id: number, payload: Buffer): void;
}

type Answer = ControlInfo & { readonly usable: boolean; readonly type: number; readonly length: number };

/** Where a webcam's controls are, in rising order. */
const webcamIds = [c.V4L2_CID_USER_BASE, c.V4L2_CID_CAMERA_CLASS_BASE].flatMap((base) =>
  Array.from({ length: 64 }, (_, offset) => base + offset),
);
const menuTypes = [c.V4L2_CTRL_TYPE_MENU, c.V4L2_CTRL_TYPE_INTEGER_MENU];
const maxMenuItems = 256;

function listOf(controls: Buffer): V4l2Struct<'v4l2_ext_controls'> {
  const count = controls.length / v4l2.sizeOf('v4l2_ext_control');
  return v4l2.struct('v4l2_ext_controls').set('count', count).point('controls', controls);
}

/** Broken firmware fails on single controls, with any errno at all. Only a camera that has gone is an error. */
function unlessRefused<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch (error) {
    if (errorCode(error) === 'ENODEV') throw error;
    return undefined;
  }
}

export class DeviceControls implements ControlPort {
  readonly #node: DeviceNode;
  readonly #isWide = new Map<number, boolean>();

  constructor(node: DeviceNode) {
    this.#node = node;
  }

  list(): ControlInfo[] {
    const found: ControlInfo[] = [];
    for (let next = this.#after(0); next; next = this.#after(next.id)) {
      if (next.usable) found.push(menuTypes.includes(next.type) ? { ...next, choices: this.#choicesOf(next) } : next);
    }
    return found;
  }

  info(id: number): ControlInfo | undefined {
    const info = this.#query(id);
    return info?.usable ? info : undefined;
  }

  arrayInfo(id: number, length: number): ControlInfo | undefined {
    const info = this.#query(id);
    return info?.length === length ? info : undefined;
  }

  get(id: number): number {
    const control = v4l2.struct('v4l2_ext_control').set('id', id);
    this.#node.call('VIDIOC_G_EXT_CTRLS', listOf(control.bytes));
    return control.get(this.#valueField(id));
  }

  set(id: number, value: number): void {
    const control = v4l2.struct('v4l2_ext_control').set('id', id).set(this.#valueField(id), value);
    this.#node.call('VIDIOC_S_EXT_CTRLS', listOf(control.bytes));
  }

  async getSlowly(ids: readonly number[]): Promise<number[]> {
    const bytes = Buffer.alloc(ids.length * v4l2.sizeOf('v4l2_ext_control'));
    const controls = ids.map((id, index) => v4l2.struct('v4l2_ext_control', bytes, index).set('id', id));
    await this.#node.callSlowly('VIDIOC_G_EXT_CTRLS', listOf(bytes));
    return controls.map((control) => control.get(this.#valueField(control.get('id'))));
  }

  async setSlowly(id: number, value: number): Promise<void> {
    const control = v4l2.struct('v4l2_ext_control').set('id', id).set(this.#valueField(id), value);
    await this.#node.callSlowly('VIDIOC_S_EXT_CTRLS', listOf(control.bytes));
  }

  /** Sets a control whose value is a struct or an array. */
  setPayload(id: number, payload: Buffer): void {
    const control = v4l2.struct('v4l2_ext_control').assign({ id, size: payload.length }).point('ptr', payload);
    this.#node.call('VIDIOC_S_EXT_CTRLS', listOf(control.bytes));
  }

  #valueField(id: number): 'value' | 'value64' {
    if (!this.#isWide.has(id)) this.#query(id);
    return this.#isWide.get(id) ? 'value64' : 'value';
  }

  /** The driver does not say which control failed, and a failure looks like the end, so the way past one is by number. */
  #after(last: number): Answer | undefined {
    const next = this.#query(last | c.V4L2_CTRL_FLAG_NEXT_CTRL);
    if (next && next.id > last) return next;
    for (const id of webcamIds) {
      const found = id > last ? this.#query(id) : undefined;
      if (found?.id === id) return found;
    }
    return undefined;
  }

  #choicesOf({ id, type, min, max }: Answer): ControlInfo['choices'] {
    const choices = Array.from({ length: Math.min(max - min + 1, maxMenuItems) }, (_, at) => min + at).flatMap(
      (index) => {
        const item = unlessRefused(() =>
          this.#node.call('VIDIOC_QUERYMENU', v4l2.struct('v4l2_querymenu').assign({ id, index })),
        );
        if (!item) return [];
        return [{ value: index, name: type === c.V4L2_CTRL_TYPE_MENU ? item.text('name') : `${item.get('value')}` }];
      },
    );
    return choices.length > 0 ? choices : undefined;
  }

  #query(id: number): Answer | undefined {
    const query = unlessRefused(() =>
      this.#node.call('VIDIOC_QUERY_EXT_CTRL', v4l2.struct('v4l2_query_ext_ctrl').set('id', id)),
    );
    if (!query) return undefined;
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
      length: query.get('elems'),
      type: query.get('type'),
      usable:
        (flags & (c.V4L2_CTRL_FLAG_DISABLED | c.V4L2_CTRL_FLAG_HAS_PAYLOAD)) === 0 &&
        query.get('type') !== c.V4L2_CTRL_TYPE_CTRL_CLASS,
    };
  }
}

import { type FieldType, type MessageOf, type MessageTable, maxPacketSize } from './protocol.js';

interface Layout {
  readonly type: string;
  readonly number: number;
  readonly fields: readonly { readonly name: string; readonly type: FieldType }[];
}

/** Turns the messages of one table into packets and back. */
export class Codec<Table extends MessageTable> {
  readonly #layouts: readonly Layout[];
  readonly #layoutsByType: ReadonlyMap<unknown, Layout>;
  readonly #scratch = Buffer.allocUnsafeSlow(maxPacketSize);
  readonly #view = new DataView(this.#scratch.buffer);
  /** A view of the scratch. Most packets are as long as the last, and can reuse it. */
  #packet = this.#scratch;

  constructor(table: Table) {
    this.#layouts = Object.entries(table).map(([type, fields], number) => ({
      type,
      number,
      fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
    }));
    this.#layoutsByType = new Map(this.#layouts.map((layout) => [layout.type, layout]));
  }

  /** The packet is valid until the next call. */
  encode(message: MessageOf<Table>): Buffer {
    const layout = this.#layoutsByType.get(message.type);
    if (!layout) throw new RangeError('The message has an unknown type.');
    this.#view.setInt32(0, layout.number, true);
    let at = 4;
    for (const { name, type } of layout.fields) at += this.#write(at, type, message[name]);
    if (this.#packet.length !== at) this.#packet = this.#scratch.subarray(0, at);
    return this.#packet;
  }

  /** Throws a RangeError for a packet that is not exactly one message. */
  decode(packet: Buffer): MessageOf<Table> {
    const layout = this.#layouts[packet.readUInt32LE(0)];
    if (!layout) throw new RangeError('The packet has an unknown type.');
    const message: Record<string, unknown> = { type: layout.type };
    let at = 4;
    for (const { name, type } of layout.fields) {
      const word = packet.readUInt32LE(at);
      at += 4;
      const start = at;
      at += type === 'time' ? 4 : type === 'text' ? word + 1 : type === 'numbers' ? word * 8 : 0;
      if (at > packet.length) throw new RangeError(`The packet ends inside ${layout.type}.${name}.`);
      if (type === 'int') message[name] = word | 0;
      else if (type === 'flag') message[name] = word !== 0;
      else if (type === 'time') message[name] = packet.readInt32LE(start) * 2 ** 32 + word;
      else if (type === 'text') message[name] = packet.toString('utf8', start, at - 1);
      else message[name] = Array.from({ length: word }, (_, index) => packet.readDoubleLE(start + index * 8));
    }
    if (at !== packet.length) throw new RangeError(`The packet is longer than a ${layout.type} message.`);
    return message as MessageOf<Table>;
  }

  /** Gives the field's length. */
  #write(at: number, type: FieldType, value: unknown): number {
    const view = this.#view;
    if (type === 'int' || type === 'flag') {
      view.setInt32(at, typeof value === 'number' ? value : value ? 1 : 0, true);
      return 4;
    }
    if (type === 'time') {
      const time = Math.round(value as number);
      view.setUint32(at, time >>> 0, true);
      view.setInt32(at + 4, Math.floor(time / 2 ** 32), true);
      return 8;
    }
    if (type === 'numbers') {
      const numbers = value as readonly number[];
      view.setUint32(at, numbers.length, true);
      for (let index = 0; index < numbers.length; index++)
        view.setFloat64(at + 4 + 8 * index, numbers[index] ?? 0, true);
      return 4 + 8 * numbers.length;
    }
    const length = this.#scratch.write((value as string).replaceAll('\0', '\ufffd'), at + 4);
    view.setUint32(at, length, true);
    view.setUint8(at + 4 + length, 0);
    return 5 + length;
  }
}

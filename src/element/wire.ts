import { type FieldType, type MessageOf, type MessageTable, maxPacketSize } from './protocol.js';

/** Turns the messages of one table into packets and back. */
export class Codec<Table extends MessageTable> {
  readonly #layouts: readonly { readonly type: string; readonly fields: readonly (readonly [string, FieldType])[] }[];
  readonly #numbers = new Map<unknown, number>();
  #scratch: Buffer | undefined;

  constructor(table: Table) {
    this.#layouts = Object.entries(table).map(([type, fields]) => ({ type, fields: Object.entries(fields) }));
    for (const [number, { type }] of this.#layouts.entries()) this.#numbers.set(type, number);
  }

  /** The packet is valid until the next call. */
  encode(message: MessageOf<Table>): Buffer {
    this.#scratch ??= Buffer.allocUnsafeSlow(maxPacketSize);
    const packet = this.#scratch;
    const number = this.#numbers.get(message.type) ?? -1;
    let at = packet.writeInt32LE(number, 0);
    for (const [name, type] of this.#layouts[number]?.fields ?? []) {
      const value: unknown = message[name];
      if (type === 'int' || type === 'flag') at = packet.writeInt32LE(Number(value) | 0, at);
      else if (type === 'time') {
        const time = Math.round(value as number);
        at = packet.writeInt32LE(Math.floor(time / 2 ** 32), packet.writeUInt32LE(time >>> 0, at));
      } else if (type === 'numbers') {
        const numbers = value as readonly number[];
        at = packet.writeUInt32LE(numbers.length, at);
        for (const element of numbers) at = packet.writeDoubleLE(element, at);
      } else {
        const length = packet.write((value as string).replaceAll('\0', '\ufffd'), at + 4);
        packet.writeUInt32LE(length, at);
        at = packet.writeUInt8(0, at + 4 + length);
      }
    }
    return packet.subarray(0, at);
  }

  /** Throws a RangeError for a packet that is not exactly one message. */
  decode(packet: Buffer): MessageOf<Table> {
    const layout = this.#layouts[packet.readUInt32LE(0)];
    if (!layout) throw new RangeError('The packet has an unknown type.');
    const message: Record<string, unknown> = { type: layout.type };
    let at = 4;
    for (const [name, type] of layout.fields) {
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
}

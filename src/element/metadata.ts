import {
  controlDefinition,
  controlNames,
  enumNumber,
  type Metadata,
  type MetadataName,
} from '../controls/control-table.js';
import { fromPlain } from '../controls/plain-values.js';
import { Rectangle } from '../geometry/rectangle.js';

const indices = new Map(controlNames.map((name, index) => [name, index]));

/** Flattens a frame's metadata for the `frame` message. */
export function encodeMetadata(metadata: Metadata): number[] {
  const numbers: number[] = [];
  for (const key in metadata) {
    const name = key as MetadataName;
    const value = metadata[name];
    if (value === undefined) continue;
    numbers.push(indices.get(name) ?? -1);
    if (value instanceof Rectangle) numbers.push(4, value.x, value.y, value.width, value.height);
    else if (typeof value === 'object') numbers.push(value.length, ...value);
    else if (typeof value === 'string') numbers.push(1, enumNumber(name, value));
    else numbers.push(1, Number(value));
  }
  return numbers;
}

export function decodeMetadata(numbers: readonly number[]): Metadata {
  const metadata: Record<string, unknown> = {};
  for (let at = 0; at < numbers.length; ) {
    const [index = -1, count = 0] = numbers.slice(at, at + 2);
    const values = numbers.slice(at + 2, at + 2 + count);
    const name = controlNames[index];
    at += 2 + Math.max(count, 0);
    if (!name) continue;
    const { type, length } = controlDefinition(name);
    metadata[name] =
      type === 'boolean' ? values[0] !== 0 : fromPlain(name, length || type === 'rectangle' ? values : values[0]);
  }
  return metadata;
}

import { controlDefinition, controlNames, type Metadata, type MetadataName } from '../controls/control-table.js';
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
    else if (typeof value === 'string') numbers.push(1, controlDefinition(name).values?.indexOf(value) ?? 0);
    else numbers.push(1, Number(value));
  }
  return numbers;
}

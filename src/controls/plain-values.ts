import { Rectangle } from '../geometry/rectangle.js';
import { type ControlName, controlDefinition, dashedName, type Metadata } from './control-table.js';

function toRectangle(value: unknown): unknown {
  const isValid =
    Array.isArray(value) && value.length === 4 && value.every(Number.isSafeInteger) && value[2] >= 0 && value[3] >= 0;
  return isValid ? new Rectangle(...value) : value;
}

/** A control's value from its form in JSON, where a rectangle is four numbers and an enum may be one. It is not checked. */
export function fromPlain(name: ControlName, value: unknown): unknown {
  const { type, values, numbers, length } = controlDefinition(name);
  if (values && typeof value === 'number') return values[numbers?.indexOf(value) ?? value] ?? value;
  if (type !== 'rectangle') return value;
  return length && Array.isArray(value) ? value.map(toRectangle) : toRectangle(value);
}

export function toPlain(value: unknown): unknown {
  if (value instanceof Rectangle) return [value.x, value.y, value.width, value.height];
  return Array.isArray(value) ? value.map(toPlain) : value;
}

/** As files hold it. */
export function plainMetadata(metadata: Metadata): Record<string, unknown> {
  return Object.fromEntries(Object.entries(metadata).map(([name, value]) => [dashedName(name), toPlain(value)]));
}

/** A control's value as GStreamer reads it from text, such as `<1.8,1.5>`. */
export function propertyText(value: unknown): string {
  const text = (plain: unknown): string => (Array.isArray(plain) ? `<${plain.map(text).join(',')}>` : String(plain));
  return text(toPlain(value));
}

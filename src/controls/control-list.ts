import { Rectangle } from '../geometry/rectangle.js';
import {
  type ControlChanges,
  type ControlDefinition,
  type ControlName,
  type Controls,
  type ControlValue,
  controlDefinition,
  type InputName,
  isInputName,
  maxArrayLength,
} from './control-table.js';

function isElement({ type, values }: ControlDefinition, value: unknown): boolean {
  switch (type) {
    case 'boolean':
      return typeof value === 'boolean';
    case 'int':
    case 'int64':
      return Number.isInteger(value);
    case 'float':
      return Number.isFinite(value);
    case 'enum':
      return typeof value === 'string' && values?.includes(value) === true;
    case 'rectangle':
      return value instanceof Rectangle;
  }
}

export function isControlValue<Name extends ControlName>(name: Name, value: unknown): value is ControlValue<Name> {
  const definition = controlDefinition(name);
  if (definition.length === undefined) return isElement(definition, value);
  if (!Array.isArray(value)) return false;
  const lengthFits = definition.length === 'any' ? value.length <= maxArrayLength : value.length === definition.length;
  return lengthFits && Array.from(value).every((element) => isElement(definition, element));
}

/** What a control takes, in words. */
export function describeControlType(name: ControlName): string {
  const { type, values, length } = controlDefinition(name);
  if (values) return `one of ${values.join(', ')}`;
  if (type === 'boolean') return 'true or false';
  const noun = type === 'float' ? 'number' : type === 'rectangle' ? 'Rectangle' : 'whole number';
  if (length === undefined) return `a ${noun}`;
  return `an array of ${length === 'any' ? `up to ${maxArrayLength}` : length} ${noun}s`;
}

/** A rectangle may come as a plain object, as it does from JSON. */
function withRectangles(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withRectangles);
  const { x, y, width = -1, height = -1 } = Object(value) as Partial<Rectangle>;
  const isValid = [x, y, width, height].every(Number.isSafeInteger) && width >= 0 && height >= 0;
  return isValid ? new Rectangle(x, y, width, height) : value;
}

function show(value: unknown): string {
  if (Array.isArray(value)) return `[${value.slice(0, 16).map(show).join(', ')}]`;
  return typeof value === 'string' ? JSON.stringify(value) : String(value);
}

/** Controls to set. Each value is checked as it comes in, so a mistake throws where it was made. */
export class ControlList {
  /** Absent while it is empty, as it is in most requests. */
  #values: ControlChanges | undefined;

  constructor(values: ControlChanges = {}) {
    this.merge(values);
  }

  get size(): number {
    return this.#values ? Object.keys(this.#values).length : 0;
  }

  get<Name extends InputName>(name: Name): Controls[Name] {
    return (this.#values?.[name] ?? undefined) as Controls[Name];
  }

  /** Null unsets the control in the camera. */
  set<Name extends InputName>(name: Name, value: ControlValue<Name> | null): this {
    this.#values = { ...this.#values, [name]: ControlList.#checked(name, value) };
    return this;
  }

  /** Sets all of `values`, or none if one is wrong. */
  merge(values: ControlChanges): this {
    const given = Object.entries(values).filter(([, value]) => value !== undefined);
    const checked = given.map(([name, value]) => [name, ControlList.#checked(name, value)]);
    if (checked.length > 0) this.#values = { ...this.#values, ...Object.fromEntries(checked) };
    return this;
  }

  clear(): void {
    this.#values = undefined;
  }

  toObject(): ControlChanges {
    return { ...this.#values };
  }

  static #checked(name: string, given: unknown): unknown {
    if (!isInputName(name)) throw new TypeError(`${show(name)} is not a control that can be set.`);
    const value = controlDefinition(name).type === 'rectangle' ? withRectangles(given) : given;
    if (value !== null && !isControlValue(name, value)) {
      throw new TypeError(`${name} takes ${describeControlType(name)}; got ${show(value)}.`);
    }
    return Array.isArray(value) ? Object.freeze([...value]) : value;
  }
}

/** Reads values and structures as GStreamer prints them. That is narrower than what it reads from people. */
import { Fraction } from '../geometry/fraction.js';

/** Any one of the members: `{ a, b }`. */
export class Choice {
  constructor(readonly members: readonly GstValue[]) {}
}

/** `[ min, max ]` or `[ min, max, step ]`. */
export class Range {
  constructor(readonly bounds: readonly GstValue[]) {}
}

export type GstFields = { readonly [name: string]: GstValue };

/** Null stands for NULL, and for a number that is not finite or a fraction below 0. */
export type GstValue = string | number | boolean | null | Fraction | Choice | Range | readonly GstValue[] | GstFields;

export interface GstStructure {
  readonly name: string;
  readonly features: readonly string[];
  readonly fields: GstFields;
}

/** A type, and then a bracket, a quoted text or a bare word. */
const token = /[\s,]*(?:\((\w+)\))?(?:([<{[])|([>}\]])|"((?:[^"\\]|\\.)*)"|([^\s,;>}\]]*))/sy;
const structureName = /;?\s*([^,;(\]]+)(?:\(([^)]*)\))?/y;
const fieldName = /,\s*([^=]+)=/y;
const nestedEnd = /;?]/y;

function unescaped(text: string): string {
  const bytes = text.replace(/\\(?:([0-3][0-7]{2})|(.))/gs, (_, octal?: string, plain?: string) =>
    octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (plain ?? ''),
  );
  return Buffer.from(bytes, 'latin1').toString();
}

function bareValue(word: string, type: string): GstValue {
  if (word === 'NULL') return null;
  if (type === 'string' || type === 'gchararray') return word;
  if (word === 'true' || word === 'false') return word === 'true';
  const [, numerator, denominator] = /^(\d+)\/([1-9]\d*)$/.exec(word) ?? [];
  if (denominator) return new Fraction(Number(numerator), Number(denominator));
  const number = Number(word || Number.NaN);
  // Seven digits give back the 1.8 that was typed into a float.
  if (Number.isFinite(number)) return type.endsWith('float') ? Number(number.toPrecision(7)) : number;
  return /float|double|fraction/.test(type) ? null : word;
}

class Reader {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** Members have their list's type unless they state one. Gives nothing at a list's end. */
  value(listType = ''): GstValue | undefined {
    const [, type = listType, opening, , quoted, word] = this.#take(token) ?? [];
    const isNested = /^(structure|GstStructure|GstCaps)$/.test(type);
    if (quoted !== undefined) return isNested ? readStructure(unescaped(quoted)).fields : unescaped(quoted);
    if (opening === '[' && isNested) return this.#nested();
    if (!opening) return word ? bareValue(word, type) : undefined;
    const members: GstValue[] = [];
    for (let member = this.value(type); member !== undefined; member = this.value(type)) members.push(member);
    return opening === '<' ? members : opening === '{' ? new Choice(members) : new Range(members);
  }

  structure(): GstStructure {
    const [, name = '', features] = this.#take(structureName) ?? [];
    const fields: [string, GstValue][] = [];
    for (let field = this.#take(fieldName); field?.[1]; field = this.#take(fieldName))
      fields.push([field[1], this.value() ?? null]);
    return { name, features: features?.split(/,\s*/) ?? [], fields: Object.fromEntries(fields) };
  }

  /** Of caps, only the first structure is kept. */
  #nested(): GstFields {
    const { fields } = this.structure();
    while (!this.#take(nestedEnd) && this.structure().name);
    return fields;
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }
}

export function readValue(text: string): GstValue {
  return new Reader(text).value() ?? null;
}

export function readStructure(text: string): GstStructure {
  return new Reader(text).structure();
}

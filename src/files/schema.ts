import * as v from 'valibot';
import { foldKey, isRecord } from './records.js';
import { printable, quoted, suggestion } from './text.js';

/** An object whose keys may be in any letter case. A `strict` one refuses keys that it does not know. */
export function fields<const Entries extends v.ObjectEntries>(
  entries: Entries,
  strictness: 'strict' | 'loose' = 'loose',
): v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<Entries, undefined>>> {
  const names = Object.keys(entries);
  const respell = v.rawTransform<Record<string, unknown>, Record<string, unknown>>(({ dataset, addIssue }) => {
    const result: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(dataset.value)) {
      const name = names.find((candidate) => foldKey(candidate) === foldKey(key));
      if (name && name in result) addIssue({ message: `has ${name} twice` });
      else if (name && value !== null) result[name] = value;
      else if (!name && strictness === 'strict') {
        addIssue({
          message: `has no field ${quoted(key)}.${suggestion(key, names) || ` Its fields are ${names.join(', ')}.`}`,
        });
      }
    }
    return result;
  });
  const isMapping = v.custom<Record<string, unknown>>(isRecord, 'must be lines of "name: value"');
  return v.pipe(
    isMapping,
    respell,
    v.object(entries, 'is missing') as v.GenericSchema<Record<string, unknown>>,
  ) as never;
}

/** A number in a range, also when it is in quotes. */
export function numberIn(
  min: number,
  max: number,
  kind: 'number' | 'whole number' = 'number',
): v.GenericSchema<unknown, number> {
  return v.pipe(
    v.unknown(),
    v.transform((value) =>
      typeof value === 'string' && /^\s*[+-]?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value,
    ),
    v.custom<number>(
      (value) =>
        typeof value === 'number' && value >= min && value <= max && (kind === 'number' || Number.isInteger(value)),
      (issue) => `must be a ${kind} from ${min} to ${max}, not ${issue.received.slice(0, 60)}`,
    ),
  );
}

export function listOf<Output>(
  member: v.GenericSchema<unknown, Output>,
  min: number,
  max = min,
): v.GenericSchema<unknown, Output[]> {
  const expected = `must be a list of ${min === max ? min : `${min} to ${max}`} entries`;
  const isList = v.custom<unknown[]>(
    (value) => Array.isArray(value) && value.length >= min && value.length <= max,
    expected,
  );
  return v.pipe(isList, v.array(member));
}

/** Checks a value. An error's message is a clause that names the field, below `where` if that is given. */
export function checkedBy<Output>(schema: v.GenericSchema<unknown, Output>, value: unknown, where?: string): Output {
  const result = v.safeParse(schema, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = [where, v.getDotPath(issue)].filter(Boolean).join('.');
  throw new Error(printable(`${path || 'it'} ${issue.message.replace(/\.$/, '')}`));
}

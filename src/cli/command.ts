import { type ParseArgsConfig, parseArgs } from 'node:util';
import { quoted, suggestion } from '../files/text.js';

/** A mistake on the command line. */
export class UsageError extends Error {}

export interface Option {
  /** Names the value in the help. An option without one is a switch. */
  readonly value?: string;
  readonly short?: string;
  readonly repeats?: boolean;
  readonly help: string;
}

export type OptionTable = Readonly<Record<string, Option>>;

export type OptionValues<Table extends OptionTable> = {
  readonly [Name in keyof Table]?: Table[Name] extends { repeats: true }
    ? string[]
    : Table[Name] extends { value: string }
      ? string
      : boolean;
};

/** An option on a command line. One that the command lacks has the word after it for its value, if that is no option. */
export interface TypedOption {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
}

export interface Command<Table extends OptionTable = OptionTable> {
  /** Names the one positional argument, if there is one. In brackets if it may be left out. */
  readonly operand?: string;
  readonly options: Table;
  /** A sentence for any of the options that were typed, for when some are not in the table. */
  adviceOn?(typed: readonly TypedOption[], options: OptionTable): ReadonlyMap<TypedOption, string>;
  /** Gives the exit status, or nothing for 0. */
  run(options: OptionValues<Table>, operand: string): Promise<number | undefined>;
}

export function defineCommand<const Table extends OptionTable>(command: Command<Table>): Command<Table> {
  return command;
}

export function helpFor(name: string, summary: string, { operand, options }: Command): string {
  const rows = Object.entries(options).map(([option, { value, short, help }]) => {
    const spelling = `${short ? `-${short},` : '   '} --${option} ${value ?? ''}`;
    return `  ${spelling.padEnd(26)} ${help}`;
  });
  const usage = ['Usage: tscamera', name, rows.length > 0 && '[OPTION...]', operand].filter(Boolean).join(' ');
  return [usage, '', `${summary}.`, ...(rows.length > 0 ? ['', ...rows] : [])].join('\n');
}

/** Names every option that the command lacks in one message, so that a pasted line is mended in one go. */
function checkKnown({ options, adviceOn }: Command, typed: readonly TypedOption[]): void {
  const isKnown = ({ name }: TypedOption): boolean => Object.hasOwn(options, name);
  if (typed.every(isKnown)) return;
  const advice = adviceOn?.(typed, options);
  const names = Object.keys(options).map((name) => `--${name}`);
  const lines = typed.flatMap((option) => {
    if (isKnown(option)) return advice?.get(option) ?? [];
    const hint = advice?.get(option) ?? (suggestion(option.rawName, names).trim() || '--help lists them.');
    return `There is no option ${quoted(option.rawName)}. ${hint}`;
  });
  throw new UsageError([...new Set(lines)].slice(0, 50).join('\n'));
}

export function parseArguments(command: Command, args: string[]): [OptionValues<OptionTable>, string] {
  const { operand, options } = command;
  const config: NonNullable<ParseArgsConfig['options']> = {};
  for (const [name, { value, short, repeats }] of Object.entries(options)) {
    config[name] = { type: value ? 'string' : 'boolean', multiple: repeats ?? false, ...(short && { short }) };
  }
  // Not strict, since its own messages are long and suggest nothing.
  const { values, positionals, tokens } = parseArgs({ args, options: config, strict: false, tokens: true });
  const isValue = (word = '-'): boolean => !word.startsWith('-') || /^-[\d.]/.test(word);
  const typed = tokens.flatMap((token) => {
    // A negative number after an unknown option is read as options of its own.
    if (token.kind !== 'option' || (token.index > 0 && isValue(args[token.index]))) return [];
    const next = args[token.index + 1];
    return { name: token.name, rawName: token.rawName, value: token.value ?? (isValue(next) ? next : undefined) };
  });
  checkKnown(command, typed);
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
    if (!option) throw new UsageError(`${quoted(args[token.index] ?? '')} was not expected. --help shows the usage.`);
    const lacksValue = token.value === undefined || (!token.inlineValue && token.value.startsWith('--'));
    if (option.value && lacksValue) throw new UsageError(`${token.rawName} needs a value: ${option.value}.`);
    if (!option.value && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value.`);
  }
  const extra = positionals[operand ? 1 : 0];
  if (extra !== undefined) throw new UsageError(`${quoted(extra)} was not expected. --help shows the usage.`);
  if (operand && !operand.startsWith('[') && !positionals[0])
    throw new UsageError(`${operand} is missing. --help shows the usage.`);
  return [values as OptionValues<OptionTable>, positionals[0] ?? ''];
}

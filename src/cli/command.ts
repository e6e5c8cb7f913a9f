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

export interface Command<Table extends OptionTable = OptionTable> {
  /** Names the one positional argument, if there is one. In brackets if it may be left out. */
  readonly operand?: string;
  readonly options: Table;
  /** What to say of an option that is not in the table. It starts with a space. */
  adviceOn?(option: string): string | undefined;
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

export function parseArguments(
  { operand, options, adviceOn }: Command,
  args: string[],
): [OptionValues<OptionTable>, string] {
  const config: NonNullable<ParseArgsConfig['options']> = {};
  for (const [name, { value, short, repeats }] of Object.entries(options)) {
    config[name] = { type: value ? 'string' : 'boolean', multiple: repeats ?? false, ...(short && { short }) };
  }
  // Not strict, since its own messages are long and suggest nothing.
  const { values, positionals, tokens } = parseArgs({ args, options: config, strict: false, tokens: true });
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    const option = Object.hasOwn(options, token.name) ? options[token.name] : undefined;
    if (!option) {
      const hint =
        adviceOn?.(token.name) ??
        suggestion(
          token.rawName,
          Object.keys(options).map((name) => `--${name}`),
        );
      throw new UsageError(`There is no option ${quoted(token.rawName)}.${hint || ' --help lists them.'}`);
    }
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

import { type ControlName, controlDefinition, controlNames, snakeName } from '../../controls/control-table.js';

const types = { boolean: 'bool', int: 'int', int64: 'int', float: 'float', rectangle: 'Sequence[int]' };

function field(name: ControlName, canBeUnset: boolean): string {
  const { type, length, values = [], doc } = controlDefinition(name);
  const one = type === 'enum' ? `Literal[${values.map((value) => `"${value}"`).join(', ')}]` : types[type];
  const whole = length ? `Sequence[${one}]` : one;
  return `    ${snakeName(name)}: ${canBeUnset ? `Optional[${whole}]` : whole}\n    """${doc}."""`;
}

/** tscamera/_table.py in the wheel. */
export function pythonTable(version: string): string {
  const fields = (except: 'in' | 'out'): string[] =>
    controlNames
      .filter((name) => controlDefinition(name).direction !== except)
      .map((name) => field(name, except === 'out'));
  return [
    '"""Written by the build, from the table of controls."""',
    'from typing import Literal, Optional, Sequence, TypedDict',
    '',
    `VERSION = "${version}"`,
    '',
    '',
    'class Controls(TypedDict, total=False):',
    '    """What can be set. None makes a control automatic again."""',
    ...fields('out'),
    '',
    '',
    'class Metadata(TypedDict, total=False):',
    '    """What a camera tells of a frame."""',
    ...fields('in'),
    '',
  ].join('\n');
}

import type koffi from 'koffi';
import { controlTable, enumNumber, type InputName } from '../controls/control-table.js';
import type { Window } from '../isp/isp.js';
import type { Statistics } from '../isp/statistics.js';
import { Abi, type StructOf } from '../linux/struct.js';
import type { ipaTable } from './ipa-table.js';
import type { ExposureLimits, IpaControls, IpaFrame, IpaModule, IpaParameters, IpaResult, IpaSetup } from './module.js';

export const ipaAbi = new Abi<typeof ipaTable>('abi-ipa.json');
type IpaStruct<Name extends keyof typeof ipaTable.structs> = StructOf<typeof ipaTable, Name>;

function floats(bytes: Buffer, first = 0, count = bytes.length / 4): number[] {
  return Array.from({ length: count }, (_, index) => bytes.readFloatLE(4 * (first + index)));
}

function windowFloats({ x, y, width, height }: Window): number[] {
  return [x, y, width, height];
}

function writeParameters(bytes: Buffer, values: Partial<IpaParameters>): void {
  ipaAbi
    .struct('ipa_parameters', bytes)
    .assign({
      exposure_time: values.exposureTime,
      analogue_gain: values.analogueGain,
      digital_gain: values.digitalGain,
      colour_temperature: values.colourTemperature,
      black_level: values.blackLevel,
      lens_position: values.lensPosition,
    })
    .fill('colour_gains', Float32Array.from(values.colourGains ?? []))
    .fill('colour_matrix', Float32Array.from(values.colourMatrix ?? []));
}

function writeShared(
  struct: IpaStruct<'ipa_setup'> | IpaStruct<'ipa_frame'>,
  exposure: ExposureLimits | undefined,
  controls: IpaControls,
): void {
  ipaAbi.struct('ipa_exposure_limits', struct.slice('exposure')).assign({
    line_time: exposure?.lineTime,
    min_exposure_time: exposure?.minExposureTime,
    max_exposure_time: exposure?.maxExposureTime,
    min_gain: exposure?.minGain,
    max_gain: exposure?.maxGain,
  });
  const entries = Object.entries(controls);
  const list = Buffer.alloc(Math.max(entries.length, 1) * ipaAbi.sizeOf('ipa_control'));
  for (const [index, [name, value]] of entries.entries()) {
    const asNumbers = (member: unknown): number[] =>
      typeof member === 'object'
        ? windowFloats(member as Window)
        : [typeof member === 'string' ? enumNumber(name as InputName, member) : Number(member)];
    const numbers = [value].flat().flatMap(asNumbers).slice(0, ipaAbi.constants.IPA_MAX_CONTROL_VALUES);
    ipaAbi
      .struct('ipa_control', list, index)
      .fill('name', Buffer.from(name))
      .set('count', numbers.length)
      .fill('values', Float32Array.from(numbers));
  }
  struct
    .assign({ has_exposure: Number(exposure !== undefined), control_count: entries.length })
    .point('controls', list);
}

/** Presents a loaded shared object as a JavaScript module. */
export class NativeModule implements IpaModule {
  readonly #functions: Record<'configure' | 'process' | 'destroy', (...args: unknown[]) => number>;
  readonly #instance: unknown;
  /** Kept between calls, so that a module need set only what it changes. */
  readonly #result = ipaAbi.struct('ipa_result');

  constructor(library: ReturnType<typeof koffi.load>) {
    this.#functions = {
      configure: library.func('int ipaConfigure(void *instance, void *setup, void *result)'),
      process: library.func('int ipaProcess(void *instance, void *frame, void *statistics, void *result)'),
      destroy: library.func('void ipaDestroy(void *instance)'),
    };
    this.#instance = library.func('void *ipaCreate()')();
    if (!this.#instance) throw new Error('ipaCreate returned NULL');
  }

  configure(setup: IpaSetup): IpaResult {
    const struct = ipaAbi.struct('ipa_setup').assign({
      is_mono: Number(setup.isMono),
      knows_black_level: Number(setup.knowsBlackLevel),
      flip_horizontal: Number(setup.flips.horizontal),
      flip_vertical: Number(setup.flips.vertical),
      has_lens: Number(setup.lensRange !== undefined),
      is_warm: Number(setup.isWarm),
    });
    struct
      .point('model', Buffer.from(`${setup.model}\0`))
      .point('tuning_json', Buffer.from(`${JSON.stringify(setup.tuning)}\0`));
    struct
      .fill('view', Float32Array.from(windowFloats(setup.view)))
      .fill('lens_range', Float32Array.from(setup.lensRange ?? []));
    writeShared(struct, setup.exposure, setup.controls);
    writeParameters(this.#result.slice('parameters'), setup.parameters);
    return this.#call('configure', struct.bytes);
  }

  process(frame: IpaFrame, statistics: Statistics): IpaResult {
    const struct = ipaAbi
      .struct('ipa_frame')
      .assign({ sequence: frame.sequence, lens_moving: Number(frame.lensMoving) });
    struct.fill('crop', Float32Array.from(windowFloats(frame.crop)));
    writeParameters(struct.slice('applied'), frame.applied);
    writeShared(struct, frame.exposure, frame.controls);
    return this.#call('process', struct.bytes, statistics.all);
  }

  close(): void {
    this.#functions.destroy(this.#instance);
  }

  #call(name: 'configure' | 'process', ...inputs: ArrayBufferView[]): IpaResult {
    const result = this.#result;
    result.assign({
      shading_columns: 0,
      shading_rows: 0,
      settling: 0,
      ae_state: -1,
      awb_locked: -1,
      af_state: -1,
      focus_fom: -1,
      lux: -1,
    });
    const status = this.#functions[name](this.#instance, ...inputs, result.bytes);
    if (status !== 0) throw new Error(`its ${name} returned ${status}`);

    const parameters = ipaAbi.struct('ipa_parameters', result.slice('parameters'));
    const [red = 1, blue = 1] = floats(parameters.slice('colour_gains'));
    const reported = (field: 'awb_locked' | 'focus_fom' | 'lux'): number | undefined =>
      result.get(field) < 0 ? undefined : result.get(field);
    const locked = reported('awb_locked');
    return {
      exposureTime: parameters.get('exposure_time'),
      analogueGain: parameters.get('analogue_gain'),
      digitalGain: parameters.get('digital_gain'),
      colourGains: [red, blue],
      colourTemperature: parameters.get('colour_temperature'),
      colourMatrix: floats(parameters.slice('colour_matrix')),
      blackLevel: parameters.get('black_level'),
      lensPosition: parameters.get('lens_position'),
      shading: this.#readShading(),
      settling: result.get('settling') !== 0,
      metadata: {
        AeState: controlTable.AeState.values[result.get('ae_state')],
        AfState: controlTable.AfState.values[result.get('af_state')],
        AwbLocked: locked === undefined ? undefined : locked > 0,
        FocusFoM: reported('focus_fom'),
        Lux: reported('lux'),
      },
    };
  }

  #readShading(): IpaResult['shading'] {
    const [columns, rows] = [this.#result.get('shading_columns'), this.#result.get('shading_rows')];
    const most = ipaAbi.constants.IPA_MAX_SHADING_POINTS;
    if (columns === 0) return undefined;
    const plane = (index: number): number[] =>
      floats(this.#result.slice('shading'), index * most, Math.min(Math.abs(columns * rows), most));
    return { columns, rows, red: plane(0), green: plane(1), blue: plane(2) };
  }
}

import { Abi, type StructOf } from '../linux/struct.js';
import type { nativeTable } from './native-table.js';

export const native = new Abi<typeof nativeTable>('abi-native.json');

export type NativeStruct<Name extends keyof typeof nativeTable.structs> = StructOf<typeof nativeTable, Name>;

import { Abi } from '../../linux/struct.js';
import type { bcm2835Table } from './abi-table.js';

export const bcm = new Abi<typeof bcm2835Table>('abi-bcm2835.json');

import { GPU_TOLERANCE, testAgainstNode } from './parity.js';
import { describeInChromium } from './support.js';

describeInChromium('webgl', () => testAgainstNode('webgl', GPU_TOLERANCE));

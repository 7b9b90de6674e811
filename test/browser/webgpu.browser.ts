import { GPU_TOLERANCE, testAgainstNode } from './parity.js';
import { describeInChromium, HAS_WEBGPU } from './support.js';

describeInChromium('webgpu', () => testAgainstNode('webgpu', GPU_TOLERANCE), HAS_WEBGPU);

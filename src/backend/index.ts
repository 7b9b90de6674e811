export { adamUpdate, type AdamSettings, type AdamState } from './adam.js';
export { keyedNoise, type NoiseLaw } from './noise.js';
export { useBackend } from './use-backend.js';

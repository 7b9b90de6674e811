/**
 * Layers, and the interface through which a layer of your own takes part.
 *
 * @module layers
 */
export type { Noise } from './sampling/noise.js';
export type { LayerTraits, OutputKind } from './sampling/traits.js';

/** The exports of `assembly/index.ts`, where each one's arguments are described. */
// prettier-ignore
export type Routine =
  | 'adam' | 'addProductPart' | 'productScratchBytes' | 'copy' | 'fill' | 'gather'
  | 'add' | 'divide' | 'maximum' | 'minimum' | 'multiply' | 'prelu' | 'squaredDifference' | 'subtract'
  | 'bernoulliNoise' | 'normalNoise' | 'uniformNoise'
  | 'addSegments' | 'addSums' | 'allWithin' | 'narrow'
  | 'gatherPatches' | 'scatterPatches'
  | 'averagePool' | 'averagePoolGradient' | 'maxPool' | 'maxPoolGradient'
  | 'depthwise' | 'depthwiseFilterGradient' | 'depthwiseInputGradient'
  | 'clip' | 'leakyRelu' | 'relu' | 'relu6' | 'sigmoid' | 'softplus' | 'step' | 'tanh'
  | 'cos' | 'erf' | 'exp' | 'log' | 'sin' | 'square' | 'squareRoot';

/** The address of room that each thread has for itself. */
export class PerThread {
  /** @param stride - The bytes from one thread's room to the next. */
  constructor(
    readonly address: number,
    readonly stride: number,
  ) {}

  /** What a routine gets on the main thread. */
  valueOf(): number {
    return this.address;
  }
}

export type Routines = Record<Routine, (...values: (number | boolean | PerThread)[]) => number>;

/** The strides of up to three operands in a rectangle of values. See `tuned/blocks.ts`. */
@unmanaged
export class Block {
  firstRow: usize;
  firstColumn: usize;
  secondRow: usize;
  secondColumn: usize;
  thirdRow: usize;
  thirdColumn: usize;
}

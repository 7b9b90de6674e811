import { TestEnvironment } from 'jest-environment-node';

/** The add-on makes its arrays outside jest's sandbox, so the tests must use the same classes. */
export default class extends TestEnvironment {
  constructor(...args) {
    super(...args);
    Object.assign(this.global, { Float32Array, Int32Array, Uint8Array, ArrayBuffer });
  }
}

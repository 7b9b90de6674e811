// Loading this registers the stock backend. Node takes over 100 ms longer to `import()` that
// package itself, whose source it first scans for exports, than to have this file require it.
import '@tensorflow/tfjs-backend-wasm';

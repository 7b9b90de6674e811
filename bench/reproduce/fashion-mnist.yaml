# The 784-256-256-10 MLP on Fashion-MNIST, with every method at its defaults.
dataset:
  name: fashion-mnist
  validation: 0 # nothing is tuned, so all 60,000 images train
model: mlp
methods: [deterministic, dropout, ensemble, batchensemble, sngp, mimo, rank1]
epochs: 5
seeds: 3
backend: wasm
out: ../../.cache/reproduce/fashion-mnist

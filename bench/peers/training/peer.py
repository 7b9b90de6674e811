"""PyTorch's side. ours.mjs answers the same requests."""

import copy

import torch
from serve import read_arrays, read_network, serve, versions
from torch import nn


def load_mlp(folder):
    """It ends in logits, from which our fit takes its loss too."""
    layers, weights = read_network(folder)
    weights = map(torch.from_numpy, weights)
    model = nn.Sequential()
    for layer in layers:
        if layer["class_name"] == "Dense":
            kernel, bias = next(weights), next(weights)
            model.append(nn.Linear(*kernel.shape))
            model[-1].load_state_dict({"weight": kernel.T, "bias": bias})
            if layer["config"]["activation"] == "relu":
                model.append(nn.ReLU())
        elif layer["class_name"] == "Dropout":
            model.append(nn.Dropout(layer["config"]["rate"]))
    return model


class Side:
    def versions(self, _):
        return versions("torch")

    def load(self, request):
        torch.set_num_threads(request["threads"])
        self.model = load_mlp(request["network"])
        self.initial = copy.deepcopy(self.model.state_dict())
        arrays = read_arrays(request["arrays"])
        self.x, self.y = torch.from_numpy(arrays["x"]), torch.from_numpy(arrays["y"]).long()

    def epoch(self, request):
        self.model.train()
        self._fit(torch.randperm(len(self.x)), request["batchSize"])

    def stepsWithoutNoise(self, request):
        self.model.eval()
        loss = self._fit(torch.arange(request["steps"] * request["batchSize"]), request["batchSize"])
        return {"loss": loss, "weights": [weight.t().flatten() for weight in self.model.parameters()]}

    def _fit(self, order, batch_size):
        """Trains on the rows in that order, from the initial weights. Gives the mean loss."""
        self.model.load_state_dict(self.initial)
        optimizer = torch.optim.Adam(self.model.parameters(), eps=1e-7, fused=True)
        total = 0
        for batch in order.split(batch_size):
            optimizer.zero_grad()
            loss = nn.functional.cross_entropy(self.model(self.x[batch]), self.y[batch])
            loss.backward()
            optimizer.step()
            total += loss.item() * len(batch)
        return total / len(order)


if __name__ == "__main__":
    serve(Side())

"""The sequence networks of Jan et al. 2022, fitted with torch. Rows are standardised ``(rows, steps, features)``."""

import numpy as np
import torch
from torch import nn

from rtscreen.study.recipe import ClassifierSettings
from rtscreen.study.training.classifiers.graph import Graph

_BATCH, _LEARNING_RATE, _WEIGHT_DECAY, _LSTM_LAYERS = 64, 3e-3, 1e-3, 4
_PATIENCE, _LEAST_GAIN = 10, 1e-3  # training ends when the loss has not fallen by this in so many epochs
_GATES = {"LSTM": [0, 3, 1, 2], "GRU": [1, 0, 2]}  # torch's gates in the order of ONNX


def _array(tensor: torch.Tensor) -> np.ndarray:
    return tensor.detach().numpy()


def _convolution(graph: Graph, layer: nn.Conv1d, rows: str) -> str:
    return graph.op("Relu", graph.op("Conv", rows, _array(layer.weight), _array(layer.bias), pads=[1, 1]))


def _pooled(graph: Graph, layer: nn.Conv1d, rows: str) -> str:
    """Convolve and pool ``(rows, steps, features)`` to ``(rows, hidden, steps / 2)``."""
    maps = _convolution(graph, layer, graph.op("Transpose", rows, perm=[0, 2, 1]))
    return graph.op("MaxPool", maps, kernel_shape=[2], strides=[2])


def _recurrent(graph: Graph, layers: nn.LSTM | nn.GRU, steps: str) -> str:
    """Write recurrent layers from ``(steps, rows, inputs)`` to ``(steps, rows, hidden)``."""
    order = _GATES[layers.mode]
    options = {"linear_before_reset": 1} if layers.mode == "GRU" else {}
    for layer in layers.all_weights:
        weights, feedback, *biases = (
            np.concatenate([np.split(_array(tensor), len(order))[gate] for gate in order])[None]
            for tensor in layer
        )
        steps = graph.op(
            layers.mode,
            steps,
            weights,
            feedback,
            np.hstack(biases),
            hidden_size=layers.hidden_size,
            **options,
        )
        steps = graph.reshape(steps, 0, -1, layers.hidden_size)
    return steps


class _Cnn(nn.Module):
    def __init__(self, steps: int, features: int, hidden: int) -> None:
        super().__init__()
        self.first, self.second = (
            nn.Conv1d(features, hidden, 3, padding=1),
            nn.Conv1d(hidden, hidden, 3, padding=1),
        )
        self.head = nn.Linear(hidden, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        pooled = torch.max_pool1d(self.first(rows.transpose(1, 2)).relu(), 2)
        return self.second(pooled).relu().mean(dim=2)

    def write(self, graph: Graph, rows: str) -> str:
        maps = _convolution(graph, self.second, _pooled(graph, self.first, rows))
        return graph.op("ReduceMean", maps, axes=[2], keepdims=0)


class _Lstm(nn.Module):
    def __init__(self, steps: int, features: int, hidden: int) -> None:
        super().__init__()
        self.layers, self.norm = nn.LSTM(features, hidden, _LSTM_LAYERS), nn.BatchNorm1d(hidden)
        self.head = nn.Linear(hidden, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        return self.norm(self.layers(rows.transpose(0, 1))[0][-1])

    def write(self, graph: Graph, rows: str) -> str:
        steps = _recurrent(graph, self.layers, graph.op("Transpose", rows, perm=[1, 0, 2]))
        last, norm = graph.op("Gather", steps, np.int64(-1), axis=0), self.norm
        learnt = map(_array, (norm.weight, norm.bias, norm.running_mean, norm.running_var))
        return graph.op("BatchNormalization", last, *learnt, epsilon=norm.eps)


class _CnnGru(nn.Module):
    def __init__(self, steps: int, features: int, hidden: int) -> None:
        super().__init__()
        self.first, self.layers = nn.Conv1d(features, hidden, 3, padding=1), nn.GRU(hidden, hidden)
        self.head = nn.Linear(steps // 2 * hidden, 1)

    def forward(self, rows: torch.Tensor) -> torch.Tensor:
        pooled = torch.max_pool1d(self.first(rows.transpose(1, 2)).relu(), 2)
        return self.layers(pooled.permute(2, 0, 1))[0].transpose(0, 1).flatten(1)

    def write(self, graph: Graph, rows: str) -> str:
        steps = graph.op("Transpose", _pooled(graph, self.first, rows), perm=[2, 0, 1])
        return graph.op(
            "Flatten", graph.op("Transpose", _recurrent(graph, self.layers, steps), perm=[1, 0, 2])
        )


class Network:
    def __init__(self, rows: np.ndarray, labels: np.ndarray, settings: ClassifierSettings, seed: int) -> None:
        torch.set_num_threads(1)  # the nets are tiny, and a sum over threads is not reproducible
        torch.manual_seed(seed)
        bodies: dict[str, type[nn.Module]] = {"cnn": _Cnn, "lstm": _Lstm, "cnn-gru": _CnnGru}
        self._net = bodies[settings.kind](rows.shape[1], rows.shape[2], settings.hidden)
        optimiser = torch.optim.Adam(self._net.parameters(), _LEARNING_RATE, weight_decay=_WEIGHT_DECAY)
        inputs, targets = (torch.tensor(array, dtype=torch.float32) for array in (rows, labels))
        losses: list[float] = []
        self.converged = False
        while len(losses) < settings.epochs and not self.converged:
            losses.append(self._epoch(optimiser, inputs, targets))
            earlier, latest = losses[:-_PATIENCE], losses[-_PATIENCE:]
            self.converged = bool(earlier) and min(latest) > min(earlier) - _LEAST_GAIN
        self._net.eval()

    def _epoch(self, optimiser: torch.optim.Optimizer, inputs: torch.Tensor, targets: torch.Tensor) -> float:
        """Learn from every row once, and return the mean loss."""
        losses = []
        # Even batches: normalisation fails on a last one of a single row.
        for batch in torch.randperm(len(inputs)).tensor_split(max(1, len(inputs) // _BATCH)):
            optimiser.zero_grad()
            loss = nn.functional.binary_cross_entropy_with_logits(self._logits(inputs[batch]), targets[batch])
            loss.backward()
            optimiser.step()
            losses.append(loss.item())
        return float(np.mean(losses))

    def _logits(self, rows: torch.Tensor) -> torch.Tensor:
        return self._net.head(self._net(rows))[:, 0]

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        with torch.no_grad():
            return _array(self._logits(torch.tensor(rows, dtype=torch.float32)).double().sigmoid())

    def logits(self, graph: Graph, rows: str) -> str:
        head = self._net.head
        return graph.dense(
            self._net.write(graph, graph.cast(rows, np.float32)), _array(head.weight).T, _array(head.bias)
        )

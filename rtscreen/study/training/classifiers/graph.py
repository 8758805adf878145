"""An ONNX graph, written one operator at a time.

Scaling and classifier go into one graph of standard operators, and the same fit always gives the same bytes,
whichever converters are installed: a model's hash depends on them.
"""

from typing import Any

import numpy as np
from onnx import TensorProto, checker, helper, numpy_helper

_OPSET, _IR_VERSION = 17, 8


class Graph:
    """Builds a graph from float32 ``features``, ``(windows, *shape)``, to one float32 ``score`` a window."""

    INPUT = "features"

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._shape = shape
        self._nodes: list[Any] = []
        self._constants: list[Any] = []

    def op(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        """Add an operator and return the name of its first output. An input is such a name, or an array."""
        names = [given if isinstance(given, str) else self._constant(given) for given in inputs]
        output = f"{kind.lower()}_{len(self._nodes)}"
        self._nodes.append(helper.make_node(kind, names, [output], **attributes))
        return output

    def cast(self, name: str, dtype: type) -> str:
        return self.op("Cast", name, to=helper.np_dtype_to_tensor_dtype(np.dtype(dtype)))

    def reshape(self, name: str, *shape: int) -> str:
        """A size of 0 stays as it is, and −1 takes the rest."""
        return self.op("Reshape", name, np.array(shape, dtype=np.int64))

    def dense(self, name: str, weights: np.ndarray, bias: np.ndarray) -> str:
        return self.op("Add", self.op("MatMul", name, weights), bias)

    def finish(self, logits: str) -> bytes:
        scores = self.cast(self.op("Sigmoid", self.reshape(logits, -1)), np.float32)
        graph = helper.make_graph(
            [*self._nodes, helper.make_node("Identity", [scores], ["score"])],
            "rtscreen",
            [helper.make_tensor_value_info(self.INPUT, TensorProto.FLOAT, ["windows", *self._shape])],
            [helper.make_tensor_value_info("score", TensorProto.FLOAT, ["windows"])],
            self._constants,
        )
        model = helper.make_model(
            graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
        )
        checker.check_model(model)
        return model.SerializeToString()

    def _constant(self, value: Any) -> str:
        name = f"constant_{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(np.asarray(value), name))
        return name

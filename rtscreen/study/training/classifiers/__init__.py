"""The seven classifiers. Each is fitted when it is made, scores windows, and writes itself into an ONNX graph."""

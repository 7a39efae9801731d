"""Whether an ONNX graph's work is fixed by the size of its input.

A graph with a loop, or with shapes that it computes, can be quick on every trial and then hang on
one movement at night. The device has no ONNX library, so the few fields needed are read here.
"""

from collections.abc import Iterator

# Numbers of fields in onnx.proto.
MODEL_GRAPH, MODEL_FUNCTIONS, GRAPH_NODE, NODE_OPERATOR = 7, 25, 1, 4
# Protocol buffers' wire types.
VARINT, SIZED, FIXED_BYTES = 0, 2, {1: 8, 5: 4}
FIXED_COST = frozenset(
    b"Abs Add Cast Clip Concat Div Exp Gather Gemm Identity Log MatMul Max Min Mul Neg"
    b" ReduceLogSumExp ReduceMax ReduceMean ReduceMin ReduceSumSquare Relu Sigmoid Softmax Sqrt"
    b" Sub Tanh LinearClassifier LinearRegressor Scaler SVMClassifier SVMRegressor".split()
)


def has_fixed_cost(model: bytes) -> bool:
    """False, too, for anything that is not an ONNX model."""
    try:
        # A function could take the name of a harmless operator.
        return not any(_fields(model, MODEL_FUNCTIONS)) and all(
            operator in FIXED_COST
            for graph in _fields(model, MODEL_GRAPH)
            for node in _fields(graph, GRAPH_NODE)
            for operator in _fields(node, NODE_OPERATOR)
        )
    except (IndexError, KeyError):
        return False


def _fields(message: bytes, wanted: int) -> Iterator[bytes]:
    at = 0
    while at < len(message):
        key, at = _varint(message, at)
        number, kind = divmod(key, 8)
        if kind == VARINT:
            at = _varint(message, at)[1]
        elif kind == SIZED:
            size, at = _varint(message, at)
            if number == wanted:
                yield message[at : at + size]
            at += size
        else:
            at += FIXED_BYTES[kind]


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place, byte in enumerate(message[at : at + 10]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, at + place + 1
    raise IndexError(at)

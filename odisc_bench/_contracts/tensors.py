"""PyTorch tensors as NumPy arrays. They are known by their methods, so PyTorch is never imported."""

from typing import Any

from numpy.typing import NDArray


def is_tensor_type(kind: type) -> bool:
    return hasattr(kind, "detach") and hasattr(kind, "resolve_neg")


def tensor_values(tensor: Any) -> NDArray[Any]:
    """The values of a tensor on any device, with or without a gradient, and if possible in its own memory."""
    tensor = tensor.detach().to_dense()
    if tensor.is_floating_point() and tensor.element_size() < 4:
        tensor = tensor.float()  # NumPy has no bfloat16, and float32 holds its values exactly
    # A view can be negated or conjugated lazily, so that its memory holds other numbers than it does.
    values: NDArray[Any] = tensor.cpu().resolve_conj().resolve_neg().numpy()
    return values

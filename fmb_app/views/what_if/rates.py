"""The paper's condition for higher-order correctness, which is about rates."""

import numpy as np

import fmb_core as fmb
from fmb_core.present import words
from fmb_core.smoothing.kernels import kernel_weights

# So wide that the first two lags see only the induced kernel's behaviour at zero.
_BANDWIDTH, _LENGTH = 100, 5000


def parzen_exponent(kernel: str) -> int:
    """Return q such that 1 − k*(a) grows as |a|^q, with k* the smoother's self-convolution."""
    weights = kernel_weights(kernel, _BANDWIDTH, _LENGTH)
    first, second = (np.sum((weights - np.roll(weights, lag)) ** 2) for lag in (1, 2))
    return round(float(np.log2(second / first)))


def statement(settings: fmb.Settings) -> str:
    """Say what the condition is, and where this kernel and this bandwidth stand."""
    exponents = {name: parzen_exponent(name) for name in words.CHOICES["kernel"]}
    exponent, kernel = exponents[settings.kernel], words.CHOICES["kernel"][settings.kernel]
    opening = (
        "The paper's higher-order correctness needs the kernel that the smoother induces to have a "
        "Parzen exponent above 1."
    )
    rate = "the bandwidth must grow faster than T^(1/4) and slower than T^(1/2)"
    if exponent <= 1:
        standing = (
            f"The smoother in use, {kernel}, gives {exponent}, so no bandwidth meets the "
            f"condition. The others give 2, and then {rate}."
        )
    else:
        lacking = [words.CHOICES["kernel"][name] for name, q in exponents.items() if q <= 1]
        rule = (
            "A fixed number has no rate, so it neither meets nor breaks that"
            if isinstance(settings.bandwidth, float)
            else "The rule in use grows as T^(1/3), which meets that"
        )
        standing = (
            f"The smoother in use, {kernel}, gives {exponent}; {words.listed(lacking)} gives only "
            f"1. With {exponent}, {rate}. {rule}."
        )
    caveat = "These are rates as the length T grows, and say nothing of any one period."
    return f"{opening} {standing} {caveat}"

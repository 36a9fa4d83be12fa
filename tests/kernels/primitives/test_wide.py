import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from structclust.kernels.primitives import wide

sums = st.integers(0, 2**63 - 1)


def product(a, b):
    return tuple(map(np.uint64, wide.multiply(a, b)))


def value(pair):
    return int(pair[0]) << 64 | int(pair[1])


@given(sums, sums, sums, sums)
def test_arithmetic_is_exact(a, b, c, d):
    assert value(product(a, b)) == a * b
    assert value(wide.add(product(a, b), product(c, d))) == a * b + c * d
    assert np.sign(wide.difference(product(a, b), product(c, d))) == (a * b > c * d) - (a * b < c * d)


def test_a_lead_of_one_in_a_huge_product_is_seen():
    assert wide.difference(product(2**62, 2**62), product(2**62 - 1, 2**62 + 1)) == 1

import numpy as np
import pytest

from mocap_search import arrays


@pytest.mark.parametrize("orders", ["CC", "CF", "FC", "FF"])
@pytest.mark.parametrize(
    "shapes",
    [
        ((60, 7), (7, 90)),
        ((60, 7), (7, 3)),
        ((2, 7), (7, 90)),
        ((7,), (7, 5)),
        ((4, 5, 7), (7,)),
        ((0, 7), (7, 2)),
        ((3, 4, 7), (3, 7, 5)),
    ],
)
def test_a_product_without_blas_is_the_product(monkeypatch, shapes, orders):
    random = np.random.default_rng(0)
    left = random.integers(-127, 127, shapes[0]).astype(np.int8, order=orders[0])
    right = random.normal(size=shapes[1]).astype(np.float32, order=orders[1])
    monkeypatch.setattr(arrays, "_LACKS_BLAS", True)
    product = arrays.matmul(left, right)
    assert product.dtype == np.float32
    np.testing.assert_allclose(product, left @ right, atol=1e-3)

"""Runs the unmodified `.cu` files on the host, in place of a GPU.

`stand_in` takes the place of the `cupy` module, so the product's own launch code drives it. It
shows that kernels compute the right thing, stay in bounds and do not race. It cannot show their
speed, a GPU's weak memory ordering, or whether copies overlap.
"""

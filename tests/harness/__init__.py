"""Runs the unmodified `.cu` files on the host, in place of a GPU.

`stand_in` takes the place of the `cupy` module, so the product's own launch code drives it. It
shows that kernels compute the right thing, stay in bounds and do not race, and that the host waits
where it must. It cannot show their speed, or a GPU's weak memory ordering.
"""

"""The one compile policy: on first call, without the GIL, cached on disk."""

from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numba

from battery.kernels._cache import KernelCache

Kernel = Callable[..., Any]


@overload
def kernel(function: Kernel, /) -> Kernel: ...
@overload
def kernel(*, inline: bool = False, fastmath: bool = False) -> Callable[[Kernel], Kernel]: ...
def kernel(
    function: Kernel | None = None, /, *, inline: bool = False, fastmath: bool = False
) -> Any:
    """Compile a function with numba, to run on many threads at once.

    `inline` is for small helpers of other kernels. `fastmath` lets sums of floats be reordered,
    and so vectorised. A kernel made inside a function treats the numbers that it closes over as
    constants; wrap that function in `functools.cache`.
    """
    if function is None:
        return partial(kernel, inline=inline, fastmath=fastmath)
    if function.__closure__:
        # Cached variants of one closure must not share a symbol name.
        function.__qualname__ += f"_{KernelCache.closure_digest(function)}"
    compiled = numba.njit(
        nogil=True,
        error_model="numpy",
        forceinline=inline,
        fastmath={"reassoc", "contract", "nsz"} if fastmath else False,
        no_cfunc_wrapper=True,
    )(function)
    if hasattr(compiled, "_cache"):  # not so under NUMBA_DISABLE_JIT
        compiled._cache = KernelCache(function)
    return compiled

"""The one compile policy: on first call, without the GIL, cached on disk."""

from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numba

from battery.kernels._cache import attach_cache

Kernel = Callable[..., Any]


@overload
def kernel(function: Kernel, /) -> Kernel: ...
@overload
def kernel(*, inline: bool = False, fastmath: bool = False) -> Callable[[Kernel], Kernel]: ...
def kernel(
    function: Kernel | None = None, /, *, inline: bool = False, fastmath: bool = False
) -> Any:
    """Compile a function with numba when it is first called, to run on many threads at once.

    Use it as `@kernel` or as `@kernel(inline=True)`. A kernel that is made inside a function treats
    the numbers that it closes over as constants, so wrap that function in `functools.cache`.

    A kernel is kept on disk if it uses only numbers, arrays, tuples, numpy, intrinsics and other
    kernels. One that uses anything else is compiled anew in each process.

    Parameters:
        function: The function to compile.
        inline: Whether to compile it into the kernels that call it. This suits small helpers.
        fastmath: Whether sums of floats may be reordered, and so be vectorised.
    """
    if function is None:
        return partial(kernel, inline=inline, fastmath=fastmath)
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "forceinline": inline,
        "no_cfunc_wrapper": True,
    }
    freedoms = ["reassoc", "contract", "nsz"] if fastmath else []
    compiled = numba.njit(**options, fastmath=set(freedoms) or False)(function)
    compiled._battery_options = (options, freedoms)
    attach_cache(compiled)
    return compiled

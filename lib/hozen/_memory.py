"""Keeping freed memory at hand, for the solvers that make and drop the same arrays at every step."""

from functools import cache

import numpy as np

_BLOCK_BYTES = 16 * 2**20  # glibc pays no heed to a block above twice this


@cache
def reuse_freed_memory() -> None:
    """Let Linux's allocator keep up to 32 MB of freed memory, where it would hand it back to the system.

    Memory that is handed back is cleared again, page by page, when the next step asks for it. That can take
    as long as the arithmetic. glibc keeps twice the largest block that it has freed (see `M_MMAP_THRESHOLD`
    in mallopt(3)), so one block is made and dropped. It is never touched, and costs nothing on any system.
    """
    np.empty(_BLOCK_BYTES, dtype=np.uint8)

"""Windows' clock for Wine: before Python 3.13, `time.time` there ticks 64 times a second.

Dask sets its own clock by reading the same time five times, and under Wine it would try for ever.
"""

import math
import time
from functools import partial

# Unlike a function, a partial stays unbound in a class, as the built-in does.
time.time = partial(lambda fine: math.floor(64 * fine()) / 64, time.time)

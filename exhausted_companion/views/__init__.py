"""All that is shown. Each of these imports only from those above it.

threads.py keeps our drawing apart from a running cell
style.py   the colours and fonts, and `drawing`, with which every picture starts
text/      statements that are checked, captions, feedback on exercises
still/     Figs. 1-6, the basin, an allocation, general charts
live/      what makes a picture follow its sliders
explore/   the live figure of the user's own workers
widgets/   the live figures of the lessons
"""

import lazy_loader

# The companion's top level offers this module whole.
__getattr__ = lazy_loader.attach(__name__, ["widgets"])[0]

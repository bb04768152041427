"""The headset, through pyopenxr."""

import os
import sys

# These must be set before the libraries load. The loader's complaints would only repeat our message.
os.environ.setdefault("XR_LOADER_DEBUG", "none")
if sys.platform == "linux":
    os.environ["PYOPENGL_PLATFORM"] = "glx"

"""Many frames in and out, one at a time: folders, TIFF stacks, 3-D .npy files and video clips."""

from .sinks import Sink, is_folder_name, open_sink
from .sources import Fault, Frame, Source, open_source

__all__ = ["Fault", "Frame", "Sink", "Source", "is_folder_name", "open_sink", "open_source"]

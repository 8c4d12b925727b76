"""The editor. Only `window` knows Dear PyGui; all the rest runs, and is tested, with no display."""

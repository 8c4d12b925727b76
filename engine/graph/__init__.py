"""The flat graph, and its order, feedback loops, widths and latency."""

"""Playing a patch live: what the editor and `patcher play` share."""

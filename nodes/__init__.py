"""The node library: a folder for each family, and a file for each node, named as the node is."""

"""What opens over the window: menus, the node search, questions and sheets."""
